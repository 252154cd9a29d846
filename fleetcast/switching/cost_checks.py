"""Switching costs must not allow a loop that pays, and should obey the triangle inequality."""

import warnings
from functools import lru_cache

import numpy as np

from fleetcast.switching.engine.grid_costs import GridCosts, corner_costs
from fleetcast.switching.engine.matrix_moves import MatrixCosts

# Costs that differ by less than this share of their size are equal: 0.1 + 0.2 is no detour for 0.3.
_ROUNDING = 1e-12


class TriangleWarning(UserWarning):
    """Switching by way of a third mode costs less than switching directly."""


class CostChecker:
    """Checks the costs of each date as they are met. It warns once."""

    def __init__(self) -> None:
        self._warned = False
        self._last_grid = b""

    def check(self, costs: GridCosts | MatrixCosts, t: float) -> None:
        if isinstance(costs, MatrixCosts):
            self._check_paths(costs, t)
            return
        grid = costs._levels.tobytes() + costs._tariff.tobytes() + costs._positions.tobytes()
        if grid != self._last_grid:
            for modes, matrix in corner_costs(costs):
                self._check_matrix(matrix, modes, t)
            self._last_grid = grid

    def _check_paths(self, costs: MatrixCosts, t: float) -> None:
        modes = np.arange(len(costs.common))
        if not costs.by_path.size:
            self._check_matrix(costs.common, modes, t)
            return
        lowest = costs.common.copy()
        lowest[costs.row >= 0] = costs.by_path.min(axis=1)
        _refuse_malformed(lowest, t)
        # Checking a path takes q times as long as solving it, so many modes get a sample.
        sample = slice(None, None, max(1, len(modes) // 4))
        if not (_shortest_loops(lowest[:, :, None]) >= 0).all():
            matrices = costs.on_paths(sample)
            self._check_matrix(matrices[:, :, _shortest_loops(matrices).min(axis=0).argmin()], modes, t)
        if len(modes) > 2 and not self._warned:
            self._check_matrix(costs.on_paths(slice(1))[:, :, 0], modes, t)

    def _check_matrix(self, matrix: np.ndarray, modes: np.ndarray, t: float) -> None:
        _refuse_malformed(matrix, t)
        loop, detour = _paying_loop_and_detour(matrix.tobytes(), len(matrix))
        if loop:
            total = matrix[loop[:-1], loop[1:]].sum()
            raise ValueError(
                f"costs: at t = {t:g} the loop of modes {' → '.join(map(str, modes[loop]))} costs {total:g}. "
                "No loop may cost less than 0, or a policy could earn money by going round it."
            )
        if detour and not self._warned:
            self._warned = True
            i, j, k = detour
            warnings.warn(
                f"costs: at t = {t:g}, going from mode {modes[i]} to {modes[k]} costs {matrix[i, k]:g}, "
                f"but only {matrix[i, j] + matrix[j, k]:g} by way of {modes[j]}. The solver switches once "
                f"per date, so a policy that takes the detour spends one step in mode {modes[j]}, and its "
                "value depends on the step. If both switches can happen at once, lower the direct cost to "
                "the detour's.",
                TriangleWarning,
                stacklevel=1,
            )


def _refuse_malformed(matrix: np.ndarray, t: float) -> None:
    if not (matrix > -np.inf).all():
        raise ValueError(f"costs: NaN or −inf at t = {t:g}; use inf to forbid a switch")
    if not set(matrix.diagonal().tolist()) <= {0, np.inf}:
        raise ValueError(
            f"costs: staying in a mode must cost 0, or inf to force a move (at t = {t:g}); running costs "
            "belong in `profit`"
        )


def _raised(matrices: np.ndarray) -> np.ndarray:
    """Costs raised by `_ROUNDING`, so that a loop which is free but for rounding counts as free.

    The diagonal becomes inf, because staying in a mode is not a loop.
    """
    raised = matrices * (1 + _ROUNDING * np.sign(matrices))
    raised[np.diag_indices(len(raised))] = np.inf
    return raised


def _shortest_loops(matrices: np.ndarray) -> np.ndarray:
    """Floyd and Warshall on (q, q, n): the cheapest loop through each mode, (q, n).

    Where some loop is negative, only the sign of the result holds.
    """
    cheapest = _raised(matrices)
    for via in range(len(cheapest)):
        np.minimum(cheapest, cheapest[:, via, None] + cheapest[via], out=cheapest)
    return cheapest.diagonal().T


@lru_cache(maxsize=4)
def _paying_loop_and_detour(entries: bytes, size: int) -> tuple[list[int], list[int]]:
    """The modes of a loop that pays, and those of a cheap detour. Either may be empty."""
    matrix = np.frombuffer(entries).reshape(size, size)
    cheapest = _raised(matrix)
    next_mode = np.tile(np.arange(size), (size, 1))
    detour: list[int] = []
    for via in range(size):
        through = cheapest[:, via, None] + cheapest[via]
        next_mode = np.where(through < cheapest, next_mode[:, via, None], next_mode)
        cheapest = np.minimum(cheapest, through)
        if cheapest.diagonal().min() < 0:
            start = int(cheapest.diagonal().argmin())
            loop = [start, int(next_mode[start, start])]
            while loop[-1] not in loop[:-1]:
                loop.append(int(next_mode[loop[-1], start]))
            return loop[loop.index(loop[-1]) :], []
        # A forbidden direct switch is meant to force the detour.
        legs = matrix + _ROUNDING * abs(matrix)
        is_cheaper = (legs[:, via, None] + legs[via] < matrix) & np.isfinite(matrix)
        if not detour and is_cheaper.any():
            origin, destination = np.argwhere(is_cheaper)[0]
            detour = [origin, via, destination]
    return [], detour
