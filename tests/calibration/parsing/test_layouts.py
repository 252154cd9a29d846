"""Tables with no dates, no year, or a column for each weather year."""

import numpy as np
import pytest

from tests.calibration.files import assert_week, fit, mw, refusal, said, text, times, warned

YEAR = times(start="2023-01-01", end="2024-01-01")
ROWS = list(enumerate(YEAR, 1))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Voll,Demand_Segment,Time_Index,Demand_MW_z1",
            lambda n, t: f"{'9000,1' if n == 1 else ','},{n},{mw(t)}",
        ),
        ("", lambda n, t: str(mw(t))),
        ("Month,Day,Hour,Load MW", lambda n, t: f"{t.month},{t.day},{t.hour + 1},{mw(t)}"),
    ],
    ids=["GenX", "Antares", "no year"],
)
def test_rows_without_dates_are_counted_from_a_start(header, row):
    content = text(header, (row(n, t) for n, t in ROWS))
    assert refusal(content).field == "start"
    assert_week(fit(content, start="2023"), 8760)


def test_a_year_beside_the_hours_of_the_year_needs_no_start():
    assert_week(fit(text("year,hour,load MW", (f"2023,{n},{mw(t)}" for n, t in ROWS))), 8760)


def test_the_step_is_asked_for_where_the_rows_do_not_show_it():
    content = text("load MW", (str(mw(t)) for t in YEAR[:400]))
    assert refusal(content, start="2023").field == "step_minutes"
    assert_week(fit(content, start="2023", step_minutes=60), 400)


def test_a_weather_year_in_each_column_or_one_below_the_other():
    matrix = text("", (f"{mw(t) - 900}\t{mw(t) + 900}" for t in YEAR))
    columns = text(
        "Date,Hour,1982,1983", (f"{t:%d.%m.},{t.hour + 1},{mw(t) - 900},{mw(t) + 900}" for t in YEAR)
    )
    dated = text("time,CY1982,CY1983", (f"{t},{mw(t) - 900},{mw(t) + 900}" for t in YEAR))
    rows = (f"{year};{t};{mw(t) + extra}" for year, extra in ((1982, -900), (1983, 900)) for t in YEAR)
    for content in (matrix, columns, dated, text("climatic_year;date;value", rows)):
        result = fit(content, start="2023")
        assert result.observed["points"] == 2 * 8760 and "trend_gw_per_year" not in result.observed
        assert result.observed["mean_gw"] == pytest.approx(np.mean(list(map(mw, YEAR))) / 1000)
        # The years differ by 0.9 GW each way, which must show as swings and leave the week as it is.
        demand = result.fitted["demand"]
        assert demand["noise_std_gw"] == pytest.approx(0.9, rel=0.02)
        assert np.ptp(demand["weekly_profile_gw"]) == pytest.approx(16.7, rel=0.01)
        assert said(result, "2 weather years") and warned(result, "no names") == (content is matrix)
    assert fit(columns, start="2023", column="1983").observed["points"] == 8760
    assert fit(matrix, start="2023", column=["1", "2"]).observed["max_gw"] == pytest.approx(2 * 56.7)


@pytest.mark.parametrize("title", ["# Exported: 2025-07-05", "Load of the north\n"])
def test_notes_around_counted_rows_do_not_shift_them(title):
    rows = [f"{mw(t)}\t{mw(t)}" for t in YEAR]
    result = fit(text(title, [*rows, "Source: made up"]), start="2023", column="2")
    assert_week(result, 8760)
