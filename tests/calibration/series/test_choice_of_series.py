"""The right columns and rows are taken, with no needless question or warning."""

import pandas as pd
import pytest

from tests.calibration.files import (
    HOUR,
    assert_week,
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
MONTHS = pd.date_range("2020-01-01", periods=24, freq="MS")
ZONES = plain_csv("time,North MW,South MW,East MW", lambda t: f"{mw(t) * 0.5},{mw(t) * 0.3},{mw(t) * 0.2}")


def test_several_columns_are_added_up():
    assert_week(fit(ZONES, column=["North", "South", "East"]), len(HOURS))
    assert_week(fit(ZONES, column=["North", "2", "South", "East"]))
    assert warned(fit(ZONES, column=["North", "Suoth"]), "No file has a column 'Suoth'")


def test_zones_are_added_up_across_files_but_other_names_for_one_series_are_not():
    north = plain_csv("time,North MW", lambda t: mw(t) * 0.9)
    assert_week(fit([north, plain_csv("time,South MW", lambda t: mw(t) * 0.1)], column=["North", "South"]))
    early = plain_csv("time,Old MW", index=HOURS[:200])
    for later in (HOURS[200:], HOURS[50:]):
        assert_week(fit([early, plain_csv("time,New MW", index=later)], column=["Old", "New"]), len(HOURS))


def test_power_is_added_up_for_an_availability_but_shares_are_not():
    result = fit(ZONES, "availability", column=["North", "South", "East"], installed_gw=60)
    assert result.observed["max_gw"] == pytest.approx(56.7)
    shares = plain_csv("time,a,b", lambda t: "0.2,0.3")
    first = fit(shares, "availability", column=["a", "b"])
    assert first.observed["mean_share"] == pytest.approx(0.2)
    assert any("Only 'a' is used" in warning for warning in first.warnings)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Scheduled Demand (MW),Scheduled Generation (MW),Net Import (MW)", "{0},4000,600"),
        ("Scheduled Load (MW),Actual Load (MW)", "5000,{0}"),
        ("Load (MW),Demand (MW)", "{0},{0}"),
        ("Load zone,Load (MW)", "North,{0}"),
        ("Load area,Load (MW)", "7,{0}"),
        ("東エリア需要(MW),太陽光発電実績(MW),風力発電実績(MW)", "{0},900,800"),
        ("Pumped storage - Actual Consumption [MW],Consumption [MW]", "900,{0}"),
    ],
)
def test_the_load_is_found_without_a_question_or_a_warning(header, row):
    result = fit(plain_csv(f"time,{header}", lambda t: row.format(mw(t))))
    assert_week(result)
    assert not warned(result, "check")


def test_output_is_neither_taken_nor_offered_as_demand():
    content = plain_csv(
        "time,Load forecast MW,Net import MW,Solar generation MW", lambda t: f"{mw(t)},900,800"
    )
    assert refusal(content).choices == ["Load forecast MW"]


@pytest.mark.parametrize(
    ("name", "marks"), [("Type", ("ACTUAL", "FORECAST")), ("is_forecast", ("false", "true"))]
)
def test_rows_marked_as_forecasts_are_dropped(name, marks):
    content = plain_csv(
        f"time,load MW,{name}", lambda t: f"{mw(t) + 900 * (t.month == 11)},{marks[t.month == 11]}"
    )
    result = fit(content)
    assert_week(result, 11 * 24)
    assert result.readings[0]["dropped"] == {"marked as forecasts": 4 * 24}
    assert fit(content, where=f"{name}={marks[1]}").observed["points"] == 4 * 24


def test_generation_by_type_side_by_side_or_stacked():
    def interval(t):
        return f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M} (CET/CEST)"

    header = "Area,MTU,Hydro - Actual Consumption [MW],Hydro - Actual Aggregated [MW],Solar [MW]"
    wide = text(header, (f"BZN|AT,{interval(t)},100,500,n/e" for t in HOURS))
    rows = (
        f"{interval(t)},{kind},{value}" for t in HOURS for kind, value in (("Solar", 100), ("Hydro", 500))
    )
    for content in (wide, text("MTU,Production Type,Generation (MW)", rows)):
        assert fit(content, "availability", column="hydro", installed_gw=2).observed["mean_share"] == 0.25


@pytest.mark.parametrize("header", ["Auction €/tCO2", "Settle (EUR per tonne of CO₂)", "Close (EUR/tCO2eq)"])
def test_a_price_per_tonne_of_co2_is_carbon(header):
    result = fit(plain_csv(f"date,{header}", lambda t: 80, MONTHS), "prices")
    assert (result.fitted["carbon"]["price_eur_t"], result.fitted["fuels"]) == (80, [])


@pytest.mark.parametrize("empty", [3, 700])
def test_first_rows_without_values(empty):
    days = pd.date_range("2020-01-01", periods=800)
    rows = (f"{day:%Y-%m-%d},{'' if row < empty else 30}" for row, day in enumerate(days))
    result = fit(text("Date,Hub (EUR/MWh)", rows), "prices", column="Hub")
    assert result.observed["points"] == 800 - empty


@pytest.mark.parametrize("name", ["Contents", "Sheet1"])
def test_a_sheet_of_contents_is_passed_over(name):
    contents = [["Sheet", "Series", "Latest"], ["Data", 1, "12/15/2021"], ["Published:", None, "1/20/2022"]]
    content = workbook(**{name: contents}, Data=[["Date", "Gas (EUR/MWh)"], *([t, 30] for t in MONTHS)])
    assert fit(content, "prices").observed["points"] == 24
    assert refusal(content, "prices", column="oil").choices == ["Date", "Gas (EUR/MWh)"]


@pytest.mark.parametrize(("form", "days"), [("%d/%m/%y", 365), ("%m/%d/%Y", 8), ("%y/%m/%d", 365)])
def test_a_date_order_that_the_data_settles(form, days):
    index = pd.date_range("2019-01-01", periods=24 * days, freq="h")
    result = fit(text("Date,Hour,Load MW", (f"{t:{form}},{t.hour + 1},{mw(t)}" for t in index)))
    assert_week(result, len(index))
    assert said(result, "from 2019-01-01 00:00")
