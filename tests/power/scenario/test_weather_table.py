import contextlib
import gzip
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetcast.power import ScenarioError
from fleetcast.power.scenario import weather_table
from fleetcast.power.scenario.weather_table import WeatherTable, read_weather_table
from fleetcast.reading import bulk
from tests.calibration.files import workbook


def series(rows):
    rng = np.random.default_rng(1)
    return pd.DataFrame({"load": rng.uniform(900, 1500, rows).round(1), "côte": rng.random(rows).round(3)})


def years(*lengths):
    labels = np.repeat(1982 + np.arange(len(lengths)), lengths)
    return series(len(labels)).assign(year=labels)[["year", "load", "côte"]]


def dated(start, end, step="1h", zone=None):
    index = pd.date_range(start, end, freq=step, tz=zone, inclusive="left")
    return series(len(index)).set_index(index.tz_localize(None).rename("time"))


def csv(frame, **form):
    return frame.to_csv(**{"index": frame.index.name is not None} | form)


def read(content):
    content = csv(content) if isinstance(content, pd.DataFrame) else content
    return read_weather_table(content.encode() if isinstance(content, str) else content, "w.csv")


def refusal(content):
    with pytest.raises(ScenarioError) as caught:
        read(content)
    ((field, message),) = caught.value.problems
    assert field == "weather.file"
    return message


def assert_holds(table, frame):
    np.testing.assert_array_equal(table.values.reshape(-1, 2), frame[["load", "côte"]].to_numpy(np.float32))


@pytest.fixture(params=["whole", "in blocks"])
def any_size(request, monkeypatch):
    if request.param == "in blocks":
        monkeypatch.setattr(bulk, "_HEAD_CHARACTERS", 2000)
        monkeypatch.setattr(bulk, "_BLOCK_CHARACTERS", 3000)


TWO = years(730, 730)
FORMS = {
    "plain": lambda: csv(TWO),
    "German": lambda: csv(TWO, sep=";", decimal=",", lineterminator="\r\n").encode("cp1252"),
    "UTF-16 with tabs": lambda: csv(TWO, sep="\t").encode("utf-16"),
    "quoted commas": lambda: csv(TWO, decimal=",", quoting=1).encode("utf-8-sig"),
    "thousands": lambda: csv(TWO.assign(load=TWO["load"].map("{:,.1f}".format))),
    "title and footer": lambda: f"My weather\nMade in,2024\n\n{csv(TWO)}\nTotal,1,2\nSource: me\n",
    "a row of units": lambda: csv(TWO).replace("\n", "\n,GW,-\n", 1),
    "row numbers": lambda: csv(TWO, index=True),
    "hours": lambda: csv(TWO.assign(Hour=np.arange(1460) % 730)),
    "trailing separator": lambda: csv(TWO, lineterminator=",\n"),
    "year written once": lambda: csv(TWO.assign(year=TWO["year"].astype(str).mask(TWO["year"].duplicated()))),
    "years side by side": lambda: csv(TWO.iloc[np.arange(1460).reshape(2, -1).T.ravel()]),
    "gzip": lambda: gzip.compress(csv(TWO).encode()),
    "workbook": lambda: workbook(Notes=[["Made in", 2024]], Data=[list(TWO), *TWO.to_numpy().tolist()]),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_way_of_saving_gives_the_same_table(form, any_size):
    table = read(FORMS[form]())
    assert (table.names, table.years, table.steps_per_day) == (("load", "côte"), ("1982", "1983"), 2)
    assert_holds(table, TWO)
    assert table == WeatherTable.from_frame(TWO) and not table.notes


def test_one_column_with_decimal_commas():
    frame = series(365)[["load"]]
    assert read(csv(frame, sep=";", decimal=",")) == WeatherTable.from_frame(frame)


@settings(max_examples=25, deadline=None)
@given(
    numbers=st.lists(st.floats(-(2.0**40), 2.0**40, width=32), min_size=1, max_size=6),
    name=st.sampled_from(["wind", "=1+1", 'a,"b";c', "7", "x", "風"]),
    year=st.sampled_from(["1", "dry", "-5%", "2019/20"]),
)
def test_what_is_written_reads_back_the_same(numbers, name, year):
    table = WeatherTable.from_frame(pd.DataFrame({"year": year, name: np.resize(numbers, 365)}))
    assert (table.names, table.years) == ((name,), (year,))
    assert read(table.to_csv()) == table == WeatherTable.from_bytes(table.to_bytes())
    assert b",=" not in table.to_csv()


def test_the_digest_follows_names_years_and_values():
    frames = [
        TWO,
        TWO.rename(columns={"load": "demand"}),
        TWO.assign(year=TWO["year"] + 1),
        TWO.assign(load=1),
    ]
    assert len({WeatherTable.from_frame(frame).digest for frame in frames}) == 4


def test_units_in_the_header_are_converted():
    text = "inflow [MW],river (GWh),wind %,load_GW\n" + "1500,24,25,3\n" * 730
    table = read(text)
    assert table.names == ("inflow", "river", "wind", "load")
    assert table.values[0, 0].tolist() == [1.5, 2, 0.25, 3]
    assert [table.position(name) for name in ("Inflow [MW]", "load_GW", "solar")] == [0, 3, None]
    assert "'inflow' is converted from MW to GW." in table.notes
    assert read("inflow,river,wind,load\nMW,GWh,%,GW\n" + "1500,24,25%,3\n" * 730) == table


def test_dates_tell_the_years_and_the_leap_day_is_left_out(any_size):
    frame = dated("2019", "2021", "12h")
    day_numbers = frame.set_index(pd.Index(43466 + np.arange(len(frame)) / 2, name="date"))
    for table in (read(frame), read(day_numbers), read(frame[::-1]), WeatherTable.from_frame(frame)):
        assert table.years == ("2019", "2020")
        assert_holds(table, frame.drop(frame.loc["2020-02-29"].index))
        assert "29 February" in table.notes[-1]


def test_the_leap_day_without_dates():
    frame = years(730, 732)
    assert_holds(read(frame), frame.drop([730 + 118, 730 + 119]))


@pytest.mark.parametrize(
    "frame",
    [
        dated("2019", "2020", zone="Europe/Paris"),
        dated("2019-01-01 06:00", "2020-01-01 06:00", "6h"),
        dated("2018-12-31 23:00", "2019-12-31 23:00", "6h"),
        dated("2020", "2020-12-31", "6h"),
        dated("2020", "2021", "6h").query("~(time.dt.month == 2 & time.dt.day == 29)"),
    ],
    ids=["clocks change", "ends of steps", "UTC", "no 31 December", "no 29 February"],
)
def test_a_dated_year_keeps_its_rows(frame):
    assert_holds(read(frame), frame)


def test_a_year_from_july_is_put_in_the_calendars_order():
    frame = dated("2018-07-01", "2019-07-01", "12h")
    assert_holds(read(frame), pd.concat([frame.loc["2019"], frame.loc["2018"]]))


def test_a_short_gap_is_bridged_with_a_note(any_size):
    frame = years(2920)
    frame.loc[1000:1003, "load"] = [1000, np.nan, np.nan, 1300]
    table = read(frame)
    assert table.values[0, 1001:1003, 0].tolist() == [1100, 1200]
    assert "'load' has 2 missing values, first on line 1003" in table.notes[0]


def with_cells(frame, rows, value):
    frame = frame.astype(object)
    frame.loc[rows, "load"] = value
    return frame


DAYS = dated("2019", "2020", "12h")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        (csv(TWO, header=False), "no header"),
        (years(730, 729), "year 1983 has 729 rows"),
        (years(730, 730, 365), "year 1984 has 365 rows, against 730"),
        (series(365 * 72), "add a column 'year'"),
        (with_cells(TWO, [900, 901], ""), "'load' has a gap of 24 hours from line 902"),
        (with_cells(TWO, [900], "oops"), "line 902: 'oops' under 'load' is not a number"),
        (with_cells(TWO, [900], "inf"), "line 902: 'inf'"),
        (csv(TWO).replace("côte", "load"), "two columns are named 'load'"),
        (csv(TWO).replace(".", ","), "line 2 has more cells"),
        (DAYS.drop(DAYS.index[100]), "rows are missing after 2019-02-19 12:00 (line 101)"),
        (pd.concat([DAYS[:101], DAYS[100:]]), "a second row for 2019-02-20 00:00"),
        (dated("2019", "2020-03-01", "12h"), "year 2020 has 120 rows on 60 days"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_faulty_table_is_refused_with_its_cause(content, cause, any_size):
    assert cause in refusal(content)


def test_limits_on_size(monkeypatch):
    monkeypatch.setattr(weather_table, "MAX_WEATHER_VALUES", 2000)
    assert "at most 2,000 values" in refusal(TWO)
    monkeypatch.setattr(weather_table, "MAX_WEATHER_BYTES", 10**6)
    assert "at most 1 MB" in refusal(gzip.compress(bytes(2 * 10**6)))


def test_a_damaged_stored_table_is_refused():
    stored = read(years(732)).to_bytes()
    assert "29 February" in WeatherTable.from_bytes(stored).notes[0]
    for content in (b"", stored[:-4], stored[:-1] + b"\x01", stored.replace(b'"format": 1', b'"format": 2')):
        with pytest.raises(ValueError, match="damaged"):
            WeatherTable.from_bytes(content)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    frame=st.sampled_from([years(365, 366), dated("2019", "2020", "24h")]),
    edits=st.lists(
        st.tuples(
            st.floats(0, 1) | st.floats(0, 0.003),
            st.integers(0, 40),
            st.text('019,;:."-/ \n\t%#e[]<', max_size=5),
        ),
        max_size=4,
    ),
)
def test_a_damaged_file_is_read_or_refused_in_little_memory(frame, edits):
    content = csv(frame)
    for place, length, insert in edits:
        cut = int(place * len(content))
        content = content[:cut] + insert + content[cut + length :]
    tracemalloc.start()
    try:
        with contextlib.suppress(ScenarioError):
            table = read(content)
            assert np.isfinite(table.values).all() and table.values.shape[1] % 365 == 0
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
