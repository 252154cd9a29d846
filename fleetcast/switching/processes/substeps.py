"""Steps cut into substeps, for processes with no closed form from one date to the next."""

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from fleetcast.kernels import fill_normals
from fleetcast.switching.dates import Dates
from fleetcast.switching.inputs import call, read_entries
from fleetcast.switching.processes.schemes import PYTHON_BATCH_PATHS, RandomStream, Scheme

# Substep k of step i draws as step i + k·2³², so the draws of no two substeps meet.
_SUBSTEP_SHIFT = 32


class BrownianStep(Protocol):
    """A step of one length, driven by as many standard normal draws per path as `loadings` has rows."""

    loadings: np.ndarray

    def move(self, t: float, states: np.ndarray, normals: np.ndarray) -> None:
        """Take the step from time t, in place."""


@dataclass
class DiffusionStep:
    """A step of length h for dX = a(t, X)·dt + b(t, X)·dW.

    Euler's is x̃ = x + a(t, x)·h + b(t, x)·ΔW. Heun's takes a and b at the middle time, and then averages
    the drift over both ends: x̃ + (a(x̃) − a(x))·h/2. Where b is constant, its error falls like h², not h.
    """

    drift: Any
    diffusion: Any
    is_matrix: bool
    loadings: np.ndarray
    h: float
    euler: bool

    def move(self, t: float, states: np.ndarray, normals: np.ndarray) -> None:
        if not self.euler:
            t += self.h / 2
        drift = self.drift_at(t, states)
        change = drift * self.h + self.shocks(t, states, normals)
        if not self.euler and callable(self.drift):
            change += (self.drift_at(t, states + change) - drift) * (self.h / 2)
        states += change

    def drift_at(self, t: float, states: np.ndarray) -> np.ndarray:
        return read_entries("drift", t, call("drift", self.drift, t, states), *states.shape)

    def shocks(self, t: float, states: np.ndarray, normals: np.ndarray) -> np.ndarray:
        d, n = states.shape
        increments = np.einsum("jk,kn->jn", self.loadings, normals)
        diffusion = call("diffusion", self.diffusion, t, states)
        if not self.is_matrix:
            return read_entries("diffusion", t, diffusion, d, n) * increments
        if operator.length_hint(diffusion) != d:
            raise ValueError(f"diffusion: expected {d} rows of {len(normals)} entries")
        matrix = (read_entries("diffusion", t, row, len(normals), n) for row in diffusion)
        return np.array([(row * increments).sum(axis=0) for row in matrix])


@dataclass(frozen=True)
class Jumps:
    """Jumps that arrive at a constant `rate`, and add `size(t, x, rng)` to the state."""

    rate: float
    size: Any

    def strike(self, t: float, span: float, states: np.ndarray, rng: np.random.Generator) -> None:
        """Apply at time t, in place, the jumps that arrive over a time `span`."""
        n = states.shape[1]
        # A Poisson total shared out at random gives each path a Poisson number, for one draw per jump.
        total = rng.poisson(self.rate * span * n)
        paths, counts = np.unique(rng.integers(n, size=total), return_counts=True)
        for done in range(counts.max(initial=0)):
            struck = paths[counts > done]
            states[:, struck] += self.sizes(t, states[:, struck], rng)

    def sizes(self, t: float, states: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return read_entries("size", t, call("size", self.size, t, states, rng), *states.shape)


@dataclass
class Substeps(Scheme):
    """Cuts the longest step into `substeps` equal parts, and the other steps into parts no longer.

    Half of a substep's jumps come before its Brownian step, and half after.
    """

    make_step: Callable[[float], BrownianStep]
    jumps: Sequence[Jumps]
    dates: Dates
    substeps: int
    batch_paths: int | None = PYTHON_BATCH_PATHS
    _steps_by_length: dict[float, BrownianStep] = field(default_factory=dict, init=False)

    def forward(self, states: np.ndarray, stream: RandomStream, first_path: int, steps: range) -> None:
        for step in steps:
            self.cross(states, stream, first_path, step, self.parts(step))

    def parts(self, step: int) -> int:
        return math.ceil(self.substeps * self.dates.length(step) / self.dates.longest_step * (1 - 1e-9))

    def step_of(self, h: float) -> BrownianStep:
        if h not in self._steps_by_length:
            self._steps_by_length[h] = self.make_step(h)
        return self._steps_by_length[h]

    def cross(
        self,
        states: np.ndarray,
        stream: RandomStream,
        first_path: int,
        step: int,
        parts: int,
        merged: int = 1,
    ) -> None:
        """Take one step in `parts` substeps.

        Each pools the draws and the jumps that `merged` substeps would have had, so the paths stay close
        to those of `parts * merged` substeps.
        """
        h = self.dates.length(step) / parts
        brownian = self.step_of(h)
        draws = np.empty((merged, len(brownian.loadings), states.shape[1]), np.float32)
        rng = stream.generator(step, first_path) if self.jumps else None

        def jump(t: float) -> None:
            if rng is not None:
                for source in list(self.jumps) * merged:
                    source.strike(t, h / (2 * merged), states, rng)

        for part in range(parts):
            t = self.dates.time(step) + part * h
            for k, normals in enumerate(draws, start=part * merged):
                fill_normals(*stream, step + (k << _SUBSTEP_SHIFT), first_path, normals)
            jump(t + h / 4)
            brownian.move(t, states, draws[0] if merged == 1 else draws.sum(axis=0) / math.sqrt(merged))
            jump(t + 3 * h / 4)
