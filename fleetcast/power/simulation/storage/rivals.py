"""What one store faces, and what it would release if its energy were worth λ.

It discharges in place of whatever costs more than λ + v, and charges from whatever costs less than η·λ.
"""

from typing import Any, NamedTuple

import numpy as np

from fleetcast.kernels import full, load, uncounted, where_greater
from fleetcast.power.simulation.storage.group import Market, Store
from fleetcast.power.simulation.storage.lanes import clip


class Rivals(NamedTuple):
    """The market's offers, and further ones whose price changes from step to step.

    Each of those is spread evenly over a range around its price, of relative width `spread`.
    """

    market: Market
    size: np.ndarray  # (offers, steps, WIDTH)
    inverse_price: np.ndarray  # (offers, steps, WIDTH)
    spread: np.float32
    shed_at: np.ndarray  # (steps, WIDTH): the price above which load is shed instead


@uncounted
def release(unit: Store, rivals: Rivals, step: int, worth: Any) -> Any:
    """The discharge less η times the charge. Shed load is never a source to charge from."""
    market = rivals.market
    zero = full(market.demand, 0)
    ask = worth + load(unit.variable_cost, (0,))
    bid = worth * unit.efficiency

    # The demand that is left by all that is cheaper than the ask, and than the bid.
    left_at_ask = left_at_bid = load(market.demand, (step, 0))
    varying = market.offer.shape[1]
    for index in range(varying):
        cost = load(market.cost, (index, 0))
        size = load(market.offer, (step, index, 0))
        left_at_ask = where_greater(ask, cost, left_at_ask - size, left_at_ask)
        left_at_bid = where_greater(bid, cost, left_at_bid - size, left_at_bid)
    for index in range(len(market.steady_offer)):
        cost = load(market.cost, (varying + index, 0))
        size = load(market.steady_offer, (index, 0))
        left_at_ask = where_greater(ask, cost, left_at_ask - size, left_at_ask)
        left_at_bid = where_greater(bid, cost, left_at_bid - size, left_at_bid)
    steepness = np.float32(1) / rivals.spread
    offset = np.float32(0.5) - steepness
    for index in range(len(rivals.size)):
        size = load(rivals.size, (index, step, 0))
        slope = load(rivals.inverse_price, (index, step, 0)) * steepness
        left_at_ask = left_at_ask - size * clip(ask * slope + offset, zero, zero + 1)
        left_at_bid = left_at_bid - size * clip(bid * slope + offset, zero, zero + 1)

    power = load(unit.power, (step, 0))
    discharge = where_greater(ask, load(rivals.shed_at, (step, 0)), zero, clip(left_at_ask, zero, power))
    charge = clip(zero - left_at_bid, zero, power * unit.charge_ratio)
    return discharge - where_greater(bid, load(market.floor, (0,)), charge, zero) * unit.efficiency
