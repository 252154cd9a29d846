"""The best value that each mode of a grid can reach: max over m' of v(m') − cost(m, m').

Costs add across the axes, so it takes one running maximum along each axis and direction: O(q) for q modes,
where trying every pair takes O(q²).
"""

import numpy as np

from fleetcast.kernels import (
    full,
    in_parallel,
    inlined,
    kernel,
    load,
    maximum,
    output_array,
    paths_per_task,
    store,
    where_greater,
    width,
)
from fleetcast.switching.engine.grid_costs import GridCosts
from fleetcast.switching.engine.tiles import add_to_tile, copy_transposed, new_tile


def best_values(costs: GridCosts, values: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """For each path and mode, the best of `values` (n, q) less the cost of moving there.

    `out` may be `values`.
    """
    values = np.ascontiguousarray(values)
    best = output_array(out, values.shape, values.dtype)

    def task(start: int, stop: int) -> None:
        maximise_on_grid(costs, values[start:stop], best[start:stop])

    in_parallel(task, len(values), paths_per_task(costs.modes))
    return best


def maximise_on_grid(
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
    # After the modes come the rows that `_maximise_line` needs as scratch.
    tile = new_tile(costs.modes + max(costs.shape), values.dtype)
    carried_tile = None if carried is None else new_tile(len(tile), values.dtype)
    _maximise(
        values,
        profits,
        weight,
        costs._levels,
        costs._tariff,
        costs._positions,
        tile,
        out,
        carried,
        carried_tile,
    )


@kernel
def _maximise(
    values: np.ndarray,
    profits: np.ndarray | None,
    weight: float,
    levels: np.ndarray,
    tariff: np.ndarray,
    positions: np.ndarray,
    tile: np.ndarray,
    out: np.ndarray,
    carried: np.ndarray | None,
    carried_tile: np.ndarray | None,
) -> None:
    """Load a vector of paths into `tile`, allow a move along each axis in turn, and store it back."""
    n, q = values.shape
    for first in range(0, n, width(tile)):
        lanes = min(width(tile), n - first)
        copy_transposed(values, first, tile, 0, lanes, q)
        if profits is not None:
            add_to_tile(profits, weight, first, tile)
        if carried_tile is not None:
            copy_transposed(carried, first, carried_tile, 0, lanes, q)
        stride = q
        for axis in range(len(levels)):
            span = stride
            stride = span // levels[axis]
            for block in range(0, q, span):
                for start in range(block, block + stride):
                    _maximise_line(
                        tile, carried_tile, q, start, stride, levels[axis], tariff, positions, axis
                    )
        copy_transposed(tile, 0, out, first, q, lanes)
        if carried_tile is not None:
            copy_transposed(carried_tile, 0, carried, first, q, lanes)


@inlined
def _maximise_line(
    tile: np.ndarray,
    carried_tile: np.ndarray | None,
    spare: int,
    start: int,
    stride: int,
    levels: int,
    tariff: np.ndarray,
    positions: np.ndarray,
    axis: int,
) -> None:
    """Allow a move along the line of modes `start`, `start + stride`, and so on.

    Levels are visited against the direction of the move. `ahead` is the best of those visited, less the
    cost per level of getting there. Both directions read a copy of the line, in the rows from `spare` on,
    so that no move goes up and down again.
    """
    for level in range(levels):
        store(tile, (spare + level, 0), load(tile, (start + level * stride, 0)))
        if carried_tile is not None:
            store(carried_tile, (spare + level, 0), load(carried_tile, (start + level * stride, 0)))
    for down in range(2):
        per_level, fixed = tariff[axis, down, 0], tariff[axis, down, 1]
        if per_level + fixed == np.inf:
            continue
        ahead = carried_ahead = full(tile, -np.inf)
        for visited in range(levels):
            level = visited if down else levels - 1 - visited
            mode = (start + level * stride, 0)
            original = (spare + level, 0)
            here = load(tile, original)
            kept = load(tile, mode)
            moved = ahead - fixed
            store(tile, mode, maximum(moved, kept))
            if carried_tile is not None:
                store(carried_tile, mode, where_greater(moved, kept, carried_ahead, load(carried_tile, mode)))
                carried_ahead = where_greater(ahead, here, carried_ahead, load(carried_tile, original))
            following = min(level + 1, levels - 1) if down else max(level - 1, 0)
            ahead = maximum(ahead, here) - per_level * abs(
                positions[axis, following] - positions[axis, level]
            )
