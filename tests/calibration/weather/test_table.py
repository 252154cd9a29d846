"""Files laid out like those of ERAA, ENTSO-E's Transparency Platform and SMARD, with made-up values."""

import json

import numpy as np
import pandas as pd
import pytest

from fleetcast.calibration import CalibrationError, calibrate
from tests.calibration.files import plain_csv, said, text, times, warned

DUMMY_YEAR = times(step="6h", start="1900-01-01", end="1901-01-01")


def days(first, last=None, step="6h", zone=None):
    return times(zone, step, f"{first}-01-01", f"{(last or first) + 1}-01-01")


def shape(time):
    """Tells the month, the day and the time of day apart, between 0 and 1."""
    return (time.month * 700 + time.day * 20 + time.hour) / 10_000


def expected(index):
    return np.array([shape(time) for time in index if (time.month, time.day) != (2, 29)])


def build(files, **options):
    return calibrate("weather", list(files.items()), **options)


def refusal(files, **options):
    with pytest.raises(CalibrationError) as caught:
        build(files, **options)
    return caught.value


def column(result, name):
    return result.weather_table.values[:, :, result.weather_table.names.index(name)]


def eraa(years, value):
    return text(
        "climatic_year;date;value", (f"{year};{t};{value(year, t)}" for year in years for t in DUMMY_YEAR)
    )


def test_a_study_with_weather_years_in_a_dummy_year():
    def load(year, time):
        return round(50_000 * shape(time) + 30_000 + year)

    weeks = (
        f"{zone};{week};{year};{168 * week * size};0.000"
        for zone, size in (("france", 1), ("italy", 7))
        for week in range(1, 54)
        for year in range(1982, 1987)
    )
    files = {
        "demand_2025.csv": eraa([1984, 1982], load),
        "demand_2025_stress.csv": eraa([1985], load),
        "wind_onshore_2025.csv": eraa([1982, 1984, 1985], lambda year, t: shape(t)),
        "PECD-hydro-weekly-inflows.csv": text(
            "zone;week;climatic_year;cum_inflow;cum_inflow_into_pump-storage", weeks
        ),
        "interconnectors.csv": b"from;to;value\nfrance;italy;4000\nitaly;france;2000\n",
    }
    assert refusal(files).choices == ["zone=*", "zone=france", "zone=italy"]
    capacity = {"capacity.csv": b"zone;type;power_capacity\nfrance;Solar PV;900\nfrance;Wind Onshore;2000\n"}
    result = build(files | capacity)
    assert result.weather_table == build(files, where="zone=france").weather_table
    assert result.weather_table.names == ("load", "wind_onshore", "inflow")
    assert result.weather_table.years == ("1982", "1984", "1985") and said(result, "the years 1983, 1986")
    assert column(result, "load")[2] == pytest.approx([load(1985, t) / 1000 for t in DUMMY_YEAR])
    assert column(result, "wind_onshore")[1] == pytest.approx(expected(DUMMY_YEAR))
    assert column(result, "inflow")[0] == pytest.approx(np.arange(1460) // 28 + 1)
    json.dumps([result.as_dict(), result.figures("dark")], allow_nan=False)


CAPACITIES = {
    "a column per year": b"Production Type,2023 [MW],2024 [MW]\nMarine,n/e,n/e\nSolar,8000,10000\n",
    "a row per year": b"Datum von;Photovoltaik [MW]\n01.01.2023;8.000,00\n01.01.2024;10.000,00\n",
}


@pytest.mark.parametrize("layout", CAPACITIES)
def test_output_is_divided_by_the_capacity_of_its_year(layout):
    index = days(2023, 2024)
    output = plain_csv(
        "time,Solar [MWh],Gas [MWh]",
        lambda t: f"{6 * shape(t) * (8000 if t.year == 2023 else 10_000)},1",
        index,
    )
    result = build({"output.csv": output, "other.csv": CAPACITIES[layout]})
    assert (result.weather_table.names, result.weather_table.years) == (("solar",), ("2023", "2024"))
    assert column(result, "solar").ravel() == pytest.approx(expected(index), abs=1e-6)


def test_capacity_from_a_column_or_an_option_and_a_wrong_one():
    beside = plain_csv("time,wind_generation,wind_capacity", lambda t: f"{4000 * shape(t)},4000", days(2023))
    alone = {"out.csv": plain_csv("time,Wind MW", lambda t: 4000 * shape(t), days(2023))}
    for result in (
        build({"out.csv": beside}),
        build(alone, installed_gw=4),
        build(alone, installed_gw="wind=4"),
    ):
        assert column(result, "wind")[0] == pytest.approx(expected(days(2023)), abs=1e-6)
    for options in ({}, {"installed_gw": 4000}, {"installed_gw": 1}, {"installed_gw": "sun=4"}):
        assert refusal(alone, **options).field == "installed_gw"


def test_utc_and_local_files_are_put_on_one_clock():
    local = days(2023, step="1h", zone="Europe/Paris")
    files = {
        "load.csv": plain_csv("time,load GW", lambda t: 50 + shape(t), local),
        "solar.csv": text(
            "time UTC,value", (f"{t.tz_convert('UTC'):%Y-%m-%d %H:%M},{shape(t)}" for t in local)
        ),
    }
    assert refusal(files).field == "timezone"
    result = build(files, timezone="Europe/Paris")
    for values in (column(result, "load")[0] - 50, column(result, "solar")[0]):
        assert values == pytest.approx(expected(days(2023, step="1h")), abs=2e-5)
    halves = build(files, timezone="Europe/Paris", steps_per_day=2)
    assert column(halves, "solar")[0] == pytest.approx(
        column(result, "solar").reshape(-1, 12).mean(1), abs=1e-4
    )


def test_a_long_gap_keeps_the_nights_dark_and_part_years_are_left_out():
    index = times(step="6h", start="2022-10-01", end="2024-01-01")
    index = index[(index < "2023-06-10") | (index >= "2023-06-14")]
    result = build({"a.csv": plain_csv("time,solar", lambda t: 0.5 * (t.hour == 12), index)})
    assert column(result, "solar").ravel().tolist() == [0, 0, 0.5, 0] * 365
    assert warned(result, "2022 (92 days)") and warned(result, "96 hours")
    assert "no whole year" in refusal({"a.csv": plain_csv()}).message


def test_series_of_different_years():
    load = plain_csv("time,load GW", lambda t: t.year - 1970, days(2021, 2022))
    result = build({"a.csv": load, "b.csv": plain_csv("time,wind", shape, days(2019))})
    assert column(result, "load")[:, 0].tolist() == [51, 52] and warned(
        result, "2019 stands in for 2021, 2022"
    )
    assert column(result, "wind")[1] == pytest.approx(expected(days(2019)))
    assert (
        "no year in common"
        in refusal({"a.csv": load, "b.csv": plain_csv("time,wind", shape, days(2018, 2019))}).message
    )


def test_files_with_no_dates_and_no_telling_names():
    matrix = text("", (f"{shape(t)}\t{shape(t) / 2}" for t in DUMMY_YEAR))
    zones = text("North,South", ("1000,2000" for _ in DUMMY_YEAR))
    assert column(build({"a.txt": matrix}, name="wind"), "wind")[1] == pytest.approx(
        expected(DUMMY_YEAR) / 2, abs=1e-6
    )
    assert refusal({"b.csv": zones}).choices == ["North", "South"]
    result = build({"b.csv": zones}, column=["load=North", "load=South"])
    assert set(column(result, "load").ravel()) == {3}


def test_an_inflow_with_no_unit_is_asked_about():
    files = {"inflow.csv": plain_csv("date,value", lambda t: 48, pd.date_range("2023-01-01", "2023-12-31"))}
    assert "inflow=GWh" in refusal(files).choices
    assert set(column(build(files, unit="inflow=GWh"), "inflow").ravel()) == {2}
