"""However a file is saved, it reads the same; where it could be read in two ways, the reader asks."""

import contextlib
import gzip
import io
import json
import random
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcast.calibration import CalibrationError, calibrate
from tests.calibration.files import (
    HOUR,
    assert_week,
    day_periods,
    fit,
    mw,
    plain_csv,
    refusal,
    said,
    text,
    times,
    warned,
    workbook,
)

HOURS = times()
STAMPS = [
    "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S.000", "%d.%m.%Y %H:%M", "%d.%m.%y %H:%M", "%d/%m/%Y %H:%M:%S",
    "%m/%d/%y %I:%M %p", "%d %B %Y %H:%M", "%a %d-%b-%y %Hh%M", "%Y%m%d%H%M", "%Y%m%d %H", "%d%b%Y:%H:%M:%S",
    "%Y-%m-%d %H:%M:%S+05:30", "%Y年%m月%d日 %H:%M", "%Y-%m-%d|%H:%M", "%d.%m.%Y|%I %p", "%Y%m%d|%H%M",
]  # fmt: skip
NUMBERS = [(".", ""), (".", ","), (",", "."), (",", " "), (",", "\u202f"), (".", "'"), (",", "")]


def lines_of(content):
    return content.decode().splitlines()


def with_line(number, line):
    lines = lines_of(plain_csv())
    lines[number - 1] = line
    return "\n".join(lines).encode()


@settings(max_examples=40)
@given(
    stamp=st.sampled_from(STAMPS),
    marks=st.sampled_from(NUMBERS),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Report of 2024-11-05\n\n", "Zone;FR\nExported;2024-11-05\n"]),
    footer=st.sampled_from(["", "Source: an operator, 2024"]),
    shuffled=st.booleans(),
)
def test_any_way_of_saving_reads_the_same(
    stamp, marks, separator, encoding, newline, title, footer, shuffled
):
    def row(time):
        number = f"{mw(time):,.1f}".translate({ord("."): marks[0], ord(","): marks[1]})
        return separator.join(
            f'"{cell}"' if separator in cell else cell for cell in [*time.strftime(stamp).split("|"), number]
        )

    rows = [row(time) for time in HOURS]
    if shuffled:
        random.Random(0).shuffle(rows)
    header = title.replace(";", separator) + separator.join(
        ["Date", *["Time"] * ("|" in stamp), "Charge réalisée (MW)"]
    )
    result = fit("\n".join([header, *rows, footer]).replace("\n", newline).encode(encoding))
    assert_week(result, len(HOURS))
    assert result.readings[0]["column"] == "Charge réalisée (MW)"


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Puissance appelée MW", "cp1252"),
        ("Потребление факт, МВт", "cp1251"),
        ("电力负荷实际值 MW", "gb18030"),
    ],
)
def test_legacy_code_pages(name, encoding):
    result = fit(text(f"time;{name}", (f"{t:%Y-%m-%d %H:%M};{mw(t)}" for t in HOURS), encoding))
    assert (result.readings[0]["column"], result.readings[0]["unit"]) == (name, "MW")


@pytest.mark.parametrize(
    "stamp",
    [lambda t: t.value // 10**9, lambda t: t.value // 10**6, lambda t: f"{t.value / 864e11 + 25_569:.6f}"],
)
def test_unix_times_and_spreadsheet_day_numbers(stamp):
    assert_week(fit(text("timestamp,load MW", (f"{stamp(t)},{mw(t)}" for t in HOURS))), len(HOURS))


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("time", lambda t: f"{t:%Y-%m-%d} {t.hour + 1}:00"),
        ("time", lambda t: f"{t:%Y-%m-%d} {(t.hour + 1) % 24}:00"),
        ("hour ending", lambda t: f"{t + HOUR:%Y-%m-%d %H:%M}"),
        ("time", lambda t: f"{t:%Y-%m-%d %H:%M}-{t + HOUR:%H:%M}"),
        ("date,time", lambda t: f"{t:%Y-%m-%d,%H:%M}-{t + HOUR:%H:%M}"),
        ("time", lambda t: f"{t:%Y-%m-%d %H:%M}".removesuffix(" 00:00")),
    ],
)
def test_ends_of_hours_intervals_and_midnights(header, stamp):
    assert_week(fit(text(f"{header},load MW", (f"{stamp(t)},{mw(t)}" for t in HOURS))), len(HOURS))


def test_energy_per_row_follows_a_step_that_changes_and_ignores_gaps():
    hourly, quarters = times(end="2024-10-29"), times(step="15min", start="2024-10-29")
    rows = [f"{t:%Y-%m-%d %H:%M},{mw(t)}" for t in hourly] + [
        f"{t:%Y-%m-%d %H:%M},{mw(t) / 4}" for t in quarters
    ]
    del rows[500:503], rows[3:6]
    result = fit(text("time,Consumption (MWh)", rows))
    assert_week(result, len(rows))
    assert result.readings[0]["step"] == "1 hour, then 15 minutes"


def test_a_market_that_goes_from_24_periods_a_day_to_96():
    hourly, quarters = times(end="2024-10-29"), times(step="15min", start="2024-10-29")
    rows = [
        f"{t:%Y-%m-%d},{n},{mw(t) / parts}"
        for index, parts in ((hourly, 1), (quarters, 4))
        for t, n in day_periods(index)
    ]
    assert_week(fit(text("date,period,load MWh", rows[:-48])), len(rows) - 48)


def test_the_leap_day_and_the_missing_hour_of_spring():
    index = times("Europe/Paris", start="2024-02-26", end="2024-04-02")
    result = fit(plain_csv(index=index))
    assert_week(result, 36 * 24 - 1)


def test_every_row_is_accounted_for():
    lines = lines_of(plain_csv())
    for number, gap in enumerate(["N/A", "ND", "-", "", "#N/A", "12x"], 1):
        lines[number] = f"{lines[number].split(',')[0]},{gap}"
    lines[20] = f"{lines[20].split(',')[0]},-999"
    result = fit("\n".join([*lines, lines[0], *lines[30:35], "The end"]).encode())
    reading = result.readings[0]
    assert reading["dropped"] == {"with no time": 2, "with no value": 6, "repeated": 5, "outliers": 1}
    assert reading["points"] + reading["dropped_rows"] == reading["rows"] == len(HOURS) + 7
    assert warned(result, "line 7: '12x'") and warned(result, "line 21")
    assert said(result, "column 'load [MW]' in MW, every 1 hour, from 2024-10-21 06:00 to 2024-11-04 23:00")
    assert fit("\n".join(lines).encode(), keep_outliers=True).observed["min_gw"] == -0.999


def test_a_damaged_first_row_is_not_taken_for_the_header():
    rows = [f"{t:%Y-%m-%d %H:%M},{mw(t)},{mw(t) - 900}" for t in HOURS]
    result = fit(text("time,ND,ENGLAND_WALES_DEMAND", [f"?{rows[0]}", *rows[1:]]))
    assert_week(result, len(HOURS) - 1)
    assert warned(result, "no readable time, first on line 2")


def test_three_decimals_are_no_thousands_in_gigawatts():
    rows = (f"{t};{mw(t) / 1000:.3f}".replace(".", ",") for t in HOURS)
    assert_week(fit(text("time;load (GW)", rows)))


def test_a_kept_outlier_that_no_scenario_can_hold():
    content = with_line(9, "2024-10-21 07:00,90000000000")
    assert "past a scenario's limit" in refusal(content, keep_outliers=True).message


def test_a_doubled_file_keeps_just_the_hour_that_the_clocks_repeat():
    index = times("Europe/Paris")
    header, *rows = lines_of(plain_csv(index=index))
    assert_week(fit(text(header, rows * 2)), len(index))
    rows[147] = rows[147].replace(",", ",0") + ".5"
    assert_week(fit(text(header, rows * 2)), len(index))


def test_the_user_can_override_what_was_taken():
    content = text(
        "time,forecast MW,load MW", (f"{t + HOUR:%Y-%m-%d %H:%M},{mw(t) / 2000},1" for t in HOURS[1:])
    )
    result = fit(content, column="forecast", unit="GWh", step_minutes=30, end="2024-10")
    assert result.observed["max_gw"] == pytest.approx(max(map(mw, HOURS)) / 1000)
    assert (result.readings[0]["unit"], result.readings[0]["end"]) == ("GWh per row", "2024-10-31 23:00")
    late = text("time,load MW", (f"{t + HOUR:%Y-%m-%d %H:%M},{mw(t)}" for t in HOURS[1:]))
    assert_week(fit(late, stamps="end"))
    assert_week(
        fit(
            text("time,load MW", (f"{t - 9 * HOUR:%Y-%m-%d %H:%M},{mw(t)}" for t in HOURS)),
            file_timezone="UTC",
            timezone="Asia/Tokyo",
        )
    )


AMBIGUOUS = {
    "column": (text("time,load north,load south", (f"{t},{mw(t)},{mw(t) + 7}" for t in HOURS)), "load north"),
    "unit": (plain_csv("time,load", lambda t: mw(t) / 1000), "GW"),
    "decimal": (text("time;load MW", (f"{t};{mw(t) / 1000:.3f}" for t in HOURS)), "comma"),
    "repeats": (text("time,load MW", (f"{t},{value}" for t in HOURS for value in (1000, mw(t)))), "last"),
    "sheet": (workbook(**{name: [["time", "load MW"], *([t, mw(t)] for t in HOURS)] for name in "AB"}), "B"),
}


@pytest.mark.parametrize("option", AMBIGUOUS)
def test_an_ambiguous_file_gets_a_question_whose_answer_reads_it(option):
    content, answer = AMBIGUOUS[option]
    error = refusal(content)
    assert error.field == option and answer in error.choices
    assert_week(fit(content, **{option: answer}), len(HOURS))


def test_dates_that_fit_both_orders():
    content = text("date,load GW", (f"01/{number:02}/2024,50" for number in range(1, 13)))
    error = refusal(content)
    assert (error.field, error.choices) == ("date_order", ["dmy", "mdy"]) and "line 3" in error.message
    assert fit(content, date_order="dmy").readings[0]["step"] == "1 month"
    assert fit(content, date_order="mdy").readings[0]["step"] == "1 day"
    hourly = text(
        "time,load MW", (f"{t:%m/%d/%Y %H:%M},{mw(t)}" for t in times(start="2024-03-01", end="2024-03-10"))
    )
    assert_week(fit(hourly))


def half_converted():
    def cell(time):
        return time.replace(month=time.day, day=time.month) if time.day <= 12 else f"{time:%d/%m/%Y %H:%M}"

    return workbook(Data=[["time", "load MW"], *([cell(t), mw(t)] for t in HOURS)])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "a PDF"),
        (b"GIF89a" + bytes(range(256)), "neither text nor a workbook"),
        (b"<!DOCTYPE html><p>Please log in", "web page"),
        (b"PK\x03\x04 cut short", "cannot be unpacked"),
        (b"a,b\n1,2\n3,4\n", "no column of dates"),
        (plain_csv("time,load forecast MW"), "only numbers are forecasts"),
        (plain_csv("time,Price (EUR/MWh)"), "no column seems to hold the demand"),
        (plain_csv(value=lambda t: f"{mw(t):,}"), "more cells than the header"),
        (plain_csv("time,France load,Spain total load", lambda t: f"{mw(t)},9000"), "several columns"),
        (plain_csv("time,load GW"), "check its unit"),
        (plain_csv("time,load (1000 MW)"), "scales its unit"),
        (plain_csv(value=lambda t: mw(t) / (1000 if t.month == 11 else 1)), "as if the unit changed"),
        (plain_csv(value=lambda t: f"{mw(t)}{' MW' if t.day % 2 else ' kW'}"), "mixes units"),
        (with_line(9, '2024-10-21 07:00,"41000'), "line 9 opens a quote"),
        (with_line(99, "time,price"), "line 99 starts another table"),
        (text("date,load GW", ["13/01/2024,50", "14/01/2024,50", "01/15/2024,50"]), "mix two orders"),
        (half_converted(), "swapped day and month"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_right_is_refused_with_its_cause(content, cause):
    message = str(refusal(content))
    assert cause in message and message.startswith("file1.csv")


@pytest.mark.parametrize(
    "option",
    [{"column": "power"}, {"unit": "MJ"}, {"timezone": "Paris"}, {"start": "31/01/2024"}, {"start": "2030"},
     {"encoding": "zip"}, {"separator": "::"}, {"where": "zone"}, {"steps_per_day": 0}, {"colum": "x"}],
    ids=str,
)  # fmt: skip
def test_a_bad_option_is_named(option):
    assert refusal(plain_csv(), **option).field == next(iter(option))


def zipped(**members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def test_several_files_in_any_order_with_an_overlap_or_in_archives():
    early, late = (
        plain_csv(index=times(end="2024-10-30")),
        plain_csv("time,load [GW]", lambda t: mw(t) / 1000, times(start="2024-10-29")),
    )
    for files in ([late, early], [zipped(a=early, b=gzip.compress(late))]):
        result = fit(files)
        assert_week(result, len(HOURS))
        assert said(result, "24 repeated rows dropped")
    assert "different markets" in refusal([early, plain_csv(value=lambda t: mw(t) / 10)]).message
    assert refusal([early, plain_csv(value=lambda t: mw(t) + 500)]).field == "repeats"


def test_files_past_the_limit_are_refused_unread(tmp_path):
    huge = bytes(100_000_001)
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(CalibrationError, match="at most 100 MB"):
        calibrate("demand", [tmp_path / "sparse.csv"])
    far_corner = workbook(Data=[["time", "load"], *[[]] * 30_000, [None] * 1900 + [1]])
    for content in (
        huge,
        [huge[:60_000_000]] * 2,
        gzip.compress(huge, 1),
        zipped(**{"xl/workbook.xml": huge}),
        far_corner,
    ):
        assert refusal(content).too_large


@settings(max_examples=60)
@given(
    kind=st.sampled_from(["demand", "availability", "prices"]),
    rows=st.integers(1, 40),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 30), st.text('0129,;:."-/ \nTe', max_size=4)), max_size=5
    ),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(kind, rows, edits):
    content = plain_csv("time,value MW", index=times(step="9h")[:rows]).decode()
    for place, length, insert in edits:
        cut = int(place * len(content))
        content = content[:cut] + insert + content[cut + length :]
    with contextlib.suppress(CalibrationError):
        result = fit(content.encode(), kind, **({"installed_gw": 60} if kind == "availability" else {}))
        json.dumps([result.as_dict(), result.figures()], allow_nan=False)
        assert 0 < result.observed["points"] <= rows + len(edits)
