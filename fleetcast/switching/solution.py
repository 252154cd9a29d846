"""A solved problem: its values, its policy, and a test of that policy on fresh paths."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.kernels import in_parallel, paths_per_task
from fleetcast.switching.engine.fit import Fit
from fleetcast.switching.inputs import StateFunction, call, finite_array, read_entries, whole_number
from fleetcast.switching.payoffs import StepPayoffs, final_values, in_modes
from fleetcast.switching.problem import Problem
from fleetcast.switching.schemes import EVALUATION, RandomStream

LARGEST_SEED = 2**63 - 1


class Estimate(NamedTuple):
    """A mean over paths, and its standard error."""

    mean: float
    standard_error: float


class Solution:
    """What `solve` returns.

    `times` holds the decision dates, and `horizon` the end of the last step. `values` holds the training
    paths' estimate of the value at the start, for each mode to start in. It may err either way; `evaluate`
    is the figure to report.
    """

    def __init__(
        self, problem: Problem, step: float, fits: Sequence[Fit], regressors: StateFunction | None, seed: int
    ) -> None:
        self._problem = problem
        self._step = step
        self._fits = fits
        self._regressors = regressors
        self._seed = seed
        self.times = step * np.arange(len(fits))
        self.horizon = step * len(fits)
        self.values = self.value(0.0, problem.process.start)

    def __repr__(self) -> str:
        return f"Solution(values={self.values}, horizon={self.horizon:g}, steps={len(self.times)})"

    def policy(self, t: float, x: ArrayLike, mode: ArrayLike) -> Any:
        """The mode to hold from the last decision date up to t, for a path that comes to it in `mode`.

        `x` is one state, which gives one mode, or an array (factors, paths), which gives an array. With
        one factor, a list of states will do. `mode` is one for all paths, or one for each.
        """
        states, is_single = self._read_states(x)
        given = np.asarray(mode)
        if given.dtype.kind not in "iu" or np.any((given < 0) | (given >= self._problem.modes)):
            raise ValueError(
                f"mode: expected whole numbers from 0 to {self._problem.modes - 1}, got {mode!r}"
            )
        if given.shape not in ((), states.shape[1:]):
            raise ValueError(f"mode: expected one, or one for each of the {states.shape[1]} states")
        modes = np.full(states.shape[1], given, np.int64)
        self._switch(self._date(t), states, modes)
        return int(modes[0]) if is_single else modes

    def value(self, t: float, x: ArrayLike) -> np.ndarray:
        """The fitted value of each mode at the last decision date up to t, in that date's money.

        `x` is as for `policy`. The result is (modes,) for one state, and otherwise (modes, paths).
        """
        states, is_single = self._read_states(x)
        date = self._date(t)
        payoffs = StepPayoffs(self._problem, date * self._step, self._step, states)
        values = self._fits[date].predict(regressors_at(self._regressors, date * self._step, states).T)
        payoffs.maximise(values, values, None)
        by_mode = values.T.astype(float) / payoffs.discount
        return by_mode[:, 0] if is_single else by_mode

    def evaluate(self, paths: int = 100_000, *, mode: int = 0, seed: int | None = None) -> Estimate:
        """What the policy earns on fresh paths that start in `mode`.

        No policy beats the best one, so up to its standard error this is a lower bound on the true value.
        The paths are never those of the training, whatever the `seed`, which defaults to that of `solve`.
        """
        problem = self._problem
        paths = whole_number("paths", paths, 2)
        mode = whole_number("mode", mode, 0, problem.modes - 1)
        stream = RandomStream(
            self._seed if seed is None else whole_number("seed", seed, 0, LARGEST_SEED), EVALUATION
        )
        scheme = problem.process._scheme(self._step)

        def run(start: int, stop: int) -> tuple[int, float, float]:
            states = np.repeat(problem.process.start[:, None], stop - start, axis=1)
            modes = np.full(stop - start, mode)
            cash = np.zeros(stop - start)
            for date in range(len(self._fits)):
                cash += self._switch(date, states, modes)
                scheme.forward(states, stream, start, range(date, date + 1))
            cash += in_modes(final_values(problem, self.horizon, states), modes)
            return len(cash), cash.mean(), cash.var()

        counts, means, variances = np.transpose(in_parallel(run, paths, paths_per_task(problem.modes)))
        mean = np.average(means, weights=counts)
        variance = np.average(variances + (means - mean) ** 2, weights=counts)
        return Estimate(float(mean), math.sqrt(variance / (paths - 1)))

    def _switch(self, date: int, states: np.ndarray, modes: np.ndarray) -> np.ndarray:
        t = date * self._step
        payoffs = StepPayoffs(self._problem, t, self._step, states)
        return payoffs.switch(self._fits[date], regressors_at(self._regressors, t, states), modes)

    def _date(self, t: float) -> int:
        if not 0 <= t < self.horizon:
            raise ValueError(f"t: decisions are taken from 0 until before {self.horizon:g}, got {t}")
        return min(int(t / self._step + 1e-9), len(self._fits) - 1)  # 0.3 / 0.1 is just under 3

    def _read_states(self, x: ArrayLike) -> tuple[np.ndarray, bool]:
        """The states as (d, n), and whether just one was given."""
        states = finite_array("x", x)
        d = len(self._problem.process.start)
        is_single = states.ndim < 2 and states.size == d
        if is_single or (d == 1 and states.ndim == 1):
            states = states.reshape(d, -1)
        if states.ndim != 2 or len(states) != d or not states.size:
            raise ValueError(
                f"x: expected a state of {d} factors or an array ({d}, paths), got {states.shape}"
            )
        return np.ascontiguousarray(states), is_single


def regressors_at(
    regressors: StateFunction | None, t: float, states: np.ndarray, count: int | None = None
) -> np.ndarray:
    """What the regression sees of the states, (count, n)."""
    if regressors is None:
        return states
    return read_entries("regressors", t, call(regressors, t, states), count, states.shape[1])
