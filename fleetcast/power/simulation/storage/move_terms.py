"""The two candidates of each price and worth in a move, and what the high ones add to the objective.

`joint_worth` states the objective. Each term is a difference of two hinges,
(high − x)⁺ − (low − x)⁺ = high − clip(x, low, high), a form that keeps its digits when the two are close.
"""

from typing import Any, NamedTuple

import numpy as np

from fleetcast.kernels import full, load, maximum, minimum, store, uncounted
from fleetcast.power.simulation.storage.group import Market, StoreGroup
from fleetcast.power.simulation.storage.lanes import clip

# A step has these terms for each store, and then one for the high price when every λ is low.
AT_LOW_PRICE = 0  # what the high λ adds if the price is low
AT_HIGH_PRICE = 1  # and if it is high
SAVED_AT_LOW = 2  # what a high λ in the step before saves, if this one is low
SAVED_AT_HIGH = 3  # and if it is high
PER_STORE = 4


class Move(NamedTuple):
    """Vectors: the relative change to each candidate, and the limits of all of them."""

    down: Any
    up: Any
    floor: Any
    lost_load: Any


@uncounted
def price_candidates(price: np.ndarray, step: int, move: Move) -> Any:
    value = load(price, (step, 0))
    return maximum(value + value * move.down, move.floor), minimum(value + value * move.up, move.lost_load)


@uncounted
def worth_candidates(stores: StoreGroup, worth: np.ndarray, index: int, step: int, move: Move) -> Any:
    """The change is relative to the ask λ + v, which keeps its tie to the price."""
    value = load(worth, (index, step, 0))
    ask = value + load(stores.variable_cost, (index, 0))
    return maximum(value + ask * move.down, move.floor), minimum(value + ask * move.up, move.lost_load)


@uncounted
def _rise(market: Market, index: int, low_price: Any, high_price: Any) -> Any:
    return high_price - clip(load(market.cost, (index, 0)), low_price, high_price)


@uncounted
def fill_terms(
    market: Market,
    stores: StoreGroup,
    price: np.ndarray,
    worth: np.ndarray,
    step: int,
    move: Move,
    before: np.ndarray,
    terms: np.ndarray,
) -> None:
    """`before` (2, stores, WIDTH) holds the worths' candidates in the step before, and then in this one."""
    count = len(stores.efficiency)
    low_price, high_price = price_candidates(price, step, move)
    price_term = (low_price - high_price) * load(market.demand, (step, 0))
    varying = market.offer.shape[1]
    for index in range(varying):
        price_term = price_term + load(market.offer, (step, index, 0)) * _rise(
            market, index, low_price, high_price
        )
    steady_term = full(price, 0)
    for index in range(len(market.steady_offer)):
        steady_term = steady_term + load(market.steady_offer, (index, 0)) * _rise(
            market, varying + index, low_price, high_price
        )

    for index in range(count):
        low, high = worth_candidates(stores, worth, index, step, move)
        low_before, high_before = load(before, (0, index, 0)), load(before, (1, index, 0))
        store(before, (0, index, 0), low)
        store(before, (1, index, 0), high)
        variable_cost = load(stores.variable_cost, (index, 0))
        low_ask, high_ask = low + variable_cost, high + variable_cost
        low_bid, high_bid = low * stores.efficiency[index], high * stores.efficiency[index]
        power = load(stores.power, (index, step, 0))
        charge_power = power * stores.charge_ratio[index]
        energy = load(stores.energy, (index, 0))

        price_term = price_term + power * (high_price - clip(low_ask, low_price, high_price))
        price_term = price_term - charge_power * (clip(low_bid, low_price, high_price) - low_price)
        at_any_price = load(stores.inflow, (index, step, 0)) * (high - low)
        at_any_price = at_any_price + energy * (high - clip(low_before, low, high))
        first = PER_STORE * index
        for place, candidate in ((AT_LOW_PRICE, low_price), (AT_HIGH_PRICE, high_price)):
            discharging = power * (clip(candidate, low_ask, high_ask) - low_ask)
            charging = charge_power * (high_bid - clip(candidate, low_bid, high_bid))
            store(terms, (step, first + place, 0), at_any_price - discharging + charging)
        for place, candidate in ((SAVED_AT_LOW, low), (SAVED_AT_HIGH, high)):
            store(
                terms,
                (step, first + place, 0),
                energy * (clip(candidate, low_before, high_before) - low_before),
            )
    store(terms, (step, PER_STORE * count, 0), price_term + steady_term)
