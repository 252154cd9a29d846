"""Modes on a grid, with switching costs that add across its axes.

The best reachable value, max over m' of v(m') − cost(m, m'), then takes one running maximum along each
axis and direction: O(q) for q modes, where trying every pair takes O(q²).
"""

import copy
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.kernels.arrays import by_factor, output_array, paths_per_task
from fleetcast.kernels.compiling import in_parallel, inlined, kernel
from fleetcast.kernels.simd import (
    count_greater,
    full,
    lane,
    load,
    load_some,
    maximum,
    store,
    store_some,
    where_greater,
    width,
)
from fleetcast.switching.engine.fit import Fit, predict_vector
from fleetcast.switching.engine.tiles import add_to_tile, copy_transposed, new_tile

# A move is searched in runs of neighbouring modes, at least this long where the grid allows.
_RUN_MODES = 16


class GridCosts:
    """Switching costs on a grid with `shape[a]` levels along axis a. Modes are numbered in C order.

    Moving k > 0 levels up an axis costs `up_fixed + k·up`, and k levels down `down_fixed + k·down`.
    Each is one number, or one per axis. `inf` forbids the direction; a negative cost per level is a refund.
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
                raise ValueError(f"{name}: expected a number or inf, or {len(shape)} of them, got {cost!r}")
            column[:] = cost
            if name.endswith("fixed") and column.min() < 0:
                raise ValueError(f"{name}: a fixed cost cannot be negative, got {cost!r}")

    def between(self, origin: ArrayLike, destination: ArrayLike) -> np.ndarray:
        """The cost of moving from each mode of `origin` to that of `destination`; they broadcast."""
        total = np.zeros(np.broadcast_shapes(np.shape(origin), np.shape(destination)))
        before, after = (np.unravel_index(np.asarray(modes), self.shape) for modes in (origin, destination))
        for old, new, directions in zip(before, after, self._table, strict=True):
            for levels, (per_level, fixed) in zip((new - old, old - new), directions, strict=True):
                total += np.where(levels > 0, fixed + np.maximum(levels, 1) * per_level, 0.0)
        return total


def discounted(costs: GridCosts, factor: float) -> GridCosts:
    """The same grid, with every cost multiplied by `factor`."""
    scaled = copy.copy(costs)
    scaled._table = costs._table * factor
    return scaled


def corner_costs(costs: GridCosts) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each axis, the modes at and next to its ends, and the matrix of costs between them.

    Costs are linear in the levels moved, so any free loop or cheap detour shows among these.
    """
    for axis, levels in enumerate(costs.shape):
        ends = np.unique(np.clip([0, 1, levels - 2, levels - 1], 0, levels - 1))
        modes = ends * math.prod(costs.shape[axis + 1 :])
        yield modes, costs.between(modes[:, None], modes)


def best_values(costs: GridCosts, values: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """For each path and mode, the best of `values` (n, q) less the cost of moving there.

    `out` may be `values`.
    """
    values = np.ascontiguousarray(values)
    best = output_array(out, values.shape, values.dtype)

    def task(start: int, stop: int) -> None:
        sweep(costs, values[start:stop], best[start:stop])

    in_parallel(task, len(values), paths_per_task(costs.modes))
    return best


def sweep(
    costs: GridCosts,
    values: np.ndarray,
    out: np.ndarray,
    carried: np.ndarray | None = None,
    profits: np.ndarray | None = None,
    weight: float = 1.0,
) -> None:
    """`best_values` on this thread, with `weight` times `profits` (q, n) added to `values`.

    Each entry of `carried`, an array like `values`, is replaced by that of the best destination.
    """
    if values.shape[1:] != (costs.modes,):
        raise ValueError(f"values: expected shape (n, {costs.modes}), got {values.shape}")
    # After the modes come the rows that `_sweep_line` needs as scratch.
    tile = new_tile(costs.modes + max(costs.shape), values.dtype)
    cargo = None if carried is None else new_tile(len(tile), values.dtype)
    _sweep(values, profits, weight, costs._levels, costs._table, tile, out, carried, cargo)


def best_moves(
    costs: GridCosts, fit: Fit, states: np.ndarray, modes: np.ndarray, frozen: np.ndarray | None = None
) -> np.ndarray:
    """The mode that each path moves to from `modes` (n,), by the values that `fit` predicts at `states`.

    Where `frozen` (n, axes) is true, that path keeps its level on that axis. Ties prefer staying.
    """
    factors = by_factor(states)
    moves = np.array(np.broadcast_to(modes, len(states)), np.int64)
    if fit.bounds.shape[1] != costs.modes or np.any((moves < 0) | (moves >= costs.modes)):
        raise ValueError(f"modes: the grid has modes 0 to {costs.modes - 1}")
    held = np.zeros((len(moves), len(costs.shape)), bool)
    if frozen is not None:
        held[:] = frozen

    def task(start: int, stop: int) -> None:
        move(costs, fit, factors[:, start:stop], None, moves[start:stop], held[start:stop])

    in_parallel(task, len(moves), paths_per_task(costs.modes))
    return moves


def move(
    costs: GridCosts,
    fit: Fit,
    factors: np.ndarray,
    rewards: np.ndarray | None,
    modes: np.ndarray,
    frozen: np.ndarray,
) -> np.ndarray:
    """`best_moves` on this thread and in place, with `rewards` (n, q) added. Returns the costs paid."""
    split = len(costs.shape) - 1
    while split > 0 and math.prod(costs.shape[split:]) < _RUN_MODES:
        split -= 1
    scratch = np.empty((2, costs.modes), fit.bounds.dtype)
    paid = np.zeros(len(modes))
    grid = (costs._levels, costs._table, split, frozen)
    _move(*fit.place(factors), fit.coefficients, fit.bounds, rewards, *grid, scratch, modes, paid)
    return paid


@kernel
def _sweep(
    values: np.ndarray,
    profits: np.ndarray | None,
    weight: float,
    levels: np.ndarray,
    table: np.ndarray,
    tile: np.ndarray,
    out: np.ndarray,
    carried: np.ndarray | None,
    cargo: np.ndarray | None,
) -> None:
    """`cargo` is the tile of `carried`."""
    n, q = values.shape
    top = np.int64(0)
    for first in range(0, n, width(tile)):
        lanes = min(width(tile), n - first)
        copy_transposed(values, first, tile, top, lanes, q)
        if profits is not None:
            add_to_tile(profits, weight, first, tile)
        if cargo is not None:
            copy_transposed(carried, first, cargo, top, lanes, q)
        stride = q
        for axis in range(len(levels)):
            span, stride = stride, stride // levels[axis]
            for block in range(0, q, span):
                for start in range(block, block + stride):
                    _sweep_line(tile, cargo, q, start, stride, levels[axis], table, axis)
        copy_transposed(tile, top, out, first, q, lanes)
        if cargo is not None:
            copy_transposed(cargo, top, carried, first, q, lanes)


@inlined
def _sweep_line(
    tile: np.ndarray,
    cargo: np.ndarray | None,
    spare: int,
    start: int,
    stride: int,
    levels: int,
    table: np.ndarray,
    axis: int,
) -> None:
    """Allow a move along the line of modes `start`, `start + stride`, and so on.

    Levels are visited against the direction of the move. `ahead` is the best of those visited, less the
    cost per level of getting there. Both directions read a copy of the line, in the rows from `spare` on,
    so that no move goes up and down again.
    """
    for level in range(levels):
        store(tile, (spare + level, 0), load(tile, (start + level * stride, 0)))
        if cargo is not None:
            store(cargo, (spare + level, 0), load(cargo, (start + level * stride, 0)))
    for down in range(2):
        per_level, fixed = table[axis, down, 0], table[axis, down, 1]
        if per_level + fixed == np.inf:
            continue
        ahead = cargo_ahead = full(tile, -np.inf)
        for visited in range(levels):
            level = visited if down else levels - 1 - visited
            mode, original = (start + level * stride, 0), (spare + level, 0)
            here, kept, moved = load(tile, original), load(tile, mode), ahead - fixed
            store(tile, mode, maximum(moved, kept))
            if cargo is not None:
                store(cargo, mode, where_greater(moved, kept, cargo_ahead, load(cargo, mode)))
                cargo_ahead = where_greater(ahead, here, cargo_ahead, load(cargo, original))
            ahead = maximum(ahead, here) - per_level


@kernel
def _list_costs(
    levels: np.ndarray,
    table: np.ndarray,
    frozen: np.ndarray,
    path: int,
    first_axis: int,
    stop_axis: int,
    origin: int,
    out: np.ndarray,
    row: int,
) -> None:
    """Write to `out[row]` the cost from `origin` to each mode of the grid of the given axes alone."""
    out[row, 0] = 0.0
    size = 1
    for axis in range(stop_axis - 1, first_axis - 1, -1):
        current = origin // size % levels[axis]
        for level in range(levels[axis] - 1, -1, -1):
            down = np.uint64(level < current)
            cost = table[axis, down, 1] + abs(level - current) * table[axis, down, 0]
            cost = 0.0 if level == current else np.inf if frozen[path, axis] else cost
            for j in range(0, size, width(out)):
                later_axes = load_some(out, (row, j), size - j, full(out, 0.0))
                store_some(out, (row, level * size + j), size - j, later_axes + cost)
        size *= levels[axis]


@kernel
def _move(
    cell: np.ndarray,
    offsets: np.ndarray,
    coefficients: np.ndarray,
    bounds: np.ndarray,
    rewards: np.ndarray | None,
    levels: np.ndarray,
    table: np.ndarray,
    split: int,
    frozen: np.ndarray,
    costs: np.ndarray,
    modes: np.ndarray,
    paid: np.ndarray,
) -> None:
    """The axes before `split` choose a run of modes, and the others a place in it.

    Each lane keeps the best value that it has seen, and the first mode of the vector that held it.
    """
    to_run, to_place = np.int64(0), np.int64(1)  # rows of `costs`
    length = 1
    for axis in range(split, len(levels)):
        length *= levels[axis]
    for path in range(len(modes)):
        mode = modes[path]
        _list_costs(levels, table, frozen, path, np.int64(0), split, mode // length, costs, to_run)
        _list_costs(levels, table, frozen, path, split, len(levels), mode % length, costs, to_place)
        left, right = 0, length
        while costs[to_place, left] == np.inf:
            left += 1
        while costs[to_place, right - 1] == np.inf:
            right -= 1
        best = best_first = full(costs, -np.inf)
        for run in range(costs.shape[1] // length):
            for place in range(left, right if costs[to_run, run] < np.inf else left, width(costs)):
                first = run * length + place
                cost = load_some(costs, (to_place, place), right - place, full(costs, np.inf))
                value = _worth(cell, offsets, coefficients, bounds, rewards, path, first)
                value = value - (cost + costs[to_run, run])
                best_first = where_greater(value, best, full(costs, first), best_first)
                best = maximum(value, best)
        highest = lane(_worth(cell, offsets, coefficients, bounds, rewards, path, mode), 0)
        if count_greater(best, full(costs, highest)):
            for i in range(width(costs)):
                if lane(best, i) > highest:
                    highest, mode = lane(best, i), np.int64(lane(best_first, i)) + i
            modes[path], paid[path] = mode, costs[to_run, mode // length] + costs[to_place, mode % length]


@inlined
def _worth(
    cell: np.ndarray,
    offsets: np.ndarray,
    coefficients: np.ndarray,
    bounds: np.ndarray,
    rewards: np.ndarray | None,
    path: int,
    first: int,
) -> Any:
    """What a vector of modes, from `first` on, is worth to a path before the cost of moving there."""
    worth = predict_vector(offsets, path, coefficients, cell[path], bounds, first)
    if rewards is not None:
        worth = worth + load_some(rewards, (path, first), rewards.shape[1] - first, full(bounds, 0.0))
    return worth
