"""A solved problem: its values, its policy, and what that policy does on fresh paths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.kernels import in_parallel, paths_per_task
from fleetcast.switching.dates import Dates
from fleetcast.switching.engine.fit import Fit, zero_fit
from fleetcast.switching.inputs import StateFunction, call, finite_array, read_entries, whole_number
from fleetcast.switching.payoffs import StepPayoffs
from fleetcast.switching.problem import Problem
from fleetcast.switching.processes import EVALUATION, RandomStream, Scheme

LARGEST_SEED = 2**63 - 1
_MOST_SIMULATED_BYTES = 4e9


class Estimate(NamedTuple):
    """A mean over paths, and its standard error."""

    mean: float
    standard_error: float


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """A policy's run on fresh paths, at the `times` 0, each later decision, and the horizon.

    `states` is (times, factors, paths). `modes` (times, paths) holds the mode taken at each time.
    `cash_flows` (times, paths) holds the profit until the next time less the cost of the switch, and at the
    horizon the terminal value. They are discounted to time 0, so their sum over the times is a path's value.
    """

    times: np.ndarray
    states: np.ndarray
    modes: np.ndarray
    cash_flows: np.ndarray

    def __repr__(self) -> str:
        times, factors, paths = self.states.shape
        return f"Simulation({times=}, {factors=}, {paths=})"


class Solution:
    """What `solve` returns.

    `times` holds the decision dates, and `horizon` the end of the last step. `values` holds the training
    paths' estimate of the value at the start, for each mode to start in. It may err either way; `evaluate`
    is the figure to report. `substeps` is the number that the simulation takes in the longest step.
    """

    def __init__(
        self,
        problem: Problem,
        dates: Dates,
        scheme: Scheme,
        fits: Sequence[Fit],
        regressors: StateFunction | None,
        seed: int,
    ) -> None:
        self._problem = problem
        self._dates = dates
        self._scheme = scheme
        self._fits = fits
        self._regressors = regressors
        self._seed = seed
        self.times = dates.times[[dates.decides(date) for date in range(dates.steps + 1)]]
        self.horizon = dates.horizon
        self.substeps = scheme.substeps
        self.values = self.value(0.0, problem.process._valued_states()).mean(axis=1)

    def __repr__(self) -> str:
        return f"Solution(values={self.values}, horizon={self.horizon:g}, steps={len(self.times)})"

    def policy(self, t: float, x: ArrayLike, mode: ArrayLike) -> Any:
        """The mode to hold from the last decision date up to t, for a path that comes to it in `mode`.

        `x` is one state, which gives one mode, or an array (factors, paths), which gives an array. With
        one factor, a list of states will do. `mode` is one for all paths, or one for each. Where no move
        is allowed, the mode is returned as it is.
        """
        states, is_single = self._read_states(x)
        given = finite_array("mode", mode)
        if np.asarray(mode).dtype.kind not in "iu" or np.any((given < 0) | (given >= self._problem.modes)):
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

        `x` is as for `policy`. The result is (modes,) for one state, and otherwise (modes, paths). It is
        −inf for a mode from which every schedule is forbidden.
        """
        states, is_single = self._read_states(x)
        date = self._date(t)
        payoffs = StepPayoffs(self._problem, self._dates, date, states)
        fit, regressors = self._continuation(date, states)
        values = fit.predict(regressors.T)
        payoffs.maximise(values, values, None)
        by_mode = values.T.astype(float) / payoffs.discount
        return by_mode[:, 0] if is_single else by_mode

    def evaluate(self, paths: int | None = None, *, mode: int = 0, seed: int | None = None) -> Estimate:
        """What the policy earns on fresh paths that start in `mode`: 100,000, or all of a `SampledPaths`.

        No policy beats the best one, so up to its standard error this is a lower bound on the true value.
        The paths are never those of the training, whatever the `seed`, which defaults to that of `solve`.
        """
        starts = self._problem.process._first_states(EVALUATION, paths, least=2)
        stream = self._fresh_stream(seed)

        def task(start: int, stop: int) -> tuple[int, float, float]:
            total = np.zeros(stop - start)
            for _, _, cash in self._run(starts[:, start:stop], start, mode, stream):
                total += cash
            return len(total), total.mean(), total.var()

        counts, means, variances = np.transpose(in_parallel(task, starts.shape[1], self._batch_paths()))
        mean = np.average(means, weights=counts)
        variance = np.average(variances + (means - mean) ** 2, weights=counts)
        return Estimate(float(mean), math.sqrt(variance / (starts.shape[1] - 1)))

    def simulate(self, paths: int, *, mode: int = 0, seed: int | None = None) -> Simulation:
        """The states, modes and cash flows of the paths that `evaluate` runs with the same arguments."""
        starts = self._problem.process._first_states(EVALUATION, paths)
        stream = self._fresh_stream(seed)
        factors, paths = starts.shape
        times = self._dates.times
        if (size := 8 * len(times) * (factors + 2) * paths) > _MOST_SIMULATED_BYTES:
            raise ValueError(
                f"paths: keeping {paths:,} takes {size / 1e9:.1f} GB, and the limit is "
                f"{_MOST_SIMULATED_BYTES / 1e9:g}. Take fewer; `evaluate` keeps none."
            )
        record = Simulation(
            times,
            states=np.empty((len(times), factors, paths)),
            modes=np.empty((len(times), paths), np.int64),
            cash_flows=np.empty((len(times), paths)),
        )

        def task(start: int, stop: int) -> None:
            for date, (states, modes, cash) in enumerate(
                self._run(starts[:, start:stop], start, mode, stream)
            ):
                record.states[date, :, start:stop] = states
                record.modes[date, start:stop] = modes
                record.cash_flows[date, start:stop] = cash

        in_parallel(task, paths, self._batch_paths())
        return record

    def _fresh_stream(self, seed: int | None) -> RandomStream:
        seed = self._seed if seed is None else whole_number("seed", seed, 0, LARGEST_SEED)
        return RandomStream(seed, EVALUATION)

    def _batch_paths(self) -> int:
        return self._scheme.batch_paths or paths_per_task(self._problem.modes)

    def _run(
        self, starts: np.ndarray, first_path: int, mode: int, stream: RandomStream
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Each date's states, modes and cash flows on one batch of paths. The arrays are reused."""
        mode = whole_number("mode", mode, 0, self._problem.modes - 1)
        if self.values[mode] == -np.inf:
            raise ValueError(f"mode: every schedule from mode {mode} is forbidden")
        states = np.array(starts, order="C")
        modes = np.full(states.shape[1], mode)
        cash = np.empty(len(modes))
        chunk = paths_per_task(self._problem.modes)
        for date in range(self._dates.steps + 1):
            if date:
                self._scheme.forward(states, stream, first_path, range(date - 1, date))
            for start in range(0, len(modes), chunk):
                part = slice(start, start + chunk)
                cash[part] = self._switch(date, states[:, part], modes[part])
            if cash.min() == -np.inf:
                raise ValueError(
                    f"costs: at t = {self._dates.time(date):g} a fresh path in mode {modes[cash.argmin()]} "
                    "has no allowed move, which no training path met. Allow a way out, at a cost."
                )
            yield states, modes, cash

    def _switch(self, date: int, states: np.ndarray, modes: np.ndarray) -> np.ndarray:
        payoffs = StepPayoffs(self._problem, self._dates, date, states)
        return payoffs.switch(*self._continuation(date, states), modes)

    def _continuation(self, date: int, states: np.ndarray) -> tuple[Fit, np.ndarray]:
        """The fit of the next date's values, and its regressors. After the horizon there is nothing."""
        if date == self._dates.steps:
            return zero_fit(self._problem.modes, self._fits[0].bounds.dtype), states[:0]
        return self._fits[date], regressors_at(self._regressors, self._dates.time(date), states)

    def _date(self, t: float) -> int:
        if not isinstance(t, Real):
            checked = finite_array("t", t)
            if checked.size != 1:
                raise ValueError(f"t: expected one time, got {t!r}")
            t = checked.item()
        if self._dates.decides_at_horizon and math.isclose(t, self.horizon, rel_tol=1e-12):
            return self._dates.steps
        if not 0 <= t < self.horizon:
            until = "until" if self._dates.decides_at_horizon else "until before"
            raise ValueError(f"t: decisions are taken from 0 {until} {self.horizon:g}, got {t}")
        return self._dates.last_up_to(t)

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
    return read_entries("regressors", t, call("regressors", regressors, t, states), count, states.shape[1])
