"""The factors' paths, from one step to the next or from one decision date to the next."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy import float32, float64

from fleetcast.kernels import exp32, in_parallel, kernel, normal_row, row_key
from fleetcast.power.model import Model
from fleetcast.power.model.factors import Transitions
from fleetcast.power.simulation.blocks import LANES, MOST_ROWS, from_blocks, scratch, to_blocks

_HIGHEST_PRICE = 1e12  # far past any cap, and far from overflow
_BLOCKS_PER_TASK = 10
STEPS_RESERVED_PER_YEAR = 2**20


class Stream(IntEnum):
    """Independent sets of random numbers."""

    TRAINING_STATES = 0
    TRAINING_FLOWS = 1
    EVALUATION = 2
    BOUND_OUTER = 3
    BOUND_INNER_STATES = 4
    BOUND_INNER_FLOWS = 5


class YearKeys(NamedTuple):
    """Where a year's random numbers come from."""

    seed: int
    stream: int
    first_step: int


def year_keys(seed: int, stream: Stream, year: int, batch: int = 0) -> YearKeys:
    """Each batch has paths of its own, numbered from 0."""
    return YearKeys(seed, stream + batch * len(Stream), year * STEPS_RESERVED_PER_YEAR)


@kernel
def advance(state: np.ndarray, moves: Transitions, span: int, keys: YearKeys, step: int, block: int) -> None:
    """Move a block's (rows, LANES) state across `span` units, with the random numbers of `step`."""
    loading = moves.loading
    mixing = moves.mixing
    noises = moves.decay.shape[1]
    prices = mixing.shape[1]
    normals = scratch(MOST_ROWS, float32)
    shock = scratch(1, float32)[0]
    grown = scratch(MOST_ROWS, float64)
    for row in range(noises + prices):
        # This row's shock mixes its own normals with those of the rows before it.
        if loading[span, row, row] != 0:
            key = row_key(keys.seed, keys.stream, keys.first_step + step, row)
            normal_row(key, block * LANES, normals[row], shock)
        for lane in range(LANES):
            shock[lane] = 0
        for source in range(row + 1):
            weight = loading[span, row, source]
            if weight != 0:
                for lane in range(LANES):
                    shock[lane] += weight * normals[source, lane]
        # A noise fades and takes the shock; a price grows by it.
        if row < noises:
            decay = moves.decay[span, row]
            for lane in range(LANES):
                state[row, lane] = decay * state[row, lane] + shock[lane]
        else:
            drift = moves.log_drift[span, row - noises]
            for lane in range(LANES):
                grown[row, lane] = min(state[row, lane] * exp32(shock[lane] + drift), _HIGHEST_PRICE)
    # Drifts and links then mix the prices.
    for price in range(prices):
        row = noises + price
        kept = mixing[span, price, price]
        for lane in range(LANES):
            state[row, lane] = kept * grown[row, lane]
        for leader in range(prices):
            share = mixing[span, price, leader]
            if share != 0 and leader != price:
                for lane in range(LANES):
                    state[row, lane] += share * grown[noises + leader, lane]


@kernel
def _leap(states: np.ndarray, moves: Transitions, leaps: int, keys: YearKeys, start: int, stop: int) -> None:
    for block in range(start, stop):
        for leap in range(leaps):
            advance(states[block], moves, np.int64(1), keys, leap, block)


class YearlyMoves:
    """Carries (paths, rows) states from one decision date to the next, skipping the steps between."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._moves = model.factors.transitions(model.factors.leaps_per_year)

    def next_year(self, states: np.ndarray, keys: YearKeys) -> np.ndarray:
        blocks = to_blocks(states)

        def task(start: int, stop: int) -> None:
            _leap(blocks, self._moves, self._model.factors.leaps_per_year, keys, start, stop)

        in_parallel(task, len(blocks), _BLOCKS_PER_TASK)
        return from_blocks(blocks, len(states))

    def from_today(self, paths: int, years: int, stream: Stream) -> np.ndarray:
        """The (years, paths, rows) states at the decision dates."""
        states = [self._model.factors.today(paths)]
        for year in range(years - 1):
            states.append(self.next_year(states[-1], year_keys(self._model.seed, stream, year)))
        return np.array(states)
