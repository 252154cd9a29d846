"""Backward induction on the training paths, and the two fixed plans that come from the same paths."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fleetcast.kernels import in_parallel, paths_per_task
from fleetcast.power.model import Model
from fleetcast.power.simulation.paths import Stream, YearlyMoves, year_keys
from fleetcast.power.solvers.grid.fleet_grid import Deliveries, FleetGrid
from fleetcast.power.solvers.grid.policy import GridPolicy, ValueFit
from fleetcast.power.solvers.grid.regressors import RegressorChoice
from fleetcast.power.solvers.grid.year_flows import YearFlows
from fleetcast.power.solvers.policy import Progress
from fleetcast.switching.engine import BackwardInduction, best_values


@dataclass(frozen=True)
class Training:
    policy: GridPolicy
    states: np.ndarray  # (years, paths, rows)
    schedule: np.ndarray  # (years, paths, technologies): the policy's levels on those paths
    fixed_plan: np.ndarray  # (years, technologies): the best levels chosen in advance

    @property
    def mean_plan(self) -> np.ndarray:
        grid = self.policy.grid
        mean_gw = [grid.new_gw(levels, year).mean(axis=0) for year, levels in enumerate(self.schedule)]
        return grid.plan_near(np.array(mean_gw))


def train(model: Model, progress: Progress, as_in_paper: bool = False) -> Training:
    grid = FleetGrid(model)
    states = YearlyMoves(model).from_today(model.training_paths, model.timeline.years, Stream.TRAINING_STATES)
    policy, mean_flows = _induct(model, grid, states, progress, as_in_paper)
    return Training(policy, states, policy.follow(states), grid.levels(_best_plan(grid, mean_flows)))


def _induct(
    model: Model, grid: FleetGrid, states: np.ndarray, progress: Progress, as_in_paper: bool
) -> tuple[GridPolicy, np.ndarray]:
    """The policy, and the (years, fleets) mean flows."""
    years, paths, _ = states.shape
    year_flows = YearFlows(model, grid, every_step=as_in_paper or not model.is_random)
    choice = RegressorChoice(model.factors, grid, as_in_paper)
    inductions = {lead: BackwardInduction() for lead in grid.lead_times()}
    policy = GridPolicy(grid, {lead: {} for lead in inductions})
    mean_flows = np.zeros((years, grid.count))
    targets, *buffers = np.empty((3, paths, grid.count), np.float32)

    def step_back(year: int, flows: np.ndarray) -> None:
        mean_flows[year] = flows.mean(axis=0)
        for lead, induction in inductions.items():
            if lead <= year:
                _write_shortfalls(flows, induction.values, grid.deliveries[min(year + 1, years - 1)], targets)
                known = states[year - lead]
                costs = grid.deliveries[year].costs
                regressors = choice.choose(known, targets, costs)
                fit = induction.decide(regressors.of(known), targets, regressors.cuts, costs)
                policy.values[lead][year] = ValueFit(regressors, fit)

    # A year's regression is partly serial, so it runs while the other cores simulate the year before.
    pending = None
    for year in reversed(range(min(inductions), years)):
        progress(1 - (year + 1) / years)
        keys = year_keys(model.seed, Stream.TRAINING_FLOWS, year)
        flows = year_flows.sample(states[year], year, keys, buffers[year % 2], meanwhile=pending)
        pending = partial(step_back, year, flows)
    if pending:
        pending()
    return policy, mean_flows


def _write_shortfalls(
    flows: np.ndarray, next_values: np.ndarray | None, next_year: Deliveries, out: np.ndarray
) -> None:
    """This year's flow plus next year's value, less that of the best fleet on the same path.

    What all fleets share changes no decision. Without it every target is at most 0, so clamping a fit to the
    targets' range stops a line through rare scarcity from promising that a short fleet beats the best one.
    """

    def task(start: int, stop: int) -> None:
        later = 0 if next_values is None else next_year.by_last_years_fleet(next_values[start:stop])
        part = np.add(flows[start:stop], later, out=out[start:stop])
        part -= part.max(axis=1, keepdims=True)

    in_parallel(task, len(flows), paths_per_task(flows.shape[1]))


def _best_plan(grid: FleetGrid, mean_flows: np.ndarray) -> np.ndarray:
    """The fleet of each year: the same dynamic programme, on the means."""
    worth = worth_with_foresight(grid, mean_flows[:, None].astype(np.float32))[:, 0]
    fleets = np.arange(grid.count)
    plan = [fleets[grid.start]]
    for deliveries, values in zip(grid.deliveries, worth, strict=True):
        held = deliveries.carry(plan[-1])
        net = values - deliveries.costs.between(held, fleets)
        plan.append(held if net[held] >= net.max() else net.argmax())
    return np.array(plan[1:])


def worth_with_foresight(grid: FleetGrid, flows: np.ndarray) -> np.ndarray:
    """For known (years, paths, fleets) flows, the worth of holding a fleet for a year, then acting best."""
    worth = flows.copy()
    for year in reversed(range(1, len(flows))):
        deliveries = grid.deliveries[year]
        worth[year - 1] += deliveries.by_last_years_fleet(best_values(deliveries.costs, worth[year]))
    return worth
