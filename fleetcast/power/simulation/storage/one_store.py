"""The exact dispatch of one store, by bisection on the worth λ of its energy.

If energy were worth λ in step t, the store would withdraw q_t(λ): what it discharges, less η times what it
charges, less the inflow. That falls as λ rises. Going backward,

    S_t(λ) = clip(S_t+1(λ) + q_t(λ), 0, E)

is the content at which energy is worth λ. Where the sum passes E, even a full store runs short, so the true
worth is higher; where it falls below 0, it is lower; elsewhere it is on the same side as in the step before.

Each step keeps a *bracket* around its worth, and each round halves all brackets at once, in the logarithm.
Where the next step's bracket is higher the store is full between them, and where it is lower, empty.
"""

from typing import Any, NamedTuple

import numpy as np

from fleetcast.kernels import (
    count_greater,
    full,
    inlined,
    kernel,
    load,
    maximum,
    store,
    where_greater,
)
from fleetcast.power.simulation.storage.group import Store, vectors
from fleetcast.power.simulation.storage.lanes import clip
from fleetcast.power.simulation.storage.rivals import Rivals, release

# Brackets reach this far past the value of lost load, so that no store discharges at the top of the highest.
_HEADROOM = 1.1
# A bracket's top is a product of rounded factors. It must not fall short of the worth that was tried there.
_ROUNDING = np.float32(1 + 3e-6)


class Brackets(NamedTuple):
    """Each step's worth lies between `low` and `low`·`ratio`."""

    low: np.ndarray  # (steps, WIDTH)
    ratio: np.ndarray  # (WIDTH,)


def bisect_worth(unit: Store, rivals: Rivals, rounds: int) -> Brackets:
    market = rivals.market
    span = np.float64(_HEADROOM) * market.lost_load / market.floor
    ratios = (span**0.5 ** np.arange(1, rounds + 1)[:, None]).astype(np.float32)
    low = vectors(len(unit.power))
    low[:] = market.floor
    _bisect(unit, rivals, ratios, low, vectors(len(low)), vectors(len(low)))
    return Brackets(low, ratios[-1] * _ROUNDING)


def follow_worth(unit: Store, rivals: Rivals, brackets: Brackets, output: np.ndarray) -> np.ndarray:
    """Fill `output` with a dispatch whose worth is in the brackets. Return its first content and spill."""
    totals = vectors(2)
    _follow(unit, rivals, *brackets, vectors(len(output), 2), vectors(len(output), 2), output, totals)
    return totals


@inlined
def _content_between(earlier: Any, later: Any, energy: Any, otherwise: Any) -> Any:
    """Full before the worth rises, and empty before it falls."""
    return where_greater(later, earlier, energy, where_greater(earlier, later, energy * 0, otherwise))


@kernel
def _bisect(
    unit: Store,
    rivals: Rivals,
    ratios: np.ndarray,
    low: np.ndarray,
    withdrawals: np.ndarray,
    needs: np.ndarray,
) -> None:
    """In each round, raise `low` by the ratio where the worth is higher than that."""
    steps = len(low)
    zero = full(low, 0)
    one = full(low, 1)
    energy = load(unit.energy, (0,))
    for halving in range(len(ratios)):
        ratio = load(ratios, (halving, 0))

        # Backward: each step's need, S_t+1 + q_t.
        content = zero
        withdrawn = zero
        later = load(low, (0, 0))
        for step in range(steps - 1, -1, -1):
            here = load(low, (step, 0))
            withdrawal = release(unit, rivals, step, here * ratio) - load(unit.inflow, (step, 0))
            need = _content_between(here, later, energy, content) + withdrawal
            store(withdrawals, (step, 0), withdrawal)
            store(needs, (step, 0), need)
            withdrawn = withdrawn + withdrawal
            content = clip(need, zero, energy)
            later = here
        # A second lap closes the cycle. Its needs are no lower, and it may stop once they are the same.
        for step in range(steps - 1, -1, -1):
            here = load(low, (step, 0))
            need = _content_between(here, later, energy, content) + load(withdrawals, (step, 0))
            if count_greater(need, load(needs, (step, 0))) == 0:
                break
            store(needs, (step, 0), need)
            content = clip(need, zero, energy)
            later = here

        # Forward: is the worth higher? It is where the need passes the content, which counts as 0 after a
        # higher worth and as E after a lower one. A store that never fills or empties has the higher worth if
        # the year drains it.
        is_higher = where_greater(withdrawn, zero, one, zero)
        for lap in range(2):
            earlier = load(low, (steps - 1, 0))
            for step in range(steps):
                here = load(low, (step, 0))
                need = load(needs, (step, 0))
                after_lower = where_greater(need, _content_between(earlier, here, energy, energy), one, zero)
                after_higher = where_greater(need, _content_between(earlier, here, energy, zero), one, zero)
                is_higher = clip(is_higher, after_lower, after_higher)
                if lap == 1:
                    store(low, (step, 0), where_greater(is_higher, zero, here * ratio, here))
                earlier = here


@kernel
def _follow(
    unit: Store,
    rivals: Rivals,
    low: np.ndarray,
    ratio: np.ndarray,
    releases: np.ndarray,
    contents: np.ndarray,
    output: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Release within what each step's bracket allows, and as little either way as the later steps permit."""
    steps = len(low)
    zero = full(low, 0)
    energy = load(unit.energy, (0,))
    floor = load(rivals.market.floor, (0,))

    # The least and the most release of each step, and what the year would withdraw with the smallest of them.
    withdrawn = zero
    for step in range(steps):
        least = release(unit, rivals, step, load(low, (step, 0)) * load(ratio, (0,)))
        most = release(unit, rivals, step, load(low, (step, 0)))
        store(releases, (step, 0, 0), least)
        store(releases, (step, 1, 0), most)
        withdrawn = withdrawn + clip(zero, least, most) - load(unit.inflow, (step, 0))

    # Backward, twice round the cycle: the least and the most content after each step from which the year can
    # go on. In the lowest bracket energy is worth nothing, so any amount may be spilled.
    emptiest = zero
    fullest = energy
    later = load(low, (0, 0))
    for _ in range(2):
        for step in range(steps - 1, -1, -1):
            here = load(low, (step, 0))
            emptiest = _content_between(here, later, energy, emptiest)
            fullest = _content_between(here, later, energy, fullest)
            store(contents, (step, 0, 0), emptiest)
            store(contents, (step, 1, 0), fullest)
            inflow = load(unit.inflow, (step, 0))
            emptiest = clip(emptiest + (load(releases, (step, 0, 0)) - inflow), zero, energy)
            fullest = clip(fullest + (load(releases, (step, 1, 0)) - inflow), zero, energy)
            fullest = where_greater(here, floor, fullest, energy)
            later = here

    # Forward. The first lap starts from the side to which the year drifts, and ends where the cycle closes.
    content = where_greater(withdrawn, zero, emptiest, fullest)
    for _ in range(2):
        store(totals, (0, 0), content)
        spilled = zero
        for step in range(steps):
            at_hand = content + load(unit.inflow, (step, 0))
            emptiest = load(contents, (step, 0, 0))
            fullest = load(contents, (step, 1, 0))
            wanted = clip(zero, at_hand - fullest, at_hand - emptiest)
            released = clip(wanted, load(releases, (step, 0, 0)), load(releases, (step, 1, 0)))
            spilled = spilled + where_greater(
                load(low, (step, 0)), floor, zero, maximum(wanted - released, zero)
            )
            content = clip(at_hand - released, emptiest, fullest)
            store(
                output, (step, 0), where_greater(released, zero, released, released * (1 / unit.efficiency))
            )
        store(totals, (1, 0), spilled)
