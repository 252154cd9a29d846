"""The values of the fields that a user may leave to Fleetcast."""

import math

import numpy as np

from fleetcast.power.scenario import sizes
from fleetcast.power.scenario.schema import ScenarioFields
from fleetcast.power.scenario.weather_table import WeatherTable

_HOURLY = 24
# 100 GW·€/MWh suits 30 GW of demand that is served at 65 €/MWh.
_SCALE_PER_GW_EUR_MWH = 100 / (30 * 65)
_TYPICAL_COST_OVER_CAP = 65 / 3000


def steps_per_day(scenario: ScenarioFields, weather: WeatherTable | None) -> int:
    """The weather table's, or enough for the finest profile, up to hourly."""
    slots = sizes.profile_slots_per_day(scenario)
    if weather is not None:
        return min(math.lcm(weather.steps_per_day, *slots), _HOURLY)
    return min(max(math.lcm(*slots), 2), _HOURLY)


def scarcity_scale(scenario: ScenarioFields) -> float:
    """In proportion to mean demand and to the mean running cost, so that units do not change the advice."""
    cap = scenario.market.price_cap_eur_mwh
    costs = np.array([sizes.running_cost_today_eur_mwh(scenario, item) for item in scenario.technologies])
    sets_price = (costs > 0) & (costs <= cap)
    weights_gw = sets_price * np.array([item.installed_gw for item in scenario.technologies])
    if not weights_gw.any():
        weights_gw = sets_price * np.array([item.max_new_gw for item in scenario.technologies])
    cost = np.average(costs, weights=weights_gw) if weights_gw.any() else _TYPICAL_COST_OVER_CAP * cap
    size_gw = scenario.demand.mean_gw or sum(item.installed_gw for item in scenario.technologies)
    return float(f"{np.clip(_SCALE_PER_GW_EUR_MWH * size_gw * cost, 1e-6, 1e11):.6g}")


def evaluation_paths(scenario: ScenarioFields) -> int:
    """A year with stores takes some fifty times as long to dispatch."""
    return 512 if sizes.stores(scenario) else 5000
