"""What a store would release in each step if its energy were worth λ: its discharge, less η times its charge.

It discharges in place of whatever costs more than λ + v, and charges from whatever costs less than η·λ.
"""

from typing import Any

import numpy as np

from fleetcast.kernels import full, inlined, kernel, load, store, where_greater
from fleetcast.power.simulation.storage.group import Market
from fleetcast.power.simulation.storage.lanes import clip
from fleetcast.power.simulation.storage.one_store import Store

# Another store's offer and bid are spread over this share of their price. The tie then breaks so as to even
# out that store's work, which leaves it the best chance of doing it.
SPREAD = 0.1


@inlined
def _share_below(price: Any, slope: Any, zero: Any) -> Any:
    """The share of a spread offer that costs less than `price`. `slope` is 1 / (SPREAD · its mean price)."""
    return clip(price * slope + (0.5 - 1 / SPREAD), zero, zero + 1)


@kernel
def release_to_market(
    unit: Store,
    market: Market,
    others_output: np.ndarray,
    shed_at: np.ndarray,
    spread_offer: np.ndarray,
    spread_slope: np.ndarray,
    worth: np.ndarray,
    factor: np.ndarray,
    released: np.ndarray,
) -> None:
    """Against the market's offers, the other stores' fixed output, and spread offers (offers, steps, WIDTH).

    Above the price `shed_at` (steps, WIDTH), load is shed instead. Shed load is never a source to charge from.
    """
    zero = full(worth, 0)
    floor = load(market.floor, (0,))
    for step in range(len(worth)):
        value = load(worth, (step, 0)) * load(factor, (0,))
        ask = value + load(unit.variable_cost, (0,))
        bid = value * unit.efficiency
        short_at_ask = short_at_bid = load(market.demand, (step, 0)) - load(others_output, (step, 0))
        for index in range(len(market.cost)):
            cost = load(market.cost, (index, 0))
            offer = load(market.offer, (step, index, 0))
            short_at_ask = short_at_ask - where_greater(ask, cost, offer, zero)
            short_at_bid = short_at_bid - where_greater(bid, cost, offer, zero)
        for index in range(len(spread_offer)):
            offer = load(spread_offer, (index, step, 0))
            slope = load(spread_slope, (index, step, 0))
            short_at_ask = short_at_ask - offer * _share_below(ask, slope, zero)
            short_at_bid = short_at_bid - offer * _share_below(bid, slope, zero)
        power = load(unit.power, (step, 0))
        discharge = where_greater(ask, load(shed_at, (step, 0)), zero, clip(short_at_ask, zero, power))
        charge = where_greater(bid, floor, clip(zero - short_at_bid, zero, power * unit.charge_ratio), zero)
        store(released, (step, 0), discharge - charge * unit.efficiency)


@kernel
def release_at_prices(
    unit: Store, price: np.ndarray, worth: np.ndarray, factor: np.ndarray, released: np.ndarray
) -> None:
    """For a store too small to move the price."""
    zero = full(worth, 0)
    for step in range(len(worth)):
        value = load(worth, (step, 0)) * load(factor, (0,))
        power = load(unit.power, (step, 0))
        here = load(price, (step, 0))
        discharge = where_greater(here, value + load(unit.variable_cost, (0,)), power, zero)
        stored = where_greater(
            value * unit.efficiency, here, power * (unit.charge_ratio * unit.efficiency), zero
        )
        store(released, (step, 0), discharge - stored)
