"""The best switch from every mode on the training paths, date by date."""

import numpy as np

from fleetcast.kernels import in_parallel, paths_per_task
from fleetcast.switching.cost_checks import CostChecker
from fleetcast.switching.dates import Dates
from fleetcast.switching.payoffs import StepPayoffs
from fleetcast.switching.problem import Problem


class ModeChooser:
    """Checks the costs that it meets, and keeps paths out of dead ends.

    A mode is a dead end at a date if, on any path, all that it may do there is forbidden. Its expected value
    is then −inf, so no path may take it at the date before.
    """

    def __init__(self, problem: Problem, dates: Dates) -> None:
        self._problem = problem
        self.dates = dates
        self._checker = CostChecker()
        self._dead_ends: set[int] = set()

    def payoffs(self, date: int, states: np.ndarray) -> StepPayoffs:
        payoffs = StepPayoffs(self._problem, self.dates, date, states)
        # An inventory's loops are its user's prices: at a negative one, losing stock on a round trip pays.
        if not payoffs.is_inventory:
            self._checker.check(payoffs.costs, self.dates.time(date))
        return payoffs

    def maximise(
        self,
        date: int,
        states: np.ndarray,
        barred: list[int],
        batch: slice,
        fitted: np.ndarray,
        out: np.ndarray,
        carried: np.ndarray | None,
    ) -> None:
        """Given the first three arguments, this is the induction's `Maximiser`."""
        if barred:
            fitted[:, barred] = -np.inf
        payoffs = self.payoffs(date, states[:, batch])
        payoffs.maximise(fitted, out, carried)
        if (barred or not payoffs.may_always_stay) and out.min() == -np.inf:
            self._dead_ends.update(np.flatnonzero(out.min(axis=0) == -np.inf).tolist())

    def last_values(self, states: np.ndarray, dtype: np.dtype) -> np.ndarray:
        """The values (n, q) at the horizon. They are known, so a decision there needs no regression."""
        values = np.zeros((states.shape[1], self._problem.modes), dtype)

        def task(start: int, stop: int) -> None:
            batch = slice(start, stop)
            self.maximise(self.dates.steps, states, [], batch, values[batch], values[batch], None)

        in_parallel(task, len(values), paths_per_task(self._problem.modes))
        return values

    def bar_dead_ends(self, values: np.ndarray, date: int) -> list[int]:
        """The dead ends among the `values` of `date`. Their values become 0, which a regression can fit."""
        barred = sorted(self._dead_ends)
        self._dead_ends.clear()
        if len(barred) == self._problem.modes:
            raise ValueError(
                f"costs: no schedule is sure to be allowed from t = {self.dates.time(date):g} on. On some "
                "path, each mode has only forbidden moves or leads to forbidden modes."
            )
        values[:, barred] = 0
        return barred
