"""Compiled steps of the processes with closed forms, forwards and backwards."""

import math
from dataclasses import dataclass

import numpy as np

from fleetcast.kernels import (
    aligned_empty,
    exp_row,
    full,
    kernel_without_allocation,
    load,
    load_some,
    normal_row,
    on_stack,
    prefetch,
    row_key,
    store,
    store_some,
    width,
)
from fleetcast.switching.processes.schemes import RandomStream, Scheme

# Walking back may magnify a rounding error this much before a checkpoint is due: 1e-16 grows to 1e-11.
_MOST_MAGNIFICATION = 1e5
_PATHS_PER_BLOCK = 512
ADDITIVE, PROPORTIONAL, EXPONENTIAL = range(3)


class AffineSteps(Scheme):
    """With e = loadings·ε, a step is x·scale + shift + e, x·(scale + e) or x·scale·exp(e), by its kind."""

    def __init__(self, kind: int, scale: np.ndarray, shift: np.ndarray, loadings: np.ndarray) -> None:
        self.loadings = loadings
        self._parameters = (kind, scale, shift, loadings)
        # Undoing an additive step divides the error by its scale. A product keeps its relative error.
        smallest_scale = min(1.0, abs(scale).min()) if kind == ADDITIVE else 1.0
        if smallest_scale == 1:
            self.reversible_steps = math.inf
        elif smallest_scale > 0:
            self.reversible_steps = math.log(_MOST_MAGNIFICATION) // -math.log(smallest_scale)

    def forward(self, states: np.ndarray, stream: RandomStream, first_path: int, steps: range) -> None:
        self._apply(states, stream, first_path, steps, undo=False)

    def backward(self, states: np.ndarray, stream: RandomStream, first_path: int, step: int) -> None:
        self._apply(states, stream, first_path, range(step, step + 1), undo=True)

    def move(self, t: float, states: np.ndarray, normals: np.ndarray) -> None:
        """One step on the given draws, as a substep between jumps."""
        kind, scale, shift, loadings = self._parameters
        shocks = np.einsum("jk,kn->jn", loadings, normals)
        if kind == ADDITIVE:
            states *= scale[:, None]
            states += shift[:, None] + shocks
        else:
            states *= scale[:, None] * np.exp(shocks) if kind == EXPONENTIAL else scale[:, None] + shocks

    def _apply(
        self, states: np.ndarray, stream: RandomStream, first_path: int, steps: range, undo: bool
    ) -> None:
        room = [aligned_empty((len(states), _PATHS_PER_BLOCK), dtype) for dtype in (np.float64, np.float32)]
        _take_steps(states, *stream, first_path, steps.start, steps.stop, *self._parameters, undo, *room)


@dataclass
class UnevenSteps(Scheme):
    """Steps that each have a length of their own."""

    by_step: list[AffineSteps]

    def __post_init__(self) -> None:
        self.reversible_steps = min(scheme.reversible_steps for scheme in self.by_step)

    def forward(self, states: np.ndarray, stream: RandomStream, first_path: int, steps: range) -> None:
        for step in steps:
            self.by_step[step].forward(states, stream, first_path, range(step, step + 1))

    def backward(self, states: np.ndarray, stream: RandomStream, first_path: int, step: int) -> None:
        self.by_step[step].backward(states, stream, first_path, step)


@kernel_without_allocation
def _take_steps(
    states: np.ndarray,
    seed: int,
    purpose: int,
    first_path: int,
    first_step: int,
    stop_step: int,
    kind: int,
    scale: np.ndarray,
    shift: np.ndarray,
    loadings: np.ndarray,
    undo: bool,
    block: np.ndarray,
    normals: np.ndarray,
) -> None:
    """Take or undo the steps of `AffineSteps`. A block of paths takes them all while it is in cache."""
    d, n = states.shape
    shocks = on_stack((_PATHS_PER_BLOCK,), np.float64)
    room = on_stack((_PATHS_PER_BLOCK,), np.float32)
    draws = on_stack((_PATHS_PER_BLOCK,), np.float32)
    for first in range(0, n, _PATHS_PER_BLOCK):
        paths = min(_PATHS_PER_BLOCK, n - first)
        for j in range(d):
            for i in range(0, paths, width(block)):
                store(block, (j, i), load_some(states, (j, first + i), paths - i, full(block, 0.0)))
        for step in range(first_step, stop_step):
            for j in range(d):
                for i in range(0, paths if step == first_step else 0, width(block)):
                    prefetch(states, (j, first + _PATHS_PER_BLOCK + i))
                normal_row(row_key(seed, purpose, step, j), first_path + first, draws, room)
                drift, loading = shift[j], loadings[j, j]
                for i in range(_PATHS_PER_BLOCK):
                    normals[j, i] = draws[i]
                    shocks[i] = drift + loading * draws[i]
                for k in range(j):
                    for i in range(paths if loadings[j, k] else 0):
                        shocks[i] += loadings[j, k] * normals[k, i]
                a = scale[j]
                if kind == ADDITIVE:
                    for i in range(paths):
                        block[j, i] = (block[j, i] - shocks[i]) / a if undo else block[j, i] * a + shocks[i]
                    continue
                if kind == EXPONENTIAL:
                    for i in range(_PATHS_PER_BLOCK):
                        draws[i] = shocks[i]
                    exp_row(draws, room)
                for i in range(paths):
                    growth = a * room[i] if kind == EXPONENTIAL else a + shocks[i]
                    block[j, i] = block[j, i] / growth if undo else block[j, i] * growth
        for j in range(d):
            for i in range(0, paths, width(block)):
                store_some(states, (j, first + i), paths - i, load(block, (j, i)))
