"""Simulation of the factors, and the market conditions that they make at each step.

A window of conditions is a (steps, rows, LANES) float32 array. Its rows are the demand in GW, then each
technology's availability and running cost in €/MWh. A technology dearer than the cap is unavailable.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy import float32, float64

from fleetcast.kernels import exp32, in_parallel, inlined, kernel, normal_cdf32, normal_row, row_key
from fleetcast.power.model import dynamics
from fleetcast.power.model.dynamics import DEMAND_LEVEL, DEMAND_NOISE, FIRST_AVAILABILITY, Transitions
from fleetcast.power.model.system import System
from fleetcast.power.scenario.schema import Scenario
from fleetcast.power.simulation.blocks import LANES, MOST_ROWS, from_blocks, scratch, to_blocks

DEMAND = 0
_HIGHEST_PRICE = 1e12  # far past any cap, and far from overflow
STEPS_RESERVED_PER_YEAR = 2**20


class Stream(IntEnum):
    """Independent sets of random numbers."""

    TRAINING_STATES = 0
    TRAINING_FLOWS = 1
    EVALUATION = 2
    BOUND_OUTER = 3
    BOUND_INNER_STATES = 4
    BOUND_INNER_FLOWS = 5


class Draws(NamedTuple):
    """Where a year's random numbers come from."""

    seed: int
    stream: int
    first_step: int


def draws_of(scenario: Scenario, stream: Stream, year: int, batch: int = 0) -> Draws:
    """Each batch has paths of its own, numbered from 0."""
    return Draws(scenario.solver.seed, stream + batch * len(Stream), year * STEPS_RESERVED_PER_YEAR)


@inlined
def availability_row(technology: int) -> int:
    return 1 + 2 * technology


@inlined
def cost_row(technology: int) -> int:
    return 2 + 2 * technology


@kernel
def advance(state: np.ndarray, moves: Transitions, span: int, draws: Draws, step: int, block: int) -> None:
    """Move a block's (rows, LANES) state across `span` units, with the random numbers of `step`."""
    loading, mixing = moves.loading, moves.mixing
    noises, prices = moves.decay.shape[1], mixing.shape[1]
    normals, shock, grown = scratch(MOST_ROWS, float32), scratch(1, float32), scratch(MOST_ROWS, float64)
    for row in range(noises + prices):
        if loading[span, row, row] != 0:
            key = row_key(draws.seed, draws.stream, draws.first_step + step, row)
            normal_row(key, block * LANES, normals[row], shock[0])
        for lane in range(LANES):
            shock[0, lane] = 0
        for source in range(row + 1):
            weight = loading[span, row, source]
            if weight != 0:
                for lane in range(LANES):
                    shock[0, lane] += weight * normals[source, lane]
        if row < noises:
            decay = moves.decay[span, row]
            for lane in range(LANES):
                state[row, lane] = decay * state[row, lane] + shock[0, lane]
        else:
            drift = moves.log_drift[span, row - noises]
            for lane in range(LANES):
                grown[row, lane] = min(state[row, lane] * exp32(shock[0, lane] + drift), _HIGHEST_PRICE)
    for price in range(prices):
        row, kept = noises + price, mixing[span, price, price]
        for lane in range(LANES):
            state[row, lane] = kept * grown[row, lane]
        for leader in range(prices):
            share = mixing[span, price, leader]
            if share != 0 and leader != price:
                for lane in range(LANES):
                    state[row, lane] += share * grown[noises + leader, lane]


@kernel
def observe(state: np.ndarray, system: System, step: int, conditions: np.ndarray) -> None:
    """Write the (rows, LANES) conditions that a block's state makes at a step of the year."""
    technologies, prices = system.cost_per_price.shape
    factors, cost, available = scratch(MOST_ROWS, float32), scratch(1, float32), scratch(1, float32)
    for row in range(len(state)):
        for lane in range(LANES):
            factors[row, lane] = state[row, lane]
    mean_gw, scale = system.mean_demand_gw[step], system.demand_noise_scale[step]
    for lane in range(LANES):
        demand_gw = mean_gw + scale * factors[DEMAND_NOISE, lane] + factors[DEMAND_LEVEL, lane]
        conditions[DEMAND, lane] = max(demand_gw, float32(0))
    for technology in range(technologies):
        variable_cost = system.variable_cost_eur_mwh[technology]
        probit, factor = (
            system.availability_probit[step, technology],
            system.availability_factor[step, technology],
        )
        for lane in range(LANES):
            cost[0, lane], available[0, lane] = variable_cost, factor
        for price in range(prices):
            rate = system.cost_per_price[technology, price]
            if rate != 0:
                for lane in range(LANES):
                    cost[0, lane] += rate * factors[FIRST_AVAILABILITY + technologies + price, lane]
        if system.availability_is_random[technology] and factor != 0:
            for lane in range(LANES):
                available[0, lane] *= normal_cdf32(probit + factors[FIRST_AVAILABILITY + technology, lane])
        for lane in range(LANES):
            share = available[0, lane]
            conditions[availability_row(technology), lane] = (
                share if cost[0, lane] <= system.cap_eur_mwh else float32(0)
            )
        for lane in range(LANES):
            conditions[cost_row(technology), lane] = min(cost[0, lane], system.cap_eur_mwh)


@kernel
def _leap(states: np.ndarray, moves: Transitions, leaps: int, draws: Draws, start: int, stop: int) -> None:
    for block in range(start, stop):
        for leap in range(leaps):
            advance(states[block], moves, np.int64(1), draws, leap, block)


class YearlyMoves:
    """Carries (paths, rows) states from one decision date to the next, skipping the steps between."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._leaps = dynamics.leaps_per_year(scenario)
        self._moves = dynamics.transitions(scenario, 1 / self._leaps)

    def next_year(self, states: np.ndarray, draws: Draws) -> np.ndarray:
        blocks = to_blocks(states)
        in_parallel(
            lambda start, stop: _leap(blocks, self._moves, self._leaps, draws, start, stop), len(blocks), 10
        )
        return from_blocks(blocks, len(states))

    def from_today(self, paths: int, years: int, stream: Stream) -> np.ndarray:
        """The (years, paths, rows) states at the decision dates."""
        states = [np.tile(dynamics.initial_state(self._scenario), (paths, 1))]
        for year in range(years - 1):
            states.append(self.next_year(states[-1], draws_of(self._scenario, stream, year)))
        return np.array(states)
