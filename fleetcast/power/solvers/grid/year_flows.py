"""A year's operating cash flow for every fleet, from given states: what the policy is trained on.

The `fast` method gives an unbiased estimate from a sample of the steps, drawn in two rounds:

1. Every `stride`-th step is simulated, from a random offset. The stride shares no factor with the week's
   length, so the sample walks through all times of the day and the week.
2. Of those, a step in the tightest share τ of its path's year is kept with probability min(1, c/τ), and
   weighted by the inverse. Scarcity is rare but makes most of the cash flow, and this misses none of it.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy import float32

from fleetcast.kernels import in_parallel, kernel, normal_cdf32, row_key, uniform
from fleetcast.power.model import dynamics
from fleetcast.power.model import system as systems
from fleetcast.power.model.dynamics import Transitions
from fleetcast.power.model.system import System
from fleetcast.power.scenario import sizes as layout
from fleetcast.power.scenario.schema import Scenario
from fleetcast.power.simulation.blocks import LANES, scratch, to_blocks
from fleetcast.power.simulation.factors import (
    DEMAND,
    STEPS_RESERVED_PER_YEAR,
    Draws,
    advance,
    availability_row,
    observe,
)
from fleetcast.power.solvers.grid.fleet_flows import Fleets, add_steps, empty_into, lay_out, new_work
from fleetcast.power.solvers.grid.fleet_grid import FleetGrid

_ALWAYS_KEPT_SHARE = 0.05  # c above; about a fifth of the simulated steps are then kept
_WINDOW_STEPS = 192
_STEPS_RESERVED_PER_PASS = STEPS_RESERVED_PER_YEAR // systems.MOST_TRAINING_PASSES
_GOLDEN_STEP = (math.sqrt(5) - 1) / 2
_OFFSET_DRAW, _THINNING_DRAW = 1000, 1001  # factor numbers that no state row has


@kernel
def thin(
    window: np.ndarray,
    system: System,
    fleets: Fleets,
    kept_share: float,
    key: int,
    block: int,
    out: np.ndarray,
) -> None:
    """Write each step's (steps, LANES) weight: 0 if it is dropped, else 1 over its chance of being kept."""
    steps = len(window)
    mean, square, credit = scratch(1, float32)[0], scratch(1, float32)[0], scratch(1, float32)[0]
    shortfall = scratch(1, float32)[0]
    for lane in range(LANES):
        mean[lane] = square[lane] = 0
        credit[lane] = uniform(key, block * LANES + lane)
    for step in range(steps):
        for lane in range(LANES):
            shortfall[lane] = window[step, DEMAND, lane]
        for technology in range(len(system.installed_gw)):
            middle_gw = (fleets.least_gw[technology] + fleets.most_gw[technology]) * float32(0.5)
            capacity_gw = system.installed_gw[technology] + middle_gw
            for lane in range(LANES):
                shortfall[lane] -= capacity_gw * window[step, availability_row(technology), lane]
        for lane in range(LANES):
            out[step, lane] = shortfall[lane]
            mean[lane] += shortfall[lane] * float32(1 / steps)
            square[lane] += shortfall[lane] * shortfall[lane] * float32(1 / steps)
    for lane in range(LANES):
        square[lane] = np.sqrt(max(square[lane] - mean[lane] * mean[lane], float32(1e-6)))
    for step in range(steps):
        for lane in range(LANES):
            tighter_share = normal_cdf32((mean[lane] - out[step, lane]) / square[lane])
            chance = min(float32(kept_share) / tighter_share, float32(1))
            # Systematic sampling: a step is kept each time the chances add up past a whole number.
            kept = credit[lane] + chance >= float32(1)
            credit[lane] += chance - (float32(1) if kept else float32(0))
            out[step, lane] = float32(1) / chance if kept else float32(0)


@kernel
def _add_block(
    state: np.ndarray,
    system: System,
    moves: Transitions,
    fleets: Fleets,
    kept_share: float,
    scale: float,
    draws: Draws,
    block: int,
    out: np.ndarray,
) -> None:
    """Add `scale` times the year's flows to the (lanes, fleets) array `out`."""
    steps, stride, work = len(system.mean_demand_gw), len(moves.decay) - 1, new_work(fleets)
    window = np.empty((_WINDOW_STEPS, availability_row(len(system.installed_gw)), LANES), float32)
    chances, weights = np.empty((_WINDOW_STEPS, LANES), float32), np.empty(_WINDOW_STEPS, float32)
    # Each block's offset is uniform, and together they cover the stride evenly.
    shift = uniform(row_key(draws.seed, draws.stream, draws.first_step, _OFFSET_DRAW), 0)
    step = int((shift + block * _GOLDEN_STEP) % 1 * stride)
    advance(state, moves, step, draws, steps, block)
    while step < steps:
        first_step, count = step, 0
        while step < steps and count < _WINDOW_STEPS:
            observe(state, system, step, window[count])
            advance(state, moves, stride, draws, step, block)
            step, count = step + stride, count + 1
        key = row_key(draws.seed, draws.stream, draws.first_step + first_step, _THINNING_DRAW)
        thin(window[:count], system, fleets, kept_share, key, block, chances)
        for lane in range(len(out)):
            for sample in range(count):
                weights[sample] = (
                    chances[sample, lane] * stride * system.step_worth[first_step + sample * stride]
                )
            add_steps(window, lane, weights[:count], system, fleets, work)
            empty_into(work, fleets, scale, out[lane])


class YearFlows:
    """Flows are discounted to the start, in 10⁹ €, and net of what doing nothing earns on the same path."""

    def __init__(self, scenario: Scenario, grid: FleetGrid, every_step: bool) -> None:
        self._scenario = scenario
        self._system = systems.first_year_system(scenario)
        stride = 1 if every_step else layout.sampling_stride(scenario)
        self._moves = dynamics.transitions(scenario, 1 / layout.steps_per_year(scenario), stride)
        self._kept_share = 1.0 if every_step else _ALWAYS_KEPT_SHARE
        new_gw = grid.new_gw(grid.levels(np.arange(grid.count)))
        maintenance, payment = systems.yearly_fixed_flows_beur_gw(scenario)
        self._fixed_flows_beur = (new_gw * (payment - maintenance)).sum(axis=1)
        self._fleets = lay_out(grid)

    def sample(
        self,
        states: np.ndarray,
        year: int,
        draws: Draws,
        out: np.ndarray | None = None,
        meanwhile: Callable[[], None] | None = None,
    ) -> np.ndarray:
        """The (paths, fleets) flows of `year`, one simulated year from each of the (paths, rows) states."""
        flows = np.empty((len(states), len(self._fixed_flows_beur)), float32) if out is None else out
        blocks, system = to_blocks(states), systems.in_year(self._system, self._scenario, year)
        scale = float(systems.discount(self._scenario, year)) * systems.repeats(self._scenario, year)
        fixed_flows = (scale * self._fixed_flows_beur).astype(float32)

        passes = systems.training_passes(self._scenario, year)
        sampling = self._moves, self._fleets, self._kept_share, scale / passes

        def task(start: int, stop: int) -> None:
            block, part = start // LANES, flows[start:stop]
            part[:] = fixed_flows
            for done in range(passes):
                own = draws._replace(first_step=draws.first_step + done * _STEPS_RESERVED_PER_PASS)
                _add_block(blocks[block].copy(), system, *sampling, own, block, part)

        in_parallel(task, len(states), LANES, meanwhile)
        return flows
