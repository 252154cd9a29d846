"""The stores' outputs, one store at a time.

Stores that simply take turns cost far too much: each ignores what the later ones could do. Here the shortest
goes first, and sees each longer one in the market, as an offer at its worth λ + v and a bid at η·λ. Those are
spread over a narrow range of prices, so that ties break towards evening out the longer store's work. A second
turn, against the others' fixed outputs, mends what a longer store then could not deliver.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from fleetcast.power.simulation.storage.group import Market, StoreGroup, vectors
from fleetcast.power.simulation.storage.one_store import Store, bisect_worth, follow_worth
from fleetcast.power.simulation.storage.releases import SPREAD, release_to_market

_EXACT_ROUNDS = 19
_ROUNDS = 10
# Multiples of the value of lost load: where shedding is put last, and the top of the brackets.
_LAST_RESORT = np.float32(1 + SPREAD)
_HIGHEST_WORTH = np.float32(1 + 1.5 * SPREAD)


class Operation(NamedTuple):
    output: np.ndarray  # (stores, steps, WIDTH)
    first_content: np.ndarray  # (stores, WIDTH)
    spilled: np.ndarray  # (stores, WIDTH)


def operate_alone(market: Market, group: StoreGroup) -> tuple[Operation, np.ndarray]:
    """The exact operation of a single store, and its worth (1, steps, WIDTH)."""
    operation = _idle(group)
    no_offers = vectors(0, len(market.demand))
    worth = _take_turn(market, group, 0, no_offers, no_offers, _EXACT_ROUNDS, operation)
    return operation, worth[None]


def operate_together(market: Market, group: StoreGroup, worth: np.ndarray, hours: np.ndarray) -> Operation:
    operation = _idle(group)
    shortest_first = np.argsort(hours, kind="stable")
    offer, slope = _spread_offers(market, group, worth, shortest_first)
    for place, index in enumerate(shortest_first):
        longer = slice(2 * place + 2, None)
        _take_turn(market, group, index, offer[longer], slope[longer], _ROUNDS, operation)
    for index in shortest_first:
        _take_turn(market, group, index, offer[:0], slope[:0], _ROUNDS, operation)
    return operation


def _idle(group: StoreGroup) -> Operation:
    count, steps, _ = group.power.shape
    return Operation(vectors(count, steps), vectors(count), vectors(count))


def _spread_offers(
    market: Market, group: StoreGroup, worth: np.ndarray, order: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The size and slope of each store's offer and then its bid: (2·stores, steps, WIDTH), in this order."""
    offer = vectors(2 * len(order), len(market.demand))
    slope = vectors(2 * len(order), len(market.demand))
    for place, index in enumerate(order):
        efficiency = group.efficiency[index]
        # Even energy that is worth nothing has to be charged, so a shorter store must not count on it.
        value = np.maximum(worth[index], 2 * market.floor / efficiency)
        offer[2 * place] = group.power[index]
        slope[2 * place] = 1 / SPREAD / (value + group.variable_cost[index])
        offer[2 * place + 1] = group.power[index] * group.charge_ratio[index]
        slope[2 * place + 1] = 1 / SPREAD / (value * efficiency)
    return offer, slope


def _take_turn(
    market: Market,
    group: StoreGroup,
    index: int,
    offer: np.ndarray,
    slope: np.ndarray,
    rounds: int,
    operation: Operation,
) -> np.ndarray:
    """Dispatch one store against the others' outputs and spread offers. Return the top of its brackets."""
    output = operation.output
    output[index] = 0
    # A bid is more demand, and an offer to give that up.
    others_output = output.sum(axis=0) - offer[1::2].sum(axis=0)
    # Shedding comes after all of a spread offer. Between equal losses, it avoids steps where a store charges.
    comes_last = (output.min(axis=0) < 0) | (len(offer) > 0)
    shed_at = np.where(comes_last, market.lost_load * _LAST_RESORT, market.lost_load)
    unit = Store.of(group, index)
    release = partial(release_to_market, unit, market, others_output, shed_at, offer, slope)
    brackets = bisect_worth(unit, release, market.floor, market.lost_load * _HIGHEST_WORTH, rounds)
    first_content, spilled = follow_worth(unit, release, brackets, market, output[index])
    operation.first_content[index] = first_content
    operation.spilled[index] = spilled
    return brackets.low * brackets.ratio
