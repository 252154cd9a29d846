"""What a scenario's inputs mean, worked out in NumPy before any run."""

from typing import NamedTuple

import numpy as np

from fleetcast.power.model import dynamics
from fleetcast.power.model import system as systems
from fleetcast.power.model.price_curve import price_rise
from fleetcast.power.result import QUANTILES
from fleetcast.power.scenario.schema import Scenario

_FAN_PATHS, _MOST_FAN_LEAPS = 2000, 12
# Shares of an offer, crowded towards its end, where the price climbs.
_CURVE_SHARES = np.append(1 - np.geomspace(1, 1e-4, 40), 1)


class SupplyCurve(NamedTuple):
    demand_gw: np.ndarray
    price_eur_mwh: np.ndarray
    offer_gw: np.ndarray  # (technologies,); 0 for one dearer than the cap
    cost_eur_mwh: np.ndarray  # (technologies,)


def price_fans(scenario: Scenario) -> np.ndarray:
    """The (QUANTILES, horizon_years + 1, prices) spread of the carbon and fuel prices on 1 January."""
    leaps, first = min(dynamics.leaps_per_year(scenario), _MOST_FAN_LEAPS), dynamics.first_price_row(scenario)
    moves, generator = dynamics.transitions(scenario, 1 / leaps), np.random.default_rng(scenario.solver.seed)
    loading = moves.loading[1, first:]
    loading = loading[:, loading.any(axis=0)]
    prices = np.tile(dynamics.initial_state(scenario)[first:, None], _FAN_PATHS)
    fans = [np.quantile(prices, QUANTILES, axis=1)]
    for _ in range(scenario.horizon_years):
        for draws in generator.standard_normal((leaps, loading.shape[1], _FAN_PATHS // 2), np.float32):
            shocks = loading @ np.hstack([draws, -draws])
            prices = moves.mixing[1] @ (prices * np.exp(shocks + moves.log_drift[1, :, None]))
        fans.append(np.quantile(prices, QUANTILES, axis=1))
    return np.stack(fans, axis=1)


def supply_curve(scenario: Scenario) -> SupplyCurve:
    """The price against demand, for today's fleet and prices and each technology's mean availability."""
    system, cap = systems.first_year_system(scenario), scenario.market.price_cap_eur_mwh
    prices = dynamics.initial_state(scenario)[dynamics.first_price_row(scenario) :]
    costs = system.variable_cost_eur_mwh + system.cost_per_price @ prices
    steps_per_day = scenario.solver.steps_per_day
    available = [
        systems.mean_availability(item.availability, steps_per_day) for item in scenario.technologies
    ]
    offers = np.where(costs <= cap, system.installed_gw * np.array(available), 0.0)
    stack = [index for index in np.argsort(costs, kind="stable") if offers[index] > 0]
    if not stack:
        return SupplyCurve(np.zeros(1), np.full(1, cap), offers, costs)
    offer, cost = offers[stack, None], costs[stack, None]
    used, gaps = offer * _CURVE_SHARES, np.diff(cost, axis=0, append=cap)
    curve = cost + price_rise(used, offer, gaps, 0.5 / scenario.market.scarcity_scale)
    return SupplyCurve((np.cumsum(offer, axis=0) - offer + used).ravel(), curve.ravel(), offers, costs)
