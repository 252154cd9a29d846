"""Modes on a grid, with switching costs that add across its axes.

The best reachable value, max over m' of v(m') − cost(m, m'), then takes one running maximum along each
axis and direction: O(q) for q modes, where trying every pair takes O(q²).
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.switching._jit import in_parallel, kernel
from fleetcast.switching._regression import Fit, output_array, predict_columns, rows_per_task

# Paths are swept side by side, so that even the grid's last axis fills the vector registers.
_LANES = 32
# A move is searched in runs of neighbouring modes, at least this long where the grid allows.
_RUN_MODES = 64


class GridCosts:
    """Switching costs on a grid with `shape[a]` levels along axis a. Modes are numbered in C order.

    Moving k > 0 levels up an axis costs `up_fixed + k·up`, and k levels down `down_fixed + k·down`.
    Each is one number, or one per axis. `inf` forbids the direction, and a negative cost per level is a refund.
    """

    def __init__(
        self,
        shape: Sequence[int],
        up: ArrayLike,
        up_fixed: ArrayLike = 0.0,
        down: ArrayLike = math.inf,
        down_fixed: ArrayLike = 0.0,
    ) -> None:
        if len(shape) == 0 or any(levels < 1 or levels != int(levels) for levels in shape):
            raise ValueError(f"shape: expected a whole number of levels, at least 1, per axis, got {shape}")
        self.shape = tuple(int(levels) for levels in shape)
        self.modes = math.prod(self.shape)
        self._levels = np.array(self.shape, np.int64)
        # (axis, up or down, per level or fixed)
        self._table = np.empty((len(shape), 2, 2))
        given = {"up": up, "up_fixed": up_fixed, "down": down, "down_fixed": down_fixed}
        for column, (name, cost) in zip(self._table.reshape(-1, 4).T, given.items(), strict=True):
            if np.shape(cost) not in ((), column.shape) or not np.all(np.asarray(cost, float) > -np.inf):
                raise ValueError(f"{name}: expected a number or inf, or {len(shape)} of them, got {cost}")
            column[:] = cost

    def between(self, origin: ArrayLike, destination: ArrayLike) -> np.ndarray:
        """The cost of moving from each mode of `origin` to that of `destination`; they broadcast."""
        total = np.zeros(np.broadcast_shapes(np.shape(origin), np.shape(destination)))
        before, after = (np.unravel_index(np.asarray(modes), self.shape) for modes in (origin, destination))
        for old, new, directions in zip(before, after, self._table, strict=True):
            for levels, (per_level, fixed) in zip((new - old, old - new), directions, strict=True):
                total += np.where(levels > 0, fixed + np.maximum(levels, 1) * per_level, 0.0)
        return total


def best_values(
    costs: GridCosts, values: np.ndarray, out: np.ndarray | None = None, carried: np.ndarray | None = None
) -> np.ndarray:
    """For each path and mode, the best of `values` (n, q) less the cost of moving there. `out` may be `values`.

    Each entry of `carried`, an array like `values`, is replaced by that of the best destination.
    """
    shape, dtype = (len(values), costs.modes), values.dtype
    values = output_array(np.ascontiguousarray(values), shape, dtype)
    best = output_array(out, shape, dtype)
    if carried is not None:
        output_array(carried, shape, dtype)
    table = costs._table.astype(dtype)

    def task(start: int, stop: int) -> None:
        size = costs.modes * min(_LANES, stop - start)
        tiles = np.empty((3, size), dtype)
        if carried is None:
            _sweep(values[start:stop], costs._levels, table, tiles, best[start:stop], None, None)
        else:
            cargo = np.empty_like(tiles)
            _sweep(
                values[start:stop], costs._levels, table, tiles, best[start:stop], carried[start:stop], cargo
            )

    in_parallel(task, len(values), rows_per_task(costs.modes))
    return best


def best_destinations(costs: GridCosts, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`best_values`, and the mode that attains each. Ties prefer staying."""
    modes = np.tile(np.arange(costs.modes, dtype=values.dtype), (len(values), 1))
    return best_values(costs, values, carried=modes), modes.astype(np.int64)


def best_moves(
    costs: GridCosts, fit: Fit, states: np.ndarray, modes: np.ndarray, frozen: np.ndarray | None = None
) -> np.ndarray:
    """The mode that each path moves to from `modes` (n,), by the values that `fit` predicts at `states`.

    Where `frozen` (n, axes) is true, that path keeps its level on that axis. Ties prefer staying.
    """
    dtype = fit.coefficients.dtype
    cell, phi = fit.basis.evaluate(states, dtype)
    moves = np.array(np.broadcast_to(modes, cell.shape), np.int64)
    if fit.coefficients.shape[2] != costs.modes or np.any((moves < 0) | (moves >= costs.modes)):
        raise ValueError(f"modes: the grid has modes 0 to {costs.modes - 1}")
    held = np.array(
        np.broadcast_to(False if frozen is None else frozen, (len(cell), len(costs.shape))), bool, order="C"
    )
    split = len(costs.shape) - 1
    while split > 0 and math.prod(costs.shape[split:]) < _RUN_MODES:
        split -= 1

    def task(start: int, stop: int) -> None:
        part = slice(start, stop)
        scratch = np.empty((3, costs.modes), dtype)
        grid = (costs._levels, costs._table, split)
        _move(cell[part], phi[part], fit.coefficients, fit.bounds, *grid, held[part], scratch, moves[part])

    in_parallel(task, len(cell), rows_per_task(costs.modes))
    return moves


@kernel
def _sweep(
    values: np.ndarray,
    levels: np.ndarray,
    table: np.ndarray,
    tiles: np.ndarray,
    out: np.ndarray,
    carried: np.ndarray | None,
    cargo: np.ndarray | None,
) -> None:
    """Rows 0 and 1 of `tiles` take turns as source and result; `cargo` does the same for `carried`."""
    n, q = values.shape
    for first in range(0, n, _LANES):
        lanes = min(_LANES, n - first)
        _load_tile(values, first, lanes, tiles)
        if cargo is not None:
            _load_tile(carried, first, lanes, cargo)
        source = np.int64(0)
        stride = q * lanes
        for axis in range(len(levels)):
            stride //= levels[axis]
            base = source
            for direction in range(2):
                per_level, fixed = table[axis, direction, 0], table[axis, direction, 1]
                if levels[axis] > 1 and per_level + fixed < np.inf:
                    step = stride if direction else -stride
                    _running_maximum(
                        tiles, cargo, source, base, q * lanes, levels[axis], step, per_level, fixed
                    )
                    base = 1 - source
            source = base
        _store_tile(tiles, source, first, lanes, out)
        if cargo is not None:
            _store_tile(cargo, source, first, lanes, carried)


@kernel
def _load_tile(values: np.ndarray, first: int, lanes: int, tiles: np.ndarray) -> None:
    for mode in range(values.shape[1]):
        for lane in range(lanes):
            tiles[0, np.uint64(mode * lanes + lane)] = values[np.uint64(first + lane), mode]


@kernel
def _store_tile(tiles: np.ndarray, row: int, first: int, lanes: int, values: np.ndarray) -> None:
    for left in range(0, values.shape[1], 64):
        for lane in range(lanes):
            for mode in range(left, min(left + 64, values.shape[1])):
                values[np.uint64(first + lane), np.uint64(mode)] = tiles[row, np.uint64(mode * lanes + lane)]


@kernel
def _running_maximum(
    tiles: np.ndarray,
    cargo: np.ndarray | None,
    source: int,
    base: int,
    size: int,
    levels: int,
    step: int,
    per_level: float,
    fixed: float,
) -> None:
    """The better of row `base` and a move along one axis to row `source`, written to the other row.

    Levels are visited `step` apart, against the direction of the move. Row 2 holds the running maximum:
    the best among the levels already visited, less the cost per level of getting there.
    """
    result = 1 - source
    stride = abs(step)
    for block in range(0, size, levels * stride):
        start = block if step > 0 else block + (levels - 1) * stride
        for j in range(stride):
            tiles[2, j] = -np.inf
        for level in range(levels):
            offset = np.uint64(start + level * step)
            for j in range(np.uint64(stride)):
                here, kept, running = tiles[source, offset + j], tiles[base, offset + j], tiles[2, j]
                moves, nearer = running - fixed > kept, here >= running
                tiles[result, offset + j] = running - fixed if moves else kept
                tiles[2, j] = (here if nearer else running) - per_level
                if cargo is not None:
                    mine, held, passing = cargo[source, offset + j], cargo[base, offset + j], cargo[2, j]
                    cargo[result, offset + j] = passing if moves else held
                    cargo[2, j] = mine if nearer else passing


@kernel
def _list_costs(
    levels: np.ndarray,
    table: np.ndarray,
    frozen: np.ndarray,
    path: int,
    first_axis: int,
    stop_axis: int,
    origin: int,
    scratch: np.ndarray,
    row: int,
) -> None:
    """The cost from `origin` to each mode of the grid of the given axes alone, written to `scratch[row]`."""
    scratch[row, 0] = 0.0
    size = 1
    for axis in range(stop_axis - 1, first_axis - 1, -1):
        current = origin // size % levels[axis]
        for level in range(levels[axis] - 1, -1, -1):
            direction = 0 if level > current else 1
            cost = table[axis, direction, 1] + abs(level - current) * table[axis, direction, 0]
            cost = 0.0 if level == current else np.inf if frozen[path, axis] else cost
            offset = np.uint64(level * size)
            for j in range(np.uint64(size)):
                scratch[row, offset + j] = scratch[row, j] + cost
        size *= levels[axis]


@kernel
def _move(
    cell: np.ndarray,
    phi: np.ndarray,
    coefficients: np.ndarray,
    bounds: np.ndarray,
    levels: np.ndarray,
    table: np.ndarray,
    split: int,
    frozen: np.ndarray,
    scratch: np.ndarray,
    modes: np.ndarray,
) -> None:
    """The axes before `split` choose a run of modes, and the others a place in it."""
    fits, to_run, to_place = np.int64(0), np.int64(1), np.int64(2)  # rows of scratch
    length = 1
    for axis in range(split, len(levels)):
        length *= levels[axis]
    for path in range(len(modes)):
        mode = modes[path]
        _list_costs(levels, table, frozen, path, np.int64(0), split, mode // length, scratch, to_run)
        _list_costs(levels, table, frozen, path, split, len(levels), mode % length, scratch, to_place)
        left, right = 0, length
        while scratch[to_place, left] == np.inf:
            left += 1
        while scratch[to_place, right - 1] == np.inf:
            right -= 1
        best = -np.inf
        for run in range(scratch.shape[1] // length):
            if scratch[to_run, run] == np.inf:
                continue
            start = run * length
            predict_columns(
                phi, path, coefficients, cell[path], bounds, start + left, start + right, scratch, fits
            )
            for place in range(np.uint64(left), np.uint64(right)):
                value = scratch[fits, np.uint64(start) + place] - (
                    scratch[to_run, run] + scratch[to_place, place]
                )
                if value >= best and (value > best or start + np.int64(place) == mode):
                    best = value
                    modes[path] = start + np.int64(place)
