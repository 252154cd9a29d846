"""The exact dispatch of one store, by bisection on the worth λ of its energy.

If energy were worth λ in step t, the store would withdraw q_t(λ): what it discharges, less η times what it
charges, less the inflow. That falls as λ rises. Going backward,

    S_t(λ) = clip(S_t+1(λ) + q_t(λ), 0, E)

is the content at which energy is worth λ. Where the sum passes E, even a full store runs short, so the true
worth is higher; where it falls below 0, it is lower; elsewhere it is on the same side as in the step before.

Each step keeps a *bracket* around its worth, and each round halves all brackets at once, in the logarithm.
Where the next step's bracket is higher the store is full between them, and where it is lower, empty.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fleetcast.kernels import count_greater, full, inlined, kernel, load, maximum, store, where_greater
from fleetcast.power.simulation.storage.group import Market, StoreGroup, vectors
from fleetcast.power.simulation.storage.lanes import WIDTH, clip


class Store(NamedTuple):
    """One store of a `StoreGroup`."""

    power: np.ndarray  # (steps, WIDTH)
    inflow: np.ndarray  # (steps, WIDTH)
    energy: np.ndarray  # (WIDTH,)
    variable_cost: np.ndarray  # (WIDTH,)
    efficiency: np.float32
    charge_ratio: np.float32

    @staticmethod
    def of(group: StoreGroup, index: int) -> "Store":
        return Store(**{name: values[index] for name, values in group._asdict().items()})


class Brackets(NamedTuple):
    """Each step's worth lies between `low` and `low`·`ratio`."""

    low: np.ndarray  # (steps, WIDTH)
    ratio: np.ndarray  # (WIDTH,)


# release(worth, factor, out) fills `out` with the discharge, less η times the charge, at λ = worth·factor.
Release = Callable[[np.ndarray, np.ndarray, np.ndarray], None]


def bisect_worth(
    unit: Store, release: Release, lowest: np.ndarray, highest: np.ndarray, rounds: int
) -> Brackets:
    low = vectors(len(unit.power))
    low[:] = lowest
    released = vectors(len(low))
    needed = vectors(len(low))
    ratio = highest / lowest
    for _ in range(rounds):
        ratio = np.sqrt(ratio)
        release(low, ratio, released)
        _halve(unit, released, ratio, low, needed)
    return Brackets(low, ratio)


def follow_worth(
    unit: Store, release: Release, brackets: Brackets, market: Market, output: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Fill `output` with a dispatch whose worth is in the brackets. Return its first content and spill."""
    least = vectors(len(output))
    most = vectors(len(output))
    release(brackets.low, brackets.ratio, least)
    release(brackets.low, np.ones(WIDTH, np.float32), most)
    first_content = vectors()
    spilled = vectors()
    room = vectors(len(output), 2)
    _follow(unit, brackets.low, market.floor, least, most, room, output, first_content, spilled)
    return first_content, spilled


@inlined
def _content_between(earlier: Any, later: Any, energy: Any, otherwise: Any) -> Any:
    """Full before the worth rises, and empty before it falls."""
    return where_greater(later, earlier, energy, where_greater(earlier, later, energy * 0, otherwise))


@inlined
def _all_equal(first: Any, second: Any) -> bool:
    return count_greater(first, second) + count_greater(second, first) == 0


@kernel
def _halve(unit: Store, released: np.ndarray, ratio: np.ndarray, low: np.ndarray, needed: np.ndarray) -> None:
    """Raise `low` by `ratio` where the worth is higher than that. `released` is the release there."""
    steps = len(low)
    zero = full(low, 0)
    energy = load(unit.energy, (0,))

    # needed = S_t+1 + q_t. A second lap closes the cycle; it may stop once it repeats the first.
    content = zero
    withdrawn = zero
    later = load(low, (0, 0))
    for lap in range(2):
        for step in range(steps - 1, -1, -1):
            here = load(low, (step, 0))
            withdrawal = load(released, (step, 0)) - load(unit.inflow, (step, 0))
            need = _content_between(here, later, energy, content) + withdrawal
            if lap == 0:
                withdrawn = withdrawn + withdrawal
            elif _all_equal(need, load(needed, (step, 0))):
                break
            store(needed, (step, 0), need)
            content = clip(need, zero, energy)
            later = here

    # The worth is higher where the need passes the content, taken as 0 after a higher worth and as E after a
    # lower one. A store that never fills or empties has the higher worth if the year drains it.
    content = where_greater(withdrawn, zero, zero, energy)
    for lap in range(2):
        earlier = load(low, (steps - 1, 0))
        for step in range(steps):
            here = load(low, (step, 0))
            content = _content_between(earlier, here, energy, content)
            need = load(needed, (step, 0))
            if lap == 1:
                store(low, (step, 0), where_greater(need, content, here * load(ratio, (0,)), here))
            content = where_greater(need, content, zero, energy)
            earlier = here


@kernel
def _follow(
    unit: Store,
    low: np.ndarray,
    floor: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
    room: np.ndarray,
    output: np.ndarray,
    first_content: np.ndarray,
    spilled: np.ndarray,
) -> None:
    """Release between `least` and `most` in each step, and as little either way as the later steps allow."""
    steps = len(low)
    zero = full(low, 0)
    energy = load(unit.energy, (0,))
    lowest = load(floor, (0,))

    # Backward: the least and the most content after each step from which the year can go on. In the lowest
    # bracket energy is worth nothing, so any amount may be spilled.
    emptiest = zero
    fullest = energy
    later = load(low, (0, 0))
    for _ in range(2):
        withdrawn = zero
        for step in range(steps - 1, -1, -1):
            here = load(low, (step, 0))
            emptiest = _content_between(here, later, energy, emptiest)
            fullest = _content_between(here, later, energy, fullest)
            store(room, (step, 0, 0), emptiest)
            store(room, (step, 1, 0), fullest)
            inflow = load(unit.inflow, (step, 0))
            least_release = load(least, (step, 0))
            most_release = load(most, (step, 0))
            emptiest = clip(emptiest + (least_release - inflow), zero, energy)
            fullest = where_greater(
                here, lowest, clip(fullest + (most_release - inflow), zero, energy), energy
            )
            withdrawn = withdrawn + clip(zero, least_release, most_release) - inflow
            later = here

    # Forward. The first lap starts from the side to which the year drifts, and ends where the cycle closes.
    content = where_greater(withdrawn, zero, emptiest, fullest)
    for _ in range(2):
        store(first_content, (0,), content)
        spill = zero
        for step in range(steps):
            least_release = load(least, (step, 0))
            most_release = load(most, (step, 0))
            at_hand = content + load(unit.inflow, (step, 0))
            emptiest = load(room, (step, 0, 0))
            fullest = load(room, (step, 1, 0))
            wanted = clip(zero, at_hand - fullest, at_hand - emptiest)
            release = clip(wanted, least_release, most_release)
            spill = spill + where_greater(load(low, (step, 0)), lowest, zero, maximum(wanted - release, zero))
            content = clip(at_hand - release, emptiest, fullest)
            store(output, (step, 0), where_greater(release, zero, release, release * (1 / unit.efficiency)))
        store(spilled, (0,), spill)
