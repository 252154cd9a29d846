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

from fleetcast.kernels import (
    WIDTH,
    full,
    kernel_without_allocation,
    load,
    minimum,
    on_stack,
    store,
    uncounted,
    where_greater,
)
from fleetcast.power.simulation.storage.group import Market, StoreGroup, vectors
from fleetcast.power.simulation.storage.lanes import (
    bit_and,
    bit_or,
    shift_left,
    shift_right,
    where_set,
)
from fleetcast.power.simulation.storage.move_terms import (
    AT_HIGH_PRICE,
    AT_LOW_PRICE,
    PER_STORE,
    SAVED_AT_HIGH,
    SAVED_AT_LOW,
    Move,
    fill_terms,
    price_candidates,
    worth_candidates,
)
from fleetcast.power.simulation.storage.years import MOST_STORES

_WORD_BITS = 32
_BY_STATE = (2**MOST_STORES, WIDTH)

# A move is its low and high factor, as powers of the value of lost load over the floor.
# From scratch: coarse moves find the levels. They cannot tell η·λ from λ, so they overlook losses and end too
# low. They therefore lean upward, and a second run starts again from a middle size. The sizes were tuned on
# systems with two to six stores.
_SECOND_RUN = np.outer(np.geomspace(0.08, 3e-4, 13), (-0.9, 1.1))
FIRST_MOVES = np.vstack([np.outer(np.geomspace(0.25, 4e-3, 8), (-0.9, 1.1)), _SECOND_RUN])
# Once the ties are close, large moves see gentle slopes too. In these, staying is a candidate, so none loses.
# Alone they can stall for a round, far from the optimum, so the second run first shakes the ties loose.
FURTHER_MOVES = np.vstack([_SECOND_RUN, np.kron(np.geomspace(0.25, 1e-4, 11)[:, None], [(0, 1), (-1, 0)])])


def improve_worth(
    market: Market, stores: StoreGroup, moves: np.ndarray, price: np.ndarray, worth: np.ndarray
) -> None:
    """Make the moves on `price` (steps, WIDTH) and `worth` (stores, steps, WIDTH), in place.

    A row of `moves` holds the low and the high factor, as powers of the value of lost load over the floor.
    """
    count, steps, _ = worth.shape
    changes = ((market.lost_load / market.floor) ** moves[:, :, None] - 1).astype(np.float32)
    terms = vectors(steps, PER_STORE * count + 1)
    choices = vectors(steps, count + 1, -(-(1 << count) // _WORD_BITS), dtype=np.int32)
    _make_moves(market, stores, changes, price, worth, terms, choices)


@kernel_without_allocation
def _make_moves(
    market: Market,
    stores: StoreGroup,
    changes: np.ndarray,
    price: np.ndarray,
    worth: np.ndarray,
    terms: np.ndarray,
    choices: np.ndarray,
) -> None:
    count = len(stores.efficiency)
    best, after_first_lap = on_stack(_BY_STATE, np.float32), on_stack(_BY_STATE, np.float32)
    before = on_stack((2, MOST_STORES, WIDTH), np.float32)
    for number in range(len(changes)):
        down, up = load(changes, (number, 0, 0)), load(changes, (number, 1, 0))
        move = Move(down, up, load(market.floor, (0,)), load(market.lost_load, (0,)))

        # The year is a cycle: a first lap finds how it begins, and a second one chooses.
        for state in range(1 << count):
            store(best, (state, 0), full(price, 0))
        for index in range(count):
            low, high = worth_candidates(stores, worth, index, len(price) - 1, move)
            store(before, (0, index, 0), low)
            store(before, (1, index, 0), high)
        for step in range(len(price)):
            fill_terms(market, stores, price, worth, step, move, before, terms)
            _advance(stores.efficiency, terms, step, best, choices, False)
        for state in range(1 << count):
            store(after_first_lap, (state, 0), load(best, (state, 0)))
        for step in range(len(price)):
            _advance(stores.efficiency, terms, step, best, choices, True)

        # A store that never fills or empties keeps one candidate all year: the one whose lap costs least.
        least = full(price, np.inf)
        last_state = full(choices, 0)
        for state in range(1 << count):
            lap = load(best, (state, 0)) - load(after_first_lap, (state, 0))
            last_state = where_greater(least, lap, full(choices, state), last_state)
            least = minimum(least, lap)
        _take_choices(stores, move, choices, last_state, price, worth)


@uncounted
def _advance(
    per_store: Any, terms: np.ndarray, step: int, best: np.ndarray, choices: np.ndarray, records: bool
) -> None:
    """Carry `best`, the least objective so far in each state, over one step.

    `choices` gets a row for each store, with its candidate in the step before, and one for the price's.
    """
    count = len(per_store)
    states = 1 << count
    half = states // 2
    reference = load(best, (0, 0))

    # One store at a time passes from its earlier candidate to this step's. Its bit leaves the state at the
    # bottom and comes back at the top, so the bits are in order again after the last store.
    moved = on_stack(_BY_STATE, np.float32)
    for index in range(count):
        saved_at_low = load(terms, (step, PER_STORE * index + SAVED_AT_LOW, 0))
        saved_at_high = load(terms, (step, PER_STORE * index + SAVED_AT_HIGH, 0))
        to_low = to_high = full(choices, 0)
        for others in range(half):
            bit = full(choices, 1 << others)
            was_low = load(best, (2 * others, 0))
            was_high = load(best, (2 * others + 1, 0))
            now_low, to_low = _least(was_low, was_high - saved_at_low, to_low, bit)
            now_high, to_high = _least(was_low, was_high - saved_at_high, to_high, bit)
            store(moved, (others, 0), now_low)
            store(moved, (half + others, 0), now_high)
        for state in range(states):
            store(best, (state, 0), load(moved, (state, 0)))
        if records:
            _record(choices, step, index, half, to_low, to_high)

    # This step's own terms in each state, at either price. Taking off a reference keeps the sums small.
    at_low_price, at_high_price = on_stack(_BY_STATE, np.float32), on_stack(_BY_STATE, np.float32)
    store(at_low_price, (0, 0), full(best, 0) - reference)
    store(at_high_price, (0, 0), load(terms, (step, PER_STORE * count, 0)) - reference)
    for index in range(count):
        low_term = load(terms, (step, PER_STORE * index + AT_LOW_PRICE, 0))
        high_term = load(terms, (step, PER_STORE * index + AT_HIGH_PRICE, 0))
        for state in range(1 << index):
            store(at_low_price, (state + (1 << index), 0), load(at_low_price, (state, 0)) + low_term)
            store(at_high_price, (state + (1 << index), 0), load(at_high_price, (state, 0)) + high_term)

    # Each state takes the better price.
    to_low = to_high = full(choices, 0)
    for low in range(half):
        high = half + low
        bit = full(choices, 1 << low)
        term, to_low = _least(load(at_low_price, (low, 0)), load(at_high_price, (low, 0)), to_low, bit)
        store(best, (low, 0), load(best, (low, 0)) + term)
        term, to_high = _least(load(at_low_price, (high, 0)), load(at_high_price, (high, 0)), to_high, bit)
        store(best, (high, 0), load(best, (high, 0)) + term)
    if records:
        _record(choices, step, count, half, to_low, to_high)


@uncounted
def _least(first: Any, second: Any, chosen: Any, bit: Any) -> Any:
    """The smaller, and `chosen` with `bit` set where that is the second."""
    return minimum(first, second), where_greater(first, second, bit_or(chosen, bit), chosen)


@uncounted
def _record(choices: np.ndarray, step: int, row: int, half: int, to_low: Any, to_high: Any) -> None:
    """Bit k of a row of `choices` is the choice that leads to state k."""
    if half == _WORD_BITS:
        store(choices, (step, row, 0, 0), to_low)
        store(choices, (step, row, 1, 0), to_high)
    else:
        store(choices, (step, row, 0, 0), bit_or(to_low, shift_left(to_high, full(choices, half))))


@uncounted
def _choice(choices: np.ndarray, step: int, row: int, half: int, state: Any) -> Any:
    word = load(choices, (step, row, 0, 0))
    if half == _WORD_BITS:
        word = where_set(bit_and(state, full(choices, half)), load(choices, (step, row, 1, 0)), word)
        state = bit_and(state, full(choices, half - 1))
    return bit_and(shift_right(word, state), full(choices, 1))


@uncounted
def _state_before(choices: np.ndarray, step: int, count: int, state: Any) -> Any:
    half = 1 << (count - 1)
    for index in range(count - 1, -1, -1):
        others = bit_and(state, full(choices, half - 1))
        state = bit_or(shift_left(others, full(choices, 1)), _choice(choices, step, index, half, state))
    return state


@uncounted
def _take_choices(
    stores: StoreGroup, move: Move, choices: np.ndarray, state: Any, price: np.ndarray, worth: np.ndarray
) -> None:
    """Follow the choices backward: once to close the cycle, and again to take the chosen candidates."""
    count = len(stores.efficiency)
    for step in range(len(price) - 1, -1, -1):
        state = _state_before(choices, step, count, state)
    for step in range(len(price) - 1, -1, -1):
        low, high = price_candidates(price, step, move)
        store(price, (step, 0), where_set(_choice(choices, step, count, 1 << (count - 1), state), high, low))
        for index in range(count):
            low, high = worth_candidates(stores, worth, index, step, move)
            store(worth, (index, step, 0), where_set(bit_and(state, full(choices, 1 << index)), high, low))
        state = _state_before(choices, step, count, state)
