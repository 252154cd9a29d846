"""What a scenario's inputs mean, worked out in NumPy before any run."""

from typing import NamedTuple

import numpy as np

from fleetcast.power.model.factors import Factors
from fleetcast.power.model.price_curve import price_rise
from fleetcast.power.model.profiles import demand_level_gw, mean_demand_gw
from fleetcast.power.model.study import Model
from fleetcast.power.model.weather import Weather
from fleetcast.power.result import QUANTILES
from fleetcast.power.scenario import Scenario

_FAN_PATHS = 2000
_MOST_FAN_LEAPS = 12
# Shares of an offer, crowded towards its end, where the price climbs.
_CURVE_SHARES = np.append(1 - np.geomspace(1, 1e-4, 40), 1)


class SupplyCurve(NamedTuple):
    demand_gw: np.ndarray
    price_eur_mwh: np.ndarray
    offer_gw: np.ndarray  # (technologies,); 0 for one too dear to run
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
    own = moves.has_own_path
    for year in range(scenario.horizon_years):
        normals = generator.standard_normal((leaps, loading.shape[1], _FAN_PATHS // 2), np.float32)
        for leap, draws in enumerate(normals, year * leaps):
            if own.any():
                before, after = moves.median_price[leap : leap + 2, own, None]
                prices[own] = (
                    after * (prices[own] / before) ** moves.decay[1, factors.first_price_row :][own, None]
                )
            shocks = loading @ np.hstack([draws, -draws])
            prices = moves.mixing[1] @ (prices * np.exp(shocks + moves.log_drift[1, :, None]))
        fans.append(np.quantile(prices, QUANTILES, axis=1))
    return np.stack(fans, axis=1)


def expected_demand_gw(scenario: Scenario, year: int = 0) -> np.ndarray:
    """Demand without its noise in a year counted from 0, as (weather years, steps)."""
    steps_per_day = scenario.solver.steps_per_day
    if scenario.demand.series is None:
        return mean_demand_gw(scenario.demand, steps_per_day, year, scenario.start_year)[None]
    level_gw = demand_level_gw(scenario.demand, steps_per_day, year, scenario.start_year)
    return level_gw * Weather.of(scenario).demand_shape.T


def supply_curve(scenario: Scenario, prices_scarcity: bool = True) -> SupplyCurve:
    """The price against demand, for today's plants and prices and each technology's mean availability.

    Stores and neighbours are left out.
    """
    model = Model.of(scenario, prices_scarcity)
    system = model.system
    technologies = len(model.plants.names)
    costs = model.expected_costs_eur_mwh()[0, :technologies]
    runs = (costs <= system.lost_load_eur_mwh) & ~system.is_store[:technologies]
    offers = np.where(runs, model.plants.old_gw[0] * model.plants.mean_availability, 0.0)
    if not offers.any():
        return SupplyCurve(np.zeros(1), np.full(1, model.cap_eur_mwh), offers, costs)
    # Rows of equal cost are one offer, and an offer too small to set the price takes the next one's.
    cost, offer_of_row = np.unique(costs[offers > 0], return_inverse=True)
    offer = np.bincount(offer_of_row, offers[offers > 0])[:, None]
    sets_price = np.bincount(offer_of_row, system.sets_price[0, :technologies][offers > 0]) > 0
    later = np.append(np.where(sets_price, cost, np.inf)[1:], np.inf)
    next_cost = np.minimum(np.minimum.accumulate(later[::-1])[::-1], model.cap_eur_mwh)
    used = offer * _CURVE_SHARES
    curve = np.broadcast_to(cost[:, None], used.shape)
    if system.prices_scarcity:
        cost = np.where(sets_price, cost, next_cost)
        gaps = np.maximum(next_cost - cost, 0)[:, None]
        curve = cost[:, None] + price_rise(used, offer, gaps, 0.5 / scenario.market.scarcity_scale)
    demand_gw = np.cumsum(offer, axis=0) - offer + used
    return SupplyCurve(demand_gw.ravel(), np.minimum(curve, model.cap_eur_mwh).ravel(), offers, costs)
