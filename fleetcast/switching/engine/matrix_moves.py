"""Switching costs given for every pair of modes, which may differ from path to path."""

from typing import Any, NamedTuple

import numpy as np

from fleetcast.kernels import full, kernel, load, load_some, maximum, store, where_greater, width
from fleetcast.switching.engine.tiles import add_to_tile, copy_transposed, new_tile

_VECTORS_PER_TILE = 64


class MatrixCosts(NamedTuple):
    """On a path, i to j costs `common[i, j]`, or `by_path[row[i, j], path]` where `row[i, j]` ≥ 0."""

    common: np.ndarray
    row: np.ndarray
    by_path: np.ndarray

    def on_paths(self, paths: slice) -> np.ndarray:
        """The full matrices of some paths, (q, q, paths)."""
        varying = self.by_path[:, paths]
        matrices = np.repeat(self.common[:, :, None], varying.shape[1], axis=2)
        matrices[self.row >= 0] = varying
        return matrices


def read_matrix(given: Any, modes: int, paths: int) -> MatrixCosts:
    """From q rows of q entries, each a number or one per path, or from one cost for all switches."""
    row = np.full((modes, modes), -1)
    try:
        if isinstance(given, list | tuple):
            common = np.zeros((modes, modes))
            varying: list[np.ndarray] = []
            for origin, entries in zip(range(modes), given, strict=True):
                for destination, entry in zip(range(modes), entries, strict=True):
                    if isinstance(entry, int | float) or np.ndim(entry) == 0:
                        common[origin, destination] = float(entry)
                    else:
                        row[origin, destination] = len(varying)
                        varying.append(np.reshape(entry, paths))
            return MatrixCosts(common, row, np.array(varying, float).reshape(-1, paths))
        array = np.array(given, float, order="C")
        if array.shape == (modes, modes, paths):
            return MatrixCosts(
                np.zeros(row.shape), np.arange(row.size).reshape(row.shape), array.reshape(-1, paths)
            )
        if array.shape == ():
            array = np.where(np.eye(modes, dtype=bool), 0.0, array)
        if array.shape == row.shape:
            return MatrixCosts(array, row, np.empty((0, paths)))
    except (TypeError, ValueError):
        pass
    raise ValueError(
        f"costs: expected a GridCosts, a number, or {modes} rows of {modes} entries, each a number or an "
        f"array of {paths} paths"
    )


def maximise_by_matrix(
    costs: MatrixCosts,
    discount: float,
    values: np.ndarray,
    out: np.ndarray,
    carried: np.ndarray | None,
    profits: np.ndarray | None,
    weight: float,
) -> None:
    """What `maximise_on_grid` does for a grid, by trying every pair of modes."""
    vectors = max(1, _VECTORS_PER_TILE // len(costs.row))
    tile, best, carried_tile, best_carried_tile = (
        new_tile(len(costs.row), values.dtype, vectors) for _ in range(4)
    )
    _maximise(
        values, profits, weight, *costs, discount, tile, best, out, carried, carried_tile, best_carried_tile
    )


@kernel
def _maximise(
    values: np.ndarray,
    profits: np.ndarray | None,
    weight: float,
    common: np.ndarray,
    row: np.ndarray,
    by_path: np.ndarray,
    discount: float,
    tile: np.ndarray,
    best_tile: np.ndarray,
    out: np.ndarray,
    carried: np.ndarray | None,
    carried_tile: np.ndarray,
    best_carried_tile: np.ndarray,
) -> None:
    n, q = values.shape
    top = np.int64(0)
    for first in range(0, n, tile.shape[1]):
        lanes = min(tile.shape[1], n - first)
        copy_transposed(values, first, tile, top, lanes, q)
        if profits is not None:
            add_to_tile(profits, weight, first, tile)
        if carried is not None:
            copy_transposed(carried, first, carried_tile, top, lanes, q)
        for origin in range(q):
            for k in range(0, lanes, width(tile)):
                best = load(tile, (origin, k))
                best_carried = load(carried_tile, (origin, k))
                for destination in range(q):
                    cost = full(tile, common[origin, destination])
                    if row[origin, destination] >= 0:
                        cost = load_some(by_path, (row[origin, destination], first + k), lanes - k, cost)
                    moved = load(tile, (destination, k)) - cost * discount
                    best_carried = where_greater(
                        moved, best, load(carried_tile, (destination, k)), best_carried
                    )
                    best = maximum(moved, best)
                store(best_tile, (origin, k), best)
                store(best_carried_tile, (origin, k), best_carried)
        copy_transposed(best_tile, top, out, first, q, lanes)
        if carried is not None:
            copy_transposed(best_carried_tile, top, carried, first, q, lanes)


@kernel
def move_by_matrix(
    fitted: np.ndarray,
    profits: np.ndarray | None,
    weight: float,
    common: np.ndarray,
    row: np.ndarray,
    by_path: np.ndarray,
    discount: float,
    modes: np.ndarray,
    cash: np.ndarray,
) -> None:
    """Move each path to its best mode, and write its cash flow over the step. Ties prefer staying."""
    for path in range(len(modes)):
        origin = modes[path]
        best = -np.inf
        for destination in range(fitted.shape[1]):
            k = row[origin, destination]
            flow = -discount * (common[origin, destination] if k < 0 else by_path[k, path])
            if profits is not None:
                flow += weight * profits[destination, path]
            worth = fitted[path, destination] + flow
            if worth > best or (worth == best and destination == origin):
                best = worth
                modes[path] = destination
                cash[path] = flow
