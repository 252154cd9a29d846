"""The best move on a grid for paths that each hold one mode, as when a policy is run."""

import math
from typing import Any

import numpy as np

from fleetcast.kernels import (
    by_factor,
    count_greater,
    full,
    in_parallel,
    kernel_without_allocation,
    lane,
    load_some,
    maximum,
    paths_per_task,
    store_some,
    uncounted,
    where_greater,
    width,
)
from fleetcast.switching.engine.fit import Fit, predict_vector
from fleetcast.switching.engine.grid_costs import GridCosts

# A move is searched in runs of neighbouring modes, at least this long where the grid allows.
_RUN_MODES = 16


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
        move_on_grid(costs, fit, factors[:, start:stop], None, moves[start:stop], held[start:stop])

    in_parallel(task, len(moves), paths_per_task(costs.modes))
    return moves


def move_on_grid(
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
    grid = (costs._levels, costs._tariff, costs._positions, split, frozen)
    _move(*fit.place(factors), fit.coefficients, fit.bounds, rewards, *grid, scratch, modes, paid)
    return paid


@uncounted
def _list_costs(
    levels: np.ndarray,
    tariff: np.ndarray,
    positions: np.ndarray,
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
            per_level, fixed = tariff[axis, down, 0], tariff[axis, down, 1]
            cost = fixed + abs(positions[axis, level] - positions[axis, current]) * per_level
            is_forbidden = frozen[path, axis] or per_level == np.inf  # over a distance of 0 too
            cost = 0.0 if level == current else np.inf if is_forbidden else cost
            for j in range(0, size, width(out)):
                later_axes = load_some(out, (row, j), size - j, full(out, 0.0))
                store_some(out, (row, level * size + j), size - j, later_axes + cost)
        size *= levels[axis]


@kernel_without_allocation
def _move(
    cell: np.ndarray,
    offsets: np.ndarray,
    coefficients: np.ndarray,
    bounds: np.ndarray,
    rewards: np.ndarray | None,
    levels: np.ndarray,
    tariff: np.ndarray,
    positions: np.ndarray,
    split: int,
    frozen: np.ndarray,
    costs: np.ndarray,
    modes: np.ndarray,
    paid: np.ndarray,
) -> None:
    """For each path, list the costs from its mode, then search the modes that it can reach.

    The axes before `split` choose a run of consecutive modes, and the others a place in that run, so the
    cost of a move is that of its run plus that of its place. Each lane keeps the best value that it has
    seen, and the first mode of the vector that held it.
    """
    to_run, to_place = 0, 1  # rows of `costs`
    length = 1
    for axis in range(split, len(levels)):
        length *= levels[axis]
    for path in range(len(modes)):
        mode = modes[path]
        _list_costs(levels, tariff, positions, frozen, path, 0, split, mode // length, costs, to_run)
        _list_costs(
            levels, tariff, positions, frozen, path, split, len(levels), mode % length, costs, to_place
        )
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
                value = _mode_values(cell, offsets, coefficients, bounds, rewards, path, first)
                value = value - (cost + costs[to_run, run])
                best_first = where_greater(value, best, full(costs, first), best_first)
                best = maximum(value, best)
        highest = lane(_mode_values(cell, offsets, coefficients, bounds, rewards, path, mode), 0)
        if count_greater(best, full(costs, highest)):
            for i in range(width(costs)):
                if lane(best, i) > highest:
                    highest = lane(best, i)
                    mode = np.int64(lane(best_first, i)) + i
            modes[path] = mode
            paid[path] = costs[to_run, mode // length] + costs[to_place, mode % length]


@uncounted
def _mode_values(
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
