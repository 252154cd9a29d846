"""What a scenario's inputs mean, worked out in NumPy before any run."""

from typing import NamedTuple

import numpy as np

from fleetcast.power.model.factors import Factors
from fleetcast.power.model.price_curve import price_rise
from fleetcast.power.model.profiles import mean_availability
from fleetcast.power.model.study import Model
from fleetcast.power.result import QUANTILES
from fleetcast.power.scenario import Scenario

_FAN_PATHS = 2000
_MOST_FAN_LEAPS = 12
# Shares of an offer, crowded towards its end, where the price climbs.
_CURVE_SHARES = np.append(1 - np.geomspace(1, 1e-4, 40), 1)


class SupplyCurve(NamedTuple):
    demand_gw: np.ndarray
    price_eur_mwh: np.ndarray
    offer_gw: np.ndarray  # (technologies,); 0 for one dearer than the cap
    cost_eur_mwh: np.ndarray  # (technologies,)


def price_fans(scenario: Scenario) -> np.ndarray:
    """The (QUANTILES, horizon_years + 1, prices) spread of the carbon and fuel prices on 1 January."""
    factors = Factors.of(scenario)
    leaps = min(factors.leaps_per_year, _MOST_FAN_LEAPS)
    moves = factors.transitions(leaps)
    generator = np.random.default_rng(scenario.solver.seed)
    loading = moves.loading[1, factors.first_price_row :]
    loading = loading[:, loading.any(axis=0)]
    prices = factors.today(_FAN_PATHS).T[factors.first_price_row :]
    fans = [np.quantile(prices, QUANTILES, axis=1)]
    for _ in range(scenario.horizon_years):
        for draws in generator.standard_normal((leaps, loading.shape[1], _FAN_PATHS // 2), np.float32):
            shocks = loading @ np.hstack([draws, -draws])
            prices = moves.mixing[1] @ (prices * np.exp(shocks + moves.log_drift[1, :, None]))
        fans.append(np.quantile(prices, QUANTILES, axis=1))
    return np.stack(fans, axis=1)


def supply_curve(scenario: Scenario) -> SupplyCurve:
    """The price against demand, for today's fleet and prices and each technology's mean availability."""
    model = Model.of(scenario)
    cap = model.cap_eur_mwh
    prices = model.factors.today(1)[0, model.factors.first_price_row :]
    costs = model.system.variable_cost_eur_mwh + model.system.cost_per_price @ prices
    steps_per_day = model.timeline.steps_per_day
    available = [mean_availability(item.availability, steps_per_day) for item in scenario.technologies]
    offers = np.where(costs <= cap, model.plants.old_gw[0] * np.array(available), 0.0)
    stack = [index for index in np.argsort(costs, kind="stable") if offers[index] > 0]
    if not stack:
        return SupplyCurve(np.zeros(1), np.full(1, cap), offers, costs)
    offer = offers[stack, None]
    cost = costs[stack, None]
    used = offer * _CURVE_SHARES
    gaps = np.diff(cost, axis=0, append=cap)
    curve = cost + price_rise(used, offer, gaps, 0.5 / scenario.market.scarcity_scale)
    return SupplyCurve((np.cumsum(offer, axis=0) - offer + used).ravel(), curve.ravel(), offers, costs)
