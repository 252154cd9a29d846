"""The stores' outputs, one store at a time.

Stores that simply take turns cost far too much: each ignores what the later ones could do. Here the shortest
goes first, and sees each longer one in the market, as an offer at its worth λ + v and a bid at η·λ. Those are
spread over a narrow range of prices. Ties then break towards evening out the longer store's work, which gives
it the best chance of doing that work.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fleetcast.power.simulation.storage.books import operating_cost
from fleetcast.power.simulation.storage.group import Market, Store, StoreGroup, vectors
from fleetcast.power.simulation.storage.one_store import bisect_worth, follow_worth
from fleetcast.power.simulation.storage.rivals import Rivals

# Rounds of bisection. Ten leave brackets about 1% wide.
_QUICK_ROUNDS = 10
_CAREFUL_ROUNDS = 11
_EXACT_ROUNDS = 19
_SPREAD = np.float32(0.06)


class Operation(NamedTuple):
    output: np.ndarray  # (stores, steps, WIDTH)
    totals: np.ndarray  # (stores, 2, WIDTH): the first content and the spill
    cost: np.ndarray  # (WIDTH,), in GW·steps·€/MWh
    charged_in_shortage: np.ndarray  # (WIDTH,)

    def adopt(self, other: "Operation", lanes: np.ndarray) -> None:
        for own, new in zip(self, other, strict=True):
            np.copyto(own, new, where=lanes)


def operate_alone(market: Market, group: StoreGroup) -> tuple[Operation, np.ndarray]:
    """The exact operation of a single store, and its worth (1, steps, WIDTH)."""
    output = np.empty_like(group.power)
    rivals = _market_alone(market, np.full_like(market.demand, market.lost_load))
    totals, worth = _take_turn(Store.of(group, 0), rivals, _EXACT_ROUNDS, output[0])
    return _costed(market, group, output, totals[None]), worth[None]


def operate_together(market: Market, group: StoreGroup, worth: np.ndarray) -> Operation:
    operation, _ = _pass_through_stores(market, group, worth, _QUICK_ROUNDS, lowers_asks=False)
    return operation


def operate_with_care(
    market: Market, group: StoreGroup, worth: np.ndarray, lowers_asks: bool
) -> Iterator[Operation]:
    """Several operations, of which the later ones are usually the better.

    A longer store that is asked for too much or too little finds its energy worth more or less than it was
    offered at. Moving its offer that way, within the spread, shifts work to or from the shorter ones.
    """
    for share_of_spread in (1 / 4, 1 / 8, 1 / 16, 0):
        operation, found = _pass_through_stores(market, group, worth, _CAREFUL_ROUNDS, lowers_asks)
        yield operation
        reach = 1 + share_of_spread * _SPREAD
        worth = np.clip(found, worth / reach, worth * reach)


def take_turns(market: Market, group: StoreGroup, operation: Operation) -> Operation:
    """Dispatch each store again, against the others' outputs. None then charges while load is shed."""
    output = operation.output.copy()
    totals = np.empty_like(operation.totals)
    for index in range(len(output)):
        output[index] = 0
        rest = market._replace(demand=market.demand - output.sum(axis=0))
        # Between equal losses, shed in steps where the stores that have had their turn do not charge.
        charges = (output[:index] < 0).any(axis=0)
        rivals = _market_alone(rest, market.lost_load * (1 + charges * _SPREAD / 4))
        totals[index], _ = _take_turn(Store.of(group, index), rivals, _CAREFUL_ROUNDS, output[index])
    return _costed(market, group, output, totals)


def _pass_through_stores(
    market: Market, group: StoreGroup, worth: np.ndarray, rounds: int, lowers_asks: bool
) -> tuple[Operation, np.ndarray]:
    """The operation, and the worth that each store found for itself."""
    count, steps, _ = worth.shape
    # Shedding must come after all of a spread offer, even one at the value of lost load. So shedding is made
    # dearer, or such offers cheaper. Both disturb other ties a little, and either may do better.
    highest_ask = market.lost_load * (1 - _SPREAD / 2 if lowers_asks else 1)
    shed_at = np.full_like(market.demand, highest_ask * (1 + _SPREAD / 2))

    # Each longer store's offer and then its bid. A bid is more demand, and an offer to give that up.
    size = vectors(count - 1, 2, steps)
    price = vectors(count - 1, 2, steps)
    for index in range(1, count):
        unit = Store.of(group, index)
        # Even energy that is worth nothing has to be charged, so a shorter store must not count on it.
        value = np.maximum(worth[index], 2 * market.floor / unit.efficiency)
        size[index - 1, 0] = unit.power
        np.minimum(value + unit.variable_cost, highest_ask, out=price[index - 1, 0])
        np.multiply(unit.power, unit.charge_ratio, out=size[index - 1, 1])
        np.multiply(value, unit.efficiency, out=price[index - 1, 1])
    inverse_price = np.reciprocal(price, out=price)

    output = vectors(count, steps)
    totals = vectors(count, 2)
    found = vectors(count, steps)
    rest = market.demand.copy()
    for index in range(count):
        with_bids = market._replace(demand=np.add(rest, size[index:, 1].sum(axis=0), out=vectors(steps)))
        longer_size, longer_inverse_price = (
            part[index:].reshape(-1, *rest.shape) for part in (size, inverse_price)
        )
        rivals = Rivals(with_bids, longer_size, longer_inverse_price, _SPREAD, shed_at)
        totals[index], found[index] = _take_turn(Store.of(group, index), rivals, rounds, output[index])
        rest -= output[index]
    return _costed(market, group, output, totals), found


def _market_alone(market: Market, shed_at: np.ndarray) -> Rivals:
    nothing = vectors(0, len(shed_at))
    return Rivals(market, nothing, nothing, _SPREAD, shed_at)


def _take_turn(unit: Store, rivals: Rivals, rounds: int, output: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fill in one store's output. Return its totals, and the top of its brackets."""
    brackets = bisect_worth(unit, rivals, rounds)
    return follow_worth(unit, rivals, brackets, output), brackets.low * brackets.ratio


def _costed(market: Market, group: StoreGroup, output: np.ndarray, totals: np.ndarray) -> Operation:
    return Operation(output, totals, *operating_cost(market, group, output))
