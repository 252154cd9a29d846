"""The worth of stored energy in several stores at once, by descent on the dual.

In the package's notation, the prices p and worths λ minimise

    Σ_t [Σ_j O_jt·(p_t − c_j)⁺ − p_t·d_t]
    + Σ_it [P_it·(p_t − v_i − λ_it)⁺ + C_it·(η_i·λ_it − p_t)⁺ + λ_it·inflow_it + E_i·(λ_it − λ_i,t−1)⁺].

Improving one store at a time stalls, because prices and worths are tied to each other: p = λ or p = η·λ.
Multiplying any set of them by one factor keeps those ties. So a *move* gives each p_t and λ_it two
candidates, a low and a high multiple of itself, and finds the best of all the combinations. Only the last
term joins a step to the next, so Viterbi's algorithm does that exactly. Its *state* has a bit for each store:
whether λ_it takes the high candidate. The moves shrink from coarse to fine.
"""

from typing import Any

import numpy as np

from fleetcast.kernels import full, inlined, kernel, load, maximum, minimum, store, where_greater
from fleetcast.power.simulation.storage.group import Market, StoreGroup, vectors
from fleetcast.power.simulation.storage.lanes import (
    bit_and,
    bit_or,
    clip,
    shift_left,
    shift_right,
    table,
    where_set,
)

# Each move's low and high factor, as powers of the ratio of the highest price to the lowest.
MOVES = np.array(
    [(-size, size) for size in (*0.25 * 0.55 ** np.arange(7), *0.07 * 0.62 ** np.arange(15))]
    + [move for size in 0.3 * 0.5 ** np.arange(9) for move in ((0, size), (-size, 0))]
)

# The terms of a step, for each store. The first two are what the high λ costs more than the low one.
_AT_LOW_PRICE, _AT_HIGH_PRICE, _SAVED_BEFORE_LOW, _SAVED_BEFORE_HIGH = range(4)


def joint_worth(market: Market, stores: StoreGroup) -> np.ndarray:
    """λ, of shape (stores, steps, WIDTH)."""
    count, steps, _ = stores.power.shape
    span = market.lost_load / market.floor
    price = vectors(steps)
    price[:] = market.floor * np.sqrt(span)
    worth = vectors(count, steps)
    worth[:] = price
    terms = vectors(steps, 4 * count + 1)
    choices = vectors(steps, count + 1, 2, dtype=np.int32)
    last_state = vectors(dtype=np.int32)
    for factors in (span ** MOVES[:, :, None]).astype(np.float32):
        _fill_terms(market, stores, factors, price, worth, terms)
        _find_choices(stores.efficiency, terms, choices, last_state)
        _apply_choices(stores.efficiency, market, factors, choices, last_state, price, worth)
    return worth


@inlined
def _candidates(value: Any, limits: Any) -> Any:
    low_factor, high_factor, floor, lost_load = limits
    return maximum(value * low_factor, floor), minimum(value * high_factor, lost_load)


@inlined
def _limits(market: Market, factors: np.ndarray) -> Any:
    return (
        load(factors, (0, 0)),
        load(factors, (1, 0)),
        load(market.floor, (0,)),
        load(market.lost_load, (0,)),
    )


@kernel
def _fill_terms(
    market: Market,
    stores: StoreGroup,
    factors: np.ndarray,
    price: np.ndarray,
    worth: np.ndarray,
    terms: np.ndarray,
) -> None:
    """What each high candidate adds to the objective. The last term of a step is that of the price.

    Each is a difference of two hinges, (high − x)⁺ − (low − x)⁺ = high − clip(x, low, high). That form keeps
    its digits when the candidates are close.
    """
    count = len(stores.efficiency)
    steps = len(price)
    limits = _limits(market, factors)
    for step in range(steps):
        low_price, high_price = _candidates(load(price, (step, 0)), limits)
        price_term = (low_price - high_price) * load(market.demand, (step, 0))
        for offer in range(len(market.cost)):
            cost = clip(load(market.cost, (offer, 0)), low_price, high_price)
            price_term = price_term + load(market.offer, (step, offer, 0)) * (high_price - cost)
        for index in range(count):
            low, high = _candidates(load(worth, (index, step, 0)), limits)
            low_before, high_before = _candidates(load(worth, (index, (step or steps) - 1, 0)), limits)
            power = load(stores.power, (index, step, 0))
            charge_power = power * stores.charge_ratio[index]
            energy = load(stores.energy, (index, 0))
            variable_cost = load(stores.variable_cost, (index, 0))
            low_bid = low * stores.efficiency[index]
            high_bid = high * stores.efficiency[index]

            price_term = price_term + power * (high_price - clip(low + variable_cost, low_price, high_price))
            price_term = price_term - charge_power * (clip(low_bid, low_price, high_price) - low_price)
            at_any_price = load(stores.inflow, (index, step, 0)) * (high - low)
            at_any_price = at_any_price + energy * (high - clip(low_before, low, high))
            for place, candidate in ((_AT_LOW_PRICE, low_price), (_AT_HIGH_PRICE, high_price)):
                term = at_any_price - power * (clip(candidate - variable_cost, low, high) - low)
                term = term + charge_power * (high_bid - clip(candidate, low_bid, high_bid))
                store(terms, (step, 4 * index + place, 0), term)
            # A high λ in the step before makes the rise to this step's λ smaller.
            for place, candidate in ((_SAVED_BEFORE_LOW, low), (_SAVED_BEFORE_HIGH, high)):
                saved = energy * (clip(candidate, low_before, high_before) - low_before)
                store(terms, (step, 4 * index + place, 0), saved)
        store(terms, (step, 4 * count, 0), price_term)


@inlined
def _least(first: Any, second: Any, chosen: Any, bit: Any) -> Any:
    """The smaller, and `chosen` with `bit` set where that is the second."""
    return minimum(first, second), where_greater(first, second, bit_or(chosen, bit), chosen)


@inlined
def _pass_year(
    per_store: Any, terms: np.ndarray, best: np.ndarray, choices: np.ndarray, record: bool
) -> None:
    """Carry `best`, the least objective so far in each state, through the year.

    Bit k of `choices[step, row, side]` is the choice that leads to state side·half + k: the store's earlier
    candidate, or in the last row the price's.
    """
    count = len(per_store)
    half = 1 << (count - 1)
    moved, at_low_price, at_high_price = table(), table(), table()
    for step in range(len(terms)):
        # One store at a time passes from its earlier candidate to this step's. Its bit leaves the state at
        # the bottom and comes back at the top, so the bits are in order again after the last store.
        for index in range(count):
            saved_before_low = load(terms, (step, 4 * index + _SAVED_BEFORE_LOW, 0))
            saved_before_high = load(terms, (step, 4 * index + _SAVED_BEFORE_HIGH, 0))
            to_low = to_high = full(choices, 0)
            for others in range(half):
                bit = full(choices, 1 << others)
                was_low = load(best, (2 * others, 0))
                was_high = load(best, (2 * others + 1, 0))
                low, to_low = _least(was_low, was_high - saved_before_low, to_low, bit)
                high, to_high = _least(was_low, was_high - saved_before_high, to_high, bit)
                store(moved, (others, 0), low)
                store(moved, (half + others, 0), high)
            for state in range(2 * half):
                store(best, (state, 0), load(moved, (state, 0)))
            if record:
                store(choices, (step, index, 0, 0), to_low)
                store(choices, (step, index, 1, 0), to_high)

        # This step's own terms in each state, at either price. Taking off state 0 keeps the sums small.
        store(at_low_price, (0, 0), full(best, 0) - load(best, (0, 0)))
        store(at_high_price, (0, 0), load(terms, (step, 4 * count, 0)) - load(best, (0, 0)))
        for index in range(count):
            low_term = load(terms, (step, 4 * index + _AT_LOW_PRICE, 0))
            high_term = load(terms, (step, 4 * index + _AT_HIGH_PRICE, 0))
            for state in range(1 << index):
                store(at_low_price, (state + (1 << index), 0), load(at_low_price, (state, 0)) + low_term)
                store(at_high_price, (state + (1 << index), 0), load(at_high_price, (state, 0)) + high_term)
        for side in range(2):
            chosen = full(choices, 0)
            for others in range(half):
                row = (side * half + others, 0)
                bit = full(choices, 1 << others)
                term, chosen = _least(load(at_low_price, row), load(at_high_price, row), chosen, bit)
                store(best, row, load(best, row) + term)
            if record:
                store(choices, (step, count, side, 0), chosen)


@kernel
def _find_choices(per_store: Any, terms: np.ndarray, choices: np.ndarray, last_state: np.ndarray) -> None:
    """Viterbi's algorithm on a cycle: a first lap finds how the year begins, and a second one chooses."""
    states = 1 << len(per_store)
    best, after_first_lap = table(), table()
    for state in range(states):
        store(best, (state, 0), full(terms, 0))
    _pass_year(per_store, terms, best, choices, False)
    for state in range(states):
        store(after_first_lap, (state, 0), load(best, (state, 0)))
    _pass_year(per_store, terms, best, choices, True)
    # A store that never fills or empties keeps one candidate all year: the one whose lap costs least.
    least = full(terms, np.inf)
    cheapest = full(choices, 0)
    for state in range(states):
        lap = load(best, (state, 0)) - load(after_first_lap, (state, 0))
        cheapest = where_greater(least, lap, full(choices, state), cheapest)
        least = minimum(least, lap)
    store(last_state, (0,), cheapest)


@inlined
def _choice(choices: np.ndarray, step: int, row: int, state: Any, half: int) -> Any:
    side = bit_and(state, full(choices, half))
    chosen = where_set(side, load(choices, (step, row, 1, 0)), load(choices, (step, row, 0, 0)))
    return bit_and(shift_right(chosen, bit_and(state, full(choices, half - 1))), full(choices, 1))


@inlined
def _state_before(choices: np.ndarray, step: int, state: Any, count: int) -> Any:
    half = 1 << (count - 1)
    for index in range(count - 1, -1, -1):
        others = bit_and(state, full(choices, half - 1))
        state = bit_or(shift_left(others, full(choices, 1)), _choice(choices, step, index, state, half))
    return state


@kernel
def _apply_choices(
    per_store: Any,
    market: Market,
    factors: np.ndarray,
    choices: np.ndarray,
    last_state: np.ndarray,
    price: np.ndarray,
    worth: np.ndarray,
) -> None:
    """Follow the choices backward: once to close the cycle, and again to take the chosen candidates."""
    count = len(per_store)
    limits = _limits(market, factors)
    state = load(last_state, (0,))
    for step in range(len(price) - 1, -1, -1):
        state = _state_before(choices, step, state, count)
    for step in range(len(price) - 1, -1, -1):
        low, high = _candidates(load(price, (step, 0)), limits)
        store(price, (step, 0), where_set(_choice(choices, step, count, state, 1 << (count - 1)), high, low))
        for index in range(count):
            low, high = _candidates(load(worth, (index, step, 0)), limits)
            store(worth, (index, step, 0), where_set(bit_and(state, full(choices, 1 << index)), high, low))
        state = _state_before(choices, step, state, count)
