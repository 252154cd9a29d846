"""Processes that users bring: a rule for one step, or the paths themselves."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.switching.dates import Dates
from fleetcast.switching.inputs import TransitionFunction, call, read_entries, whole_number
from fleetcast.switching.processes.base import Process
from fleetcast.switching.processes.schemes import (
    EVALUATION,
    PILOT,
    PYTHON_BATCH_PATHS,
    TRAINING,
    RandomStream,
    Scheme,
    require_same_draws,
)

_PROBED_PATHS = 1024
_PROBED_STEPS = 1000


class MarkovProcess(Process):
    """Any process whose next state can be drawn from the present one.

    `advance(t, x, h, rng)` gets the states (d, n) at time t, and gives those at t + h: d entries, each a
    number or an array over the paths. It must draw from the NumPy generator `rng` alone, and keep no state,
    because paths are replayed rather than stored.
    """

    def __init__(self, start: ArrayLike, advance: TransitionFunction) -> None:
        super().__init__(start)
        if not callable(advance):
            raise ValueError(f"advance: expected a function of (t, x, h, rng), got {advance!r}")
        self._advance = advance

    def _scheme(self, dates: Dates) -> Scheme:
        scheme = _UserSteps(self._advance, dates)
        first = np.repeat(self.start[:, None], _PROBED_PATHS, axis=1)
        second = first.copy()
        for step in range(min(dates.steps, _PROBED_STEPS)):
            for states in (first, second):
                scheme.forward(states, RandomStream(0, PILOT), 0, range(step, step + 1))
            require_same_draws("advance", dates.time(step), first, second)
        return scheme


@dataclass
class _UserSteps(Scheme):
    advance: TransitionFunction
    dates: Dates
    batch_paths: int | None = PYTHON_BATCH_PATHS

    def forward(self, states: np.ndarray, stream: RandomStream, first_path: int, steps: range) -> None:
        for step in steps:
            t = self.dates.time(step)
            rng = stream.generator(step, first_path)
            following = call("advance", self.advance, t, states, self.dates.length(step), rng)
            states[:] = read_entries("advance", t, following, *states.shape)


class SampledPaths(Process):
    """Paths made elsewhere, as arrays (times, factors, paths), or (times, paths) for one factor.

    The times are 0, each later decision date, and the horizon. `solve` learns from `training`, and
    `evaluate` runs on `fresh`, which must be other paths. The arrays are not copied.
    """

    def __init__(self, training: ArrayLike, fresh: ArrayLike | None = None) -> None:
        learnt = _read_paths("training", training)
        super().__init__(learnt[0].mean(axis=1, dtype=float))
        self._paths = {TRAINING: learnt}
        if fresh is not None:
            unseen = self._paths[EVALUATION] = _read_paths("fresh", fresh)
            if unseen.shape[:2] != learnt.shape[:2]:
                raise ValueError(
                    f"fresh: expected {len(learnt)} times and {len(self.start)} factors, as in `training`, "
                    f"got shape {unseen.shape}"
                )
            if np.array_equal(unseen, learnt) and np.ptp(learnt, axis=2).any():
                raise ValueError("fresh: these are the training paths, on which a policy looks too good")

    def _scheme(self, dates: Dates) -> Scheme:
        times, _, paths = self._paths[TRAINING].shape
        if times != dates.steps + 1:
            raise ValueError(
                f"training: expected {dates.steps + 1} times along the first axis, for 0, each later "
                f"decision and the horizon; got {times} times of {paths} paths"
            )
        return _Lookup(self._paths)

    def _first_states(self, purpose: int, paths: int | None, least: int = 1) -> np.ndarray:
        if purpose not in self._paths:
            raise ValueError("fresh: to judge a policy, give SampledPaths other paths than the training ones")
        first = self._paths[purpose][0]
        count = whole_number("paths", first.shape[1] if paths is None else paths, least)
        if count > first.shape[1]:
            raise ValueError(f"paths: the array holds {first.shape[1]:,} along its last axis, not {count:,}")
        return first[:, :count].astype(float, order="C")

    def _valued_states(self) -> np.ndarray:
        first = self._paths[TRAINING][0]
        return first if np.ptp(first, axis=1).any() else first[:, :1]


@dataclass
class _Lookup(Scheme):
    paths_by_purpose: dict[int, np.ndarray]
    reversible_steps: float = math.inf

    def forward(self, states: np.ndarray, stream: RandomStream, first_path: int, steps: range) -> None:
        self.backward(states, stream, first_path, steps.stop)

    def backward(self, states: np.ndarray, stream: RandomStream, first_path: int, step: int) -> None:
        states[:] = self.paths_by_purpose[stream.purpose][step, :, first_path : first_path + states.shape[1]]


def _read_paths(name: str, given: ArrayLike) -> np.ndarray:
    wanted = f"{name}: expected an array of numbers, (times, factors, paths) or (times, paths)"
    try:
        paths = np.asarray(given)
    except ValueError:
        raise ValueError(f"{wanted}, got rows of unequal lengths") from None
    if paths.dtype.kind not in "fiu" or paths.ndim not in (2, 3) or not paths.size:
        raise ValueError(f"{wanted}, got {paths.dtype} of shape {paths.shape}")
    if not np.isfinite([paths.min(), paths.max()]).all():
        raise ValueError(f"{name}: not finite at index {np.argwhere(~np.isfinite(paths))[0].tolist()}")
    return paths if paths.ndim == 3 else paths[:, None]
