"""Any diffusion, and any of the Brownian processes with jumps added. Both are simulated in substeps."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.switching.dates import Dates
from fleetcast.switching.inputs import RandomFunction, StateFunction, finite_array, whole_number
from fleetcast.switching.processes.base import BrownianProcess, Process, loadings_of
from fleetcast.switching.processes.schemes import PILOT, RandomStream, Scheme, require_same_draws
from fleetcast.switching.processes.step_error import (
    OwnRandomnessError,
    SimulationWarning,
    with_enough_substeps,
)
from fleetcast.switching.processes.substeps import DiffusionStep, Jumps, Substeps

_MOST_SUBSTEPS = 1_000_000
_MOST_JUMPS_PER_STEP = 1000
_PROBED_JUMPS = 1024


class Diffusion(BrownianProcess):
    """dX = drift(t, X)·dt + diffusion(t, X)·dW.

    Both are functions of the time and the states (d, n), or constants. `drift` gives d entries, each a
    number or an array over the paths. So does `diffusion`: each factor then has its own Brownian motion.
    With `noises` = k, `diffusion` gives a matrix instead: d rows of k entries.

    A step between decisions is cut into `substeps` of Heun's scheme, by default as many as a pilot
    simulation finds it needs. With `euler` they are Euler's, and by default there is one. A
    `SimulationWarning` says when their error is large.
    """

    def __init__(
        self,
        start: ArrayLike,
        drift: StateFunction | ArrayLike,
        diffusion: StateFunction | ArrayLike,
        *,
        noises: int | None = None,
        correlation: ArrayLike | None = None,
        substeps: int | None = None,
        euler: bool = False,
    ) -> None:
        self._is_matrix = noises is not None
        super().__init__(start, correlation, None if noises is None else whole_number("noises", noises, 1))
        self._drift = drift
        self._diffusion = diffusion
        self._euler = euler
        self._substeps = _read_substeps(substeps) or (1 if euler else None)

    def _step(self, h: float, euler: bool = False) -> DiffusionStep:
        loadings = loadings_of(self._correlation * h)
        return DiffusionStep(self._drift, self._diffusion, self._is_matrix, loadings, h, self._euler or euler)

    def _scheme(self, dates: Dates) -> Scheme:
        return _substepped(self, [], dates, self._substeps)


class JumpDiffusion(Process):
    """`process` with jumps added. They arrive at a constant `rate` per unit of time on each path.

    `size(t, x, rng)` gets the states (d, n) of the paths that jump, and a NumPy generator to draw from. It
    gives what is added to them: d entries, each a number or an array over those paths. The drift is left as
    it is, not compensated. For a second source of jumps, wrap the result again. `substeps` is as for
    `Diffusion`: they matter where a jump fades within a step.
    """

    def __init__(
        self,
        process: "BrownianProcess | JumpDiffusion",
        rate: float,
        size: RandomFunction | ArrayLike,
        *,
        substeps: int | None = None,
    ) -> None:
        if not isinstance(process, BrownianProcess | JumpDiffusion):
            raise ValueError(f"process: expected a Diffusion or another Brownian process, got {process!r}")
        super().__init__(process.start)
        checked_rate = finite_array("rate", rate)
        if checked_rate.ndim or checked_rate < 0:
            raise ValueError(f"rate: expected one number, at least 0, got {rate!r}")
        self._brownian: BrownianProcess = process._brownian if isinstance(process, JumpDiffusion) else process
        earlier = process._jumps if isinstance(process, JumpDiffusion) else []
        self._jumps: list[Jumps] = [*earlier, Jumps(float(checked_rate), size)]
        self._substeps: int | None = _read_substeps(substeps) or getattr(process, "_substeps", None)

    def _scheme(self, dates: Dates) -> Scheme:
        if max(source.rate for source in self._jumps) * dates.longest_step > _MOST_JUMPS_PER_STEP:
            raise ValueError(f"rate: at most {_MOST_JUMPS_PER_STEP:,} jumps may be expected in one step")
        states = np.repeat(self.start[:, None], _PROBED_JUMPS, axis=1)
        for source in self._jumps:
            first, second = (source.sizes(0.0, states, np.random.default_rng(0)).copy() for _ in range(2))
            require_same_draws("size", 0.0, first, second)
        return _substepped(self._brownian, self._jumps, dates, self._substeps)


def _read_substeps(substeps: Any) -> int | None:
    return None if substeps is None else whole_number("substeps", substeps, 1, _MOST_SUBSTEPS)


def _substepped(process: BrownianProcess, jumps: list[Jumps], dates: Dates, substeps: int | None) -> Substeps:
    """The scheme that the pilot settles on, or Euler's for functions that Heun's cannot call."""
    scheme = Substeps(process._step, jumps, dates, substeps or 1)
    try:
        return with_enough_substeps(scheme, process.start, may_double=substeps is None)
    except Exception as error:
        if not isinstance(process, Diffusion):
            raise
        failure = error
    plain = replace(scheme, make_step=partial(process._step, euler=True))
    if isinstance(failure, OwnRandomnessError):
        plain.is_replayable = False
        message = (
            f"{failure}: it gives different results for the same time and state, as if it drew random "
            "numbers. Such paths cannot be replayed, so all are kept in memory, `seed` does not fix the "
            "result, and the step's error goes unchecked. Use a JumpDiffusion or a MarkovProcess."
        )
    else:
        # A function may know only the dates, as when it looks t up in a table. Other faults show here too.
        few = np.repeat(process.start[:, None], len(process.start) + 1, axis=1)
        plain.forward(few, RandomStream(0, PILOT), 0, range(dates.steps))
        message = (
            f"substeps: the process fails between the dates ({failure!r}), so it takes Euler steps, whose "
            "error goes unchecked."
        )
    warnings.warn(message, SimulationWarning, stacklevel=1)
    return plain
