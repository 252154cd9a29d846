"""Prices, and the stores' margins, from the worth λ of stored energy."""

from functools import partial

import numpy as np

from fleetcast.kernels import full, kernel, load, maximum, minimum, store, where_greater
from fleetcast.power.simulation.storage.group import Market, StoreGroup, vectors
from fleetcast.power.simulation.storage.one_store import Store, bisect_worth
from fleetcast.power.simulation.storage.releases import release_at_prices

# Losses multiply the floor, so a worth up to this many floors still stands for 0.
_FLOORS_IN_ZERO = 32
_ARBITRAGE_ROUNDS = 17
_STEPS_PER_SUM = 128  # Sums of more float32 terms lose digits.


def without_floor(worth: np.ndarray, market: Market) -> np.ndarray:
    return np.minimum(worth, market.lost_load) * (worth > _FLOORS_IN_ZERO * market.floor)


def clearing_price(market: Market, stores: StoreGroup, worth: np.ndarray) -> np.ndarray:
    """The lowest price at which supply passes demand, when each store asks λ + v and bids η·λ."""
    price = vectors(len(market.demand))
    stack = vectors(len(market.cost) + 2 * len(worth), 2)
    _clear(market, stores, worth, stack, price)
    return price


@kernel
def _clear(
    market: Market, stores: StoreGroup, worth: np.ndarray, stack: np.ndarray, price: np.ndarray
) -> None:
    zero = full(price, 0)
    offers = len(market.cost)
    for step in range(len(price)):
        # The stack holds each offer's cost and size. A bid is more demand, and an offer to give that up.
        demand = load(market.demand, (step, 0))
        for index in range(offers):
            store(stack, (index, 0, 0), load(market.cost, (index, 0)))
            store(stack, (index, 1, 0), load(market.offer, (step, index, 0)))
        for index in range(len(worth)):
            row = offers + 2 * index
            value = load(worth, (index, step, 0))
            power = load(stores.power, (index, step, 0))
            store(stack, (row, 0, 0), value + load(stores.variable_cost, (index, 0)))
            store(stack, (row, 1, 0), power)
            store(stack, (row + 1, 0, 0), value * stores.efficiency[index])
            store(stack, (row + 1, 1, 0), power * stores.charge_ratio[index])
            demand = demand + power * stores.charge_ratio[index]
        # Try each cost as the price.
        lowest = where_greater(zero, demand, zero, load(market.lost_load, (0,)))
        for trial in range(len(stack)):
            cost = load(stack, (trial, 0, 0))
            supply = zero
            for row in range(len(stack)):
                supply = supply + where_greater(
                    load(stack, (row, 0, 0)), cost, zero, load(stack, (row, 1, 0))
                )
            lowest = where_greater(supply, demand, minimum(lowest, cost), lowest)
        store(price, (step, 0), lowest)


def arbitrage_worth(unit: Store, price: np.ndarray, market: Market) -> np.ndarray:
    """λ for a store that takes the prices as given."""
    release = partial(release_at_prices, unit, price)
    low, ratio = bisect_worth(unit, release, market.floor, market.lost_load, _ARBITRAGE_ROUNDS)
    return low * np.sqrt(ratio) * (low > market.floor)


def earnings(unit: Store, price: np.ndarray, worth: np.ndarray) -> np.ndarray:
    """Σ_t [P_t·(p_t − v − λ_t)⁺ + C_t·(η·λ_t − p_t)⁺ + E·(λ_t − λ_t−1)⁺], in GW·steps·€/MWh.

    That is what the store's size earns. Its inflow earns Σ λ·inflow besides.
    """
    sums = vectors(-(-len(price) // _STEPS_PER_SUM))
    _add_earnings(unit, price, worth, sums)
    return sums.sum(axis=0, dtype=np.float64)


@kernel
def _add_earnings(unit: Store, price: np.ndarray, worth: np.ndarray, sums: np.ndarray) -> None:
    zero = full(price, 0)
    earlier = load(worth, (len(price) - 1, 0))
    for step in range(len(price)):
        value = load(worth, (step, 0))
        here = load(price, (step, 0))
        per_gw = maximum(here - value - load(unit.variable_cost, (0,)), zero)
        per_gw = per_gw + maximum(value * unit.efficiency - here, zero) * unit.charge_ratio
        earned = load(unit.power, (step, 0)) * per_gw + load(unit.energy, (0,)) * maximum(
            value - earlier, zero
        )
        row = (step // _STEPS_PER_SUM, 0)
        store(sums, row, load(sums, row) + earned)
        earlier = value
