"""The year's cost from both sides, in GW·steps·€/MWh: what an operation costs, and what none can beat.

The formulas leave out the steps' weights. Those multiply every cost, price and worth of their step.
"""

from typing import Any

import numpy as np

from fleetcast.kernels import (
    WIDTH,
    full,
    inlined,
    kernel,
    load,
    maximum,
    minimum,
    store,
    where_greater,
)
from fleetcast.power.simulation.storage.group import Market, Store, StoreGroup, offer_size
from fleetcast.power.simulation.storage.lanes import clip

_STEPS_PER_SUM = 32  # Sums of many more float32 terms lose digits.
_ROUNDING = 1e-4  # of the stores' output


def operating_cost(market: Market, stores: StoreGroup, output: np.ndarray) -> np.ndarray:
    """The cost when the offers meet the rest of the demand, and then `Operation`'s three sums of energy."""
    # Offer k runs before offer j if it is cheaper, or as cheap and listed earlier.
    place = np.argsort(np.argsort(market.cost, axis=0, kind="stable"), axis=0)
    runs_before = np.ascontiguousarray(place[None] < place[:, None], np.float32)
    sums = _partial_sums(4, len(market.demand))
    _add_costs(market, stores.variable_cost, output, runs_before, sums)
    return sums.sum(axis=1, dtype=np.float64)


def market_value(market: Market, price: np.ndarray) -> np.ndarray:
    """Σ_t [p_t·d_t − Σ_j O_jt·(p_t − c_j)⁺]. No operation costs less than this, less `store_values`."""
    sums = _partial_sums(1, len(price))
    _add_market_value(market, price, sums)
    return sums[0].sum(axis=0, dtype=np.float64)


def store_values(market: Market, unit: Store, price: np.ndarray, worth: np.ndarray) -> np.ndarray:
    """What the store's size earns, and what its inflow does:

    Σ_t [P_t·(p_t − v − λ_t)⁺ + C_t·(η·λ_t − p_t)⁺ + E·(λ_t − λ_t−1)⁺] and Σ_t λ_t·inflow_t.
    """
    sums = _partial_sums(2, len(price))
    _add_store_values(unit, market.weight, price, worth, sums)
    return sums.sum(axis=1, dtype=np.float64)


def _partial_sums(count: int, steps: int) -> np.ndarray:
    return np.zeros((count, -(-steps // _STEPS_PER_SUM), WIDTH), np.float32)


@inlined
def _add(sums: np.ndarray, number: int, step: int, term: Any) -> None:
    row = (number, step // _STEPS_PER_SUM, 0)
    store(sums, row, load(sums, row) + term)


@kernel
def _add_costs(
    market: Market, variable_cost: np.ndarray, output: np.ndarray, runs_before: np.ndarray, sums: np.ndarray
) -> None:
    zero = full(output, 0)
    for step in range(len(market.demand)):
        rest = load(market.demand, (step, 0))
        cost = charge = discharge = zero
        for index in range(len(output)):
            given = load(output, (index, step, 0))
            rest = rest - given
            charge = charge - minimum(given, zero)
            discharge = discharge + maximum(given, zero)
            cost = cost + maximum(given, zero) * load(variable_cost, (index, 0))
        shed = rest
        for index in range(len(market.cost)):
            left = rest
            for other in range(len(market.cost)):
                left = left - offer_size(market, step, other) * load(runs_before, (index, other, 0))
            size = offer_size(market, step, index)
            cost = cost + clip(left, zero, size) * load(market.cost, (index, 0))
            shed = shed - size
        cost = cost + maximum(shed, zero) * load(market.lost_load, (0,))
        _add(sums, 0, step, cost * market.weight[step])
        rounding = (charge + discharge) * _ROUNDING
        _add(sums, 1, step, discharge)
        _add(sums, 2, step, where_greater(shed, rounding, minimum(shed, charge), zero))
        _add(sums, 3, step, where_greater(zero - rest, rounding, minimum(zero - rest, discharge), zero))


@kernel
def _add_market_value(market: Market, price: np.ndarray, sums: np.ndarray) -> None:
    zero = full(price, 0)
    for step in range(len(price)):
        here = load(price, (step, 0))
        value = here * load(market.demand, (step, 0))
        for index in range(len(market.cost)):
            rent = maximum(here - load(market.cost, (index, 0)), zero)
            value = value - offer_size(market, step, index) * rent
        _add(sums, 0, step, value * market.weight[step])


@kernel
def _add_store_values(
    unit: Store, weight: np.ndarray, price: np.ndarray, worth: np.ndarray, sums: np.ndarray
) -> None:
    zero = full(price, 0)
    earlier = load(worth, (len(price) - 1, 0)) * weight[-1]
    for step in range(len(price)):
        value = load(worth, (step, 0))
        here = load(price, (step, 0))
        per_gw = maximum(here - value - load(unit.variable_cost, (0,)), zero)
        per_gw = per_gw + maximum(value * unit.efficiency - here, zero) * unit.charge_ratio
        weighted = value * weight[step]
        held = load(unit.energy, (0,)) * maximum(weighted - earlier, zero)
        _add(sums, 0, step, load(unit.power, (step, 0)) * per_gw * weight[step] + held)
        _add(sums, 1, step, load(unit.inflow, (step, 0)) * weighted)
        earlier = weighted
