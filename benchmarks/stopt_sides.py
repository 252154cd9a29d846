"""One side of the comparison with StOpt, in a process of its own: `CASE SOLVER` prints a line of JSON."""

import json
import sys
import timeit
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import peak_mb
from benchmarks.switching_problems import MAX_CALL_STEP, max_call, max_call_payoff
from fleetcast.kernels import in_parallel, paths_per_task
from fleetcast.switching import GridCosts, OrnsteinUhlenbeck, Problem, Solution, solve
from fleetcast.switching.paths import walk_back
from fleetcast.switching.payoffs import StepPayoffs, final_values
from fleetcast.switching.schemes import TRAINING, RandomStream

REPEATS = 3


class Case(NamedTuple):
    problem: Problem
    step: float
    paths: int
    cells: int
    carry: Any
    fresh_paths: int


def two_product_plant() -> Problem:
    """Two production lines of 0 to 10 units each, whose joint running cost is convex: 121 modes."""
    units = np.arange(11.0)[:, None]
    crowding = 0.04 * np.add.outer(units, units).reshape(-1, 1) ** 2

    def profit(t: float, x: np.ndarray) -> np.ndarray:
        margins = ((units * (x[0] - x[2]))[:, None] + units * (x[1] - x[2])).reshape(len(crowding), -1)
        margins -= crowding
        return margins

    prices = OrnsteinUhlenbeck([2, 2, 1], mean=[2, 2, 1], reversion=0.3, volatility=[0.5, 0.5, 0.2])
    costs = GridCosts((11, 11), up=1.0, up_fixed=0.5, down=-0.3, down_fixed=0.5)
    return Problem(prices, modes=costs.modes, profit=profit, costs=costs, discount_rate=0.05, horizon=10)


CASES = {
    "max-call": Case(max_call(5, 100), MAX_CALL_STEP, 1_000_000, 3, "realised", 500_000),
    "grid": Case(two_product_plant(), 0.5, 100_000, 4, "fitted", 10_000),
}


def solve_with_fleetcast(case: Case) -> Solution:
    return solve(case.problem, step=case.step, paths=case.paths, cells=case.cells, carry=case.carry)


def solve_with_stopt(case: Case, rotate: bool, keep_cells: bool = False) -> list[tuple[Any, np.ndarray]]:
    """Each date's coefficients, and with `keep_cells` its regression object, which holds all its paths."""
    from pystopt.regression import LocalLinearRegression

    problem, steps = case.problem, round(case.problem.horizon / case.step)
    starts = np.broadcast_to(problem.process.start[:, None], (len(problem.process.start), case.paths))
    walk = walk_back(problem.process._scheme(case.step), starts, RandomStream(0, TRAINING), steps)
    last = final_values(problem, problem.horizon, next(walk))
    values = last[0].copy() if problem.modes == 2 else np.ascontiguousarray(last.T)
    del last
    step_back = _stop_or_wait if problem.modes == 2 else _switch_on_grid
    dates = []
    for date, states in zip(reversed(range(steps)), walk, strict=True):
        regression = LocalLinearRegression(np.full(len(states), case.cells, np.int32), rotate)
        regression.updateSimulations(date == 0, states)
        coefficients = step_back(case, date * case.step, states, regression, values)
        dates.append((regression if keep_cells else None, coefficients))
    return dates[::-1]


def _stop_or_wait(
    case: Case, t: float, states: np.ndarray, regression: Any, values: np.ndarray
) -> np.ndarray:
    coefficients = regression.getCoordBasisFunction(values)
    waiting = regression.reconstruction(coefficients)

    def task(start: int, stop: int) -> None:
        payoff = max_call_payoff(states[:, start:stop]) * np.exp(-case.problem.discount_rate * t)
        stops = (payoff > waiting[start:stop]) & (payoff > 0)
        values[start:stop] = np.where(stops, payoff, values[start:stop])

    in_parallel(task, len(values), paths_per_task(1))
    return coefficients[None]


def _switch_on_grid(
    case: Case, t: float, states: np.ndarray, regression: Any, values: np.ndarray
) -> np.ndarray:
    coefficients = regression.getCoordBasisFunctionMultiple(values.T)
    fitted = np.ascontiguousarray(regression.reconstructionMultiple(coefficients).T)

    def task(start: int, stop: int) -> None:
        payoffs = StepPayoffs(case.problem, t, case.step, states[:, start:stop])
        payoffs.maximise(fitted[start:stop], values[start:stop], None)

    in_parallel(task, len(values), paths_per_task(case.problem.modes))
    return coefficients


class StoptPolicy(Solution):
    """Lets `evaluate` run StOpt's policy on the very paths that it draws for Fleetcast's."""

    def __init__(self, case: Case, dates: list[tuple[Any, np.ndarray]]) -> None:
        self._problem, self._step, self._fits, self._seed = case.problem, case.step, dates, 0
        self.horizon = case.problem.horizon

    def _switch(self, date: int, states: np.ndarray, modes: np.ndarray) -> np.ndarray:
        regression, coefficients = self._fits[date]
        payoffs, paths = (
            StepPayoffs(self._problem, date * self._step, self._step, states),
            np.arange(len(modes)),
        )
        if date == 0:
            worth = np.repeat(coefficients[:, :1], len(modes), axis=1)
        else:
            worth = np.array([regression.getValues(states, row) for row in coefficients])
        if isinstance(payoffs.costs, GridCosts):
            costs = payoffs.costs.between(modes, np.arange(len(worth))[:, None])
            cash = payoffs.weight * payoffs.profits - payoffs.discount * costs
            modes[:] = (worth + cash).argmax(axis=0)
            return cash[modes, paths]
        payoff = payoffs.discount * max_call_payoff(states)
        stops = (modes == 0) & (payoff > worth[0]) & (payoff > 0)
        modes[stops] = 1
        return payoff * stops


def measure(case: Case, solver: str) -> dict[str, float]:
    rotate = solver == "stopt-rotated"

    def run(case: Case) -> Any:
        return solve_with_fleetcast(case) if solver == "fleetcast" else solve_with_stopt(case, rotate)

    run(case._replace(paths=5000))  # loads the kernels
    idle_mb = peak_mb()
    seconds = min(timeit.repeat(lambda: run(case), number=1, repeat=REPEATS))
    busy_mb = peak_mb()
    policy = run(case) if solver == "fleetcast" else StoptPolicy(case, solve_with_stopt(case, rotate, True))
    estimate = policy.evaluate(case.fresh_paths)
    return {"seconds": seconds, "peak_mb": busy_mb, "solve_mb": busy_mb - idle_mb, **estimate._asdict()}


if __name__ == "__main__":
    print(json.dumps(measure(CASES[sys.argv[1]], sys.argv[2])))
