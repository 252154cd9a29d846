import json

import numpy as np
import pandas as pd
import pytest

from fleetcast.power import with_changes
from fleetcast.power.model import mean_demand_gw
from fleetcast.presets import load_preset
from tests.calibration.files import (
    WEEK_MW,
    fit,
    refusal,
    reverting_noise,
    said,
    series_csv,
    warned,
    year_share,
)

WEEK_GW = (WEEK_MW - WEEK_MW.mean()) / 1000


def simulated(days, *, second_gw=0.0, trend=0.0, noise_season=0.0, week_season=0.0, noise_gw=3.0):
    index = pd.date_range("2005-01-01", periods=24 * days, freq="h")
    phase, years = year_share(index), np.arange(len(index)) / 8766
    noise = reverting_noise(np.random.default_rng(1), len(index), std=noise_gw, reversion_per_year=60)
    gw = 55 + trend * (years - years.mean())
    gw += WEEK_GW[24 * index.day_of_week + index.hour] * (1 + week_season * np.cos(2 * np.pi * (phase - 0.6)))
    gw += 10 * np.cos(2 * np.pi * (phase - 0.05)) + second_gw * np.cos(4 * np.pi * (phase - 0.1))
    gw += noise * (1 + noise_season * np.cos(2 * np.pi * (phase - 0.5)))
    return series_csv("time,load [GW]", index, gw)


@pytest.fixture(scope="module")
def three_years():
    return simulated(1096, trend=2)


def test_twenty_years_give_back_every_parameter():
    """The tolerances are about four standard errors."""
    result = fit(simulated(7305, second_gw=3, trend=0.4, noise_season=0.4, week_season=0.3))
    demand = result.fitted["demand"]
    assert demand["mean_gw"] == pytest.approx(55, abs=0.5)
    assert result.observed["trend_gw_per_year"] == pytest.approx(0.4, abs=0.09)
    assert demand["seasonal_amplitude_gw"] == pytest.approx(10, abs=0.7)
    assert demand["seasonal_peak"] == pytest.approx(0.05, abs=0.012)
    assert demand["harmonics"] == [
        {
            "cycles_per_year": 2,
            "amplitude_gw": pytest.approx(3, abs=0.7),
            "peak": pytest.approx(0.1, abs=0.02),
        }
    ]
    assert demand["weekly_profile_gw"] == pytest.approx(WEEK_GW, abs=0.25)
    assert demand["weekly_seasonal_amplitude"] == pytest.approx(0.3, abs=0.01)
    assert demand["weekly_seasonal_peak"] == pytest.approx(0.6, abs=0.01)
    assert demand["noise_std_gw"] == pytest.approx(3, rel=0.08)
    assert demand["reversion_per_year"] == pytest.approx(60, rel=0.25)
    assert demand["noise_seasonal_amplitude"] == pytest.approx(0.4, abs=0.12)
    assert demand["noise_seasonal_peak"] == pytest.approx(0.5, abs=0.05)
    assert result.warnings == []
    curves = result.figures()[-1]["figure"]["data"]
    assert curves[3]["y"][40:] == pytest.approx(curves[2]["y"][40:], rel=0.02)


def test_weather_is_not_taken_for_harmonics_and_a_trend_is_offered_but_not_carried(three_years):
    result = fit(three_years)
    assert result.fitted["demand"]["harmonics"] == []
    assert result.fitted["demand"]["noise_seasonal_amplitude"] == 0
    assert "trend_gw_per_year" not in result.fitted["demand"] and said(result, "not carried forward")
    assert result.apply_to(load_preset("planner")).demand.trend_gw_per_year == 0.3

    carried = fit(three_years, trend=True, harmonics=3).fitted["demand"]
    assert carried["trend_gw_per_year"] == pytest.approx(2, abs=1.4)
    assert carried["mean_gw"] == pytest.approx(
        result.observed["mean_gw"] + 1.5 * carried["trend_gw_per_year"], abs=0.1
    )
    assert len(carried["harmonics"]) == 2


@pytest.mark.parametrize("steps_per_day", [2, 7])
def test_the_fitted_scenario_draws_the_demand_that_the_file_holds(steps_per_day):
    result = fit(simulated(365, second_gw=3, noise_gw=0), steps_per_day=steps_per_day)
    scenario = result.apply_to(with_changes(load_preset("paper"), {"solver.steps_per_day": steps_per_day}))
    phase = np.arange(365 * steps_per_day) / (365 * steps_per_day)
    week = np.repeat(WEEK_GW, steps_per_day).reshape(-1, 24).mean(axis=1)
    expected = 55 + 10 * np.cos(2 * np.pi * (phase - 0.05)) + 3 * np.cos(4 * np.pi * (phase - 0.1))
    assert mean_demand_gw(scenario.demand, steps_per_day) == pytest.approx(
        expected + np.resize(week, len(phase)), abs=0.02
    )
    assert scenario.demand.noise_std_gw < 1e-3


def test_a_month_says_what_can_and_cannot_be_fitted_and_leaves_the_season_alone():
    month, scenario = simulated(31), load_preset("planner")
    result = fit(month)
    assert warned(result, "Fitted: the mean, the week, the random swings. Cannot be fitted: the season")
    applied = result.apply_to(scenario).demand
    assert (applied.mean_gw, applied.seasonal_amplitude_gw) == (60, 10)
    assert len(applied.weekly_profile_gw) == 168
    assert refusal(month, trend=True).field == "trend"
    assert list(fit(simulated(2)).fitted["demand"]) == ["mean_gw"]


def test_monthly_energy_gives_the_season():
    index = pd.date_range("2010-01-01", periods=96, freq="MS")
    gw = 55 + 10 * np.cos(2 * np.pi * (year_share(index) + 1 / 24 - 0.05))
    result = fit(series_csv("month,Consumption (GWh)", index, gw * 24 * index.days_in_month))
    assert result.fitted["demand"]["seasonal_amplitude_gw"] == pytest.approx(10, abs=0.02)
    assert result.observed["max_gw"] == pytest.approx(gw.max())


def test_figures_in_both_themes(three_years):
    result = fit(three_years, steps_per_day=6)
    light, dark = result.figures(), result.figures("dark")
    assert [entry["title"] for entry in light] == ["The year", "The week", "Load-duration curve"]
    assert light[0]["figure"]["layout"]["paper_bgcolor"] != dark[0]["figure"]["layout"]["paper_bgcolor"]
    assert len(json.dumps(light, allow_nan=False)) < 100_000
