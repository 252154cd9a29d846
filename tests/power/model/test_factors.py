import numpy as np
import pytest

from fleetcast.power import parse_scenario, solve
from fleetcast.power.model import Model, expected_demand_gw, price_fans
from fleetcast.power.result import QUANTILES
from fleetcast.power.simulation.paths import Stream, YearlyMoves

PATHS = 20_000


def scenario_with(**changes):
    plant = {"name": "gas", "installed_gw": 5, "fuel": "gas", "emission_t_mwh": 1} | changes.pop("plant", {})
    base = {"horizon_years": 8, "discount_rate": 0, "terminal_value": "none", "objective": "system_cost"}
    base |= {
        "demand": {"mean_gw": 1},
        "fuels": [{"name": "gas", "price_eur_mwh": 40}],
        "technologies": [plant],
    }
    return parse_scenario(base | changes)


def states_of(scenario):
    return YearlyMoves(Model.of(scenario)).from_today(PATHS, 8, Stream.TRAINING_STATES)


def assert_mean(samples, expected):
    assert np.all(np.abs(samples.mean(axis=1) - expected) < 4 * samples.std(axis=1) / np.sqrt(PATHS) + 1e-6)


@pytest.mark.parametrize("reversion", [0, 0.7])
def test_a_forecast_is_the_mean_even_from_a_price_of_0(reversion):
    forecast = [{"year": 2030, "value": 80}, {"year": 2027, "value": 20}]
    carbon = {"forecast": forecast, "volatility": 0.3, "drift_per_year": 0.2, "reversion_per_year": reversion}
    scenario = scenario_with(carbon=carbon)
    prices = states_of(scenario)[:, :, -2]
    assert_mean(prices, [0, 10, 20, 40, 60, 80, 80, 80])
    variance = 0.09 * ((1 - np.exp(-14 * reversion)) / (2 * reversion) if reversion else 7)
    assert np.log(prices[7]).var() == pytest.approx(variance, rel=4 * np.sqrt(2 / PATHS))
    shares_below = (prices[7] < price_fans(scenario)[:, 7, :1]).mean(axis=1)
    np.testing.assert_allclose(shares_below, QUANTILES, atol=4 * np.sqrt(0.25 / 2000))


def test_a_reverting_price_keeps_its_growth_and_leads_its_follower():
    fuels = [
        {
            "name": "gas",
            "price_eur_mwh": 40,
            "volatility": 1.0,
            "reversion_per_year": 2,
            "drift_per_year": 0.05,
        }
    ]
    link = {"follower": "carbon", "leader": "gas", "ratio": 2, "speed_per_year": 1}
    states = states_of(scenario_with(fuels=fuels, price_links=[link], carbon={"price_eur_t": 80 / 1.05}))
    assert_mean(states[:, :, -1], 40 * np.exp(0.05 * np.arange(8)))
    assert_mean(states[:, :, -2], 80 / 1.05 * np.exp(0.05 * np.arange(8)))


def test_a_years_forecast_holds_through_that_year():
    fuels = [{"name": "gas", "price_eur_mwh": 40, "forecast": [{"year": 2027, "value": 20}]}]
    demand = {"mean_gw": 1, "trend_gw_per_year": 9, "forecast": [{"year": 2029, "value": 3}]}
    scenario = scenario_with(fuels=fuels, demand=demand)
    np.testing.assert_allclose(expected_demand_gw(scenario, 1), 1.5)
    expected_beur = np.dot([1, 1.5, 2, 2.5, 3, 3, 3, 3], [40, 30, 20, 20, 20, 20, 20, 20]) * 8760e-6
    assert -solve(scenario).value_beur("do_nothing")[0] == pytest.approx(expected_beur, rel=1e-5)


def test_an_uncertain_building_cost_spreads_around_its_forecast():
    plant = {
        "build_cost_eur_kw": 1000,
        "build_cost_volatility": 0.2,
        "build_cost_forecast": [{"year": 2029, "value": 600}],
    }
    scenario = scenario_with(plant=plant)
    model, states = Model.of(scenario), states_of(scenario)
    costs = [
        model.plants.build_beur_gw[year] * model.factors.build_cost_multipliers(year, states[year])
        for year in range(8)
    ]
    assert_mean(np.array(costs)[..., 0], [1, 0.9, 0.8, 0.7, 0.6, 0.6, 0.6, 0.6])
    assert np.log(costs[4]).std() == pytest.approx(0.4, rel=0.02)
