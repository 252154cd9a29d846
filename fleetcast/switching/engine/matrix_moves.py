"""Switching costs as a matrix, or a band of one, whose entries may differ from path to path."""

from typing import Any, NamedTuple

import numpy as np

from fleetcast.kernels import (
    full,
    kernel,
    kernel_without_allocation,
    load,
    load_some,
    maximum,
    store,
    uncounted,
    where_greater,
    width,
)
from fleetcast.switching.engine.tiles import add_to_tile, empty_tile, fill_tile, new_tile

_VECTORS_PER_TILE = 64


class MatrixCosts(NamedTuple):
    """From mode i, column k leads to mode `first_destination[i] + k`. In a full matrix that is mode k.

    On a path, the move costs `common[i, k]`, or `by_path[row[i, k], path]` where `row[i, k]` ≥ 0. Staying is
    always among the columns.
    """

    common: np.ndarray
    row: np.ndarray
    by_path: np.ndarray
    first_destination: np.ndarray

    @property
    def stays_are_free(self) -> bool:
        modes = np.arange(len(self.common))
        stays = (modes, modes - self.first_destination)
        return not self.common[stays].any() and self.row[stays].max() < 0

    def on_paths(self, paths: slice) -> np.ndarray:
        """The costs on some paths, (q, columns, paths)."""
        varying = self.by_path[:, paths]
        matrices = np.repeat(self.common[:, :, None], varying.shape[1], axis=2)
        matrices[self.row >= 0] = varying
        return matrices


def read_matrix(given: Any, modes: int, paths: int) -> MatrixCosts:
    """From q rows of q entries, each a number or one per path, or from one cost for all switches."""
    row = np.full((modes, modes), -1)
    first = np.zeros(modes, np.int64)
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
            return MatrixCosts(common, row, np.array(varying, float).reshape(-1, paths), first)
        array = np.array(given, float, order="C")
        if array.shape == (modes, modes, paths):
            return MatrixCosts(
                np.zeros(row.shape), np.arange(row.size).reshape(row.shape), array.reshape(-1, paths), first
            )
        if array.shape == ():
            array = np.where(np.eye(modes, dtype=bool), 0.0, array)
        if array.shape == row.shape:
            return MatrixCosts(array, row, np.empty((0, paths)), first)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(
        f"costs: expected a GridCosts, an InventoryCosts, a number, or {modes} rows of {modes} entries, "
        f"each a number or an array of {paths} paths"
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
    """What `maximise_on_grid` does for a grid, by trying every column of the costs."""
    vectors = max(1, _VECTORS_PER_TILE // len(costs.row))
    tile, best, carried_tile, best_carried_tile = new_tile(4 * len(costs.row), values.dtype, vectors).reshape(
        4, len(costs.row), -1
    )
    _maximise(
        values, profits, weight, *costs, discount, tile, best, out, carried, carried_tile, best_carried_tile
    )


@kernel_without_allocation
def _maximise(
    values: np.ndarray,
    profits: np.ndarray | None,
    weight: float,
    common: np.ndarray,
    row: np.ndarray,
    by_path: np.ndarray,
    first_destination: np.ndarray,
    discount: float,
    tile: np.ndarray,
    best_tile: np.ndarray,
    out: np.ndarray,
    carried: np.ndarray | None,
    carried_tile: np.ndarray,
    best_carried_tile: np.ndarray,
) -> None:
    """For each origin and each vector of paths, start from staying and keep any move that is better."""
    n, q = values.shape
    for first in range(0, n, tile.shape[1]):
        lanes = min(tile.shape[1], n - first)
        fill_tile(values, first, lanes, tile)
        if profits is not None:
            add_to_tile(profits, weight, first, tile)
        if carried is not None:
            fill_tile(carried, first, lanes, carried_tile)
        for origin in range(q):
            stay = origin - first_destination[origin]
            for k in range(0, lanes, width(tile)):
                cost = _cost(common, row, by_path, origin, stay, first + k, tile)
                best = load(tile, (origin, k)) - cost * discount
                best_carried = load(carried_tile, (origin, k))
                for column in range(common.shape[1]):
                    if column == stay or common[origin, column] == np.inf:
                        continue
                    destination = (first_destination[origin] + column, k)
                    cost = _cost(common, row, by_path, origin, column, first + k, tile)
                    moved = load(tile, destination) - cost * discount
                    best_carried = where_greater(moved, best, load(carried_tile, destination), best_carried)
                    best = maximum(moved, best)
                store(best_tile, (origin, k), best)
                store(best_carried_tile, (origin, k), best_carried)
        empty_tile(best_tile, first, lanes, out)
        if carried is not None:
            empty_tile(best_carried_tile, first, lanes, carried)


@uncounted
def _cost(
    common: np.ndarray,
    row: np.ndarray,
    by_path: np.ndarray,
    origin: int,
    column: int,
    path: int,
    tile: np.ndarray,
) -> Any:
    """The cost of one move on a vector of paths from `path` on, in the tile's dtype."""
    cost = full(tile, common[origin, column])
    if row[origin, column] >= 0:
        cost = load_some(by_path, (row[origin, column], path), by_path.shape[1] - path, cost)
    return cost


@kernel
def move_by_matrix(
    fitted: np.ndarray,
    profits: np.ndarray | None,
    weight: float,
    common: np.ndarray,
    row: np.ndarray,
    by_path: np.ndarray,
    first_destination: np.ndarray,
    discount: float,
    modes: np.ndarray,
    cash: np.ndarray,
) -> None:
    """Move each path to its best mode, and write its cash flow over the step. Ties prefer staying."""
    for path in range(len(modes)):
        origin = modes[path]
        best = -np.inf
        for column in range(common.shape[1]):
            destination = first_destination[origin] + column
            k = row[origin, column]
            flow = -discount * (common[origin, column] if k < 0 else by_path[k, path])
            if profits is not None:
                flow += weight * profits[destination, path]
            worth = fitted[path, destination] + flow
            if worth > best or (worth == best and destination == origin):
                best = worth
                modes[path] = destination
                cash[path] = flow
