"""The two sides of the comparison with StOpt. Each command prints a line of JSON.

`CASE` times all solvers in turn. `CASE SOLVER` gives one solver's memory, and what its policy earns.
"""

import json
import sys
import time
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import peak_mb
from benchmarks.switching_problems import MAX_CALL_STEP, max_call, max_call_payoff
from fleetcast.kernels import in_parallel, paths_per_task
from fleetcast.switching import GridCosts, OrnsteinUhlenbeck, Problem, Solution, solve
from fleetcast.switching.choices import ModeChooser
from fleetcast.switching.dates import Dates, even_dates
from fleetcast.switching.payoffs import StepPayoffs
from fleetcast.switching.processes import TRAINING, RandomStream, walk_back

SOLVERS = ("fleetcast", "stopt", "stopt-rotated")
TRIALS = 7


class Case(NamedTuple):
    problem: Problem
    step: float
    paths: int
    cells: int
    carry: Any
    fresh_paths: int

    @property
    def dates(self) -> Dates:
        return even_dates(self.step, self.problem.horizon)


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

    problem = case.problem
    steps = case.dates.steps
    starts = problem.process._first_states(TRAINING, case.paths)
    walk = walk_back(problem.process._scheme(case.dates), starts, RandomStream(0, TRAINING), steps)
    last = ModeChooser(problem, case.dates).last_values(next(walk), np.dtype(float))
    values = last[:, 0].copy() if problem.modes == 2 else last
    del last
    step_back = _stop_or_wait if problem.modes == 2 else _switch_on_grid
    dates = []
    for date, states in zip(reversed(range(steps)), walk, strict=True):
        regression = LocalLinearRegression(np.full(len(states), case.cells, np.int32), rotate)
        regression.updateSimulations(date == 0, states)
        coefficients = step_back(case, date, states, regression, values)
        dates.append((regression if keep_cells else None, coefficients))
    return dates[::-1]


def _stop_or_wait(
    case: Case, date: int, states: np.ndarray, regression: Any, values: np.ndarray
) -> np.ndarray:
    coefficients = regression.getCoordBasisFunction(values)
    waiting = regression.reconstruction(coefficients)

    def task(start: int, stop: int) -> None:
        payoff = max_call_payoff(states[:, start:stop]) * np.exp(
            -case.problem.discount_rate * date * case.step
        )
        stops = (payoff > waiting[start:stop]) & (payoff > 0)
        values[start:stop] = np.where(stops, payoff, values[start:stop])

    in_parallel(task, len(values), paths_per_task(1))
    return coefficients[None]


def _switch_on_grid(
    case: Case, date: int, states: np.ndarray, regression: Any, values: np.ndarray
) -> np.ndarray:
    coefficients = regression.getCoordBasisFunctionMultiple(values.T)
    fitted = np.ascontiguousarray(regression.reconstructionMultiple(coefficients).T)

    def task(start: int, stop: int) -> None:
        payoffs = StepPayoffs(case.problem, case.dates, date, states[:, start:stop])
        payoffs.maximise(fitted[start:stop], values[start:stop], None)

    in_parallel(task, len(values), paths_per_task(case.problem.modes))
    return coefficients


class StoptPolicy(Solution):
    """Lets `evaluate` run StOpt's policy on the very paths that it draws for Fleetcast's."""

    def __init__(self, case: Case, fits: list[tuple[Any, np.ndarray]]) -> None:
        self._problem = case.problem
        self._dates = case.dates
        self._scheme = case.problem.process._scheme(case.dates)
        self._fits = fits
        self._seed = 0
        self.values = fits[0][1][:, 0]

    def _switch(self, date: int, states: np.ndarray, modes: np.ndarray) -> np.ndarray:
        payoffs = StepPayoffs(self._problem, self._dates, date, states)
        paths = np.arange(len(modes))
        if date == self._dates.steps:
            return 0.0 * paths if payoffs.profits is None else payoffs.weight * payoffs.profits[modes, paths]
        regression, coefficients = self._fits[date]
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


def run(case: Case, solver: str) -> Any:
    if solver == "fleetcast":
        return solve_with_fleetcast(case)
    return solve_with_stopt(case, rotate=solver == "stopt-rotated")


def interleaved_trials(case: Case) -> dict[str, dict[str, list[float]]]:
    """Each solver's wall and CPU seconds. They take turns, so a busy spell of the machine slows them all."""
    trials: dict[str, dict[str, list[float]]] = {solver: {"wall": [], "cpu": []} for solver in SOLVERS}
    for solver in SOLVERS:
        run(case._replace(paths=5000), solver)  # loads the kernels
    for _ in range(TRIALS):
        for solver in SOLVERS:
            wall, cpu = time.perf_counter(), time.process_time()
            run(case, solver)
            trials[solver]["wall"].append(time.perf_counter() - wall)
            trials[solver]["cpu"].append(time.process_time() - cpu)
    return trials


def memory_and_value(case: Case, solver: str) -> dict[str, float]:
    run(case._replace(paths=5000), solver)
    policy = run(case, solver)
    busy_mb = peak_mb()
    if solver != "fleetcast":
        policy = StoptPolicy(case, solve_with_stopt(case, solver == "stopt-rotated", keep_cells=True))
    return {"peak_mb": busy_mb, **policy.evaluate(case.fresh_paths)._asdict()}


if __name__ == "__main__":
    name, *solver = sys.argv[1:]
    print(json.dumps(memory_and_value(CASES[name], *solver) if solver else interleaved_trials(CASES[name])))
