"""A tile is (modes, lanes): a few paths side by side in vectors, which then all take the same steps."""

import numpy as np

from fleetcast.kernels import (
    VECTOR_BYTES,
    aligned_zeros,
    full,
    kernel,
    load,
    load_some,
    store,
    transpose,
    width,
)


def new_tile(modes: int, dtype: np.dtype, vectors: int = 1) -> np.ndarray:
    return aligned_zeros((modes, vectors * VECTOR_BYTES // dtype.itemsize), dtype)


@kernel
def copy_transposed(
    source: np.ndarray, top: int, target: np.ndarray, target_top: int, rows: int, columns: int
) -> None:
    """`target[target_top:][:columns, :rows] = source[top:][:rows, :columns].T`.

    It loads a tile from (n, q) values, and stores it back.
    """
    size = width(source)
    if min(rows, columns) >= size:
        for row in range(0, rows, size):
            for column in range(0, columns, size):
                i, j = min(row, rows - size), min(column, columns - size)  # the last squares overlap
                transpose(source, (top + i, j), target, (target_top + j, i))
    elif rows < columns:  # the longer loop goes inside
        for i in range(rows):
            for j in range(columns):
                target[np.uint64(target_top + j), i] = source[np.uint64(top + i), j]
    else:
        for j in range(columns):
            for i in range(rows):
                target[np.uint64(target_top + j), i] = source[np.uint64(top + i), j]


@kernel
def fill_tile(values: np.ndarray, first: int, lanes: int, tile: np.ndarray) -> None:
    """From path `first` on. Two modes are common, and with that number known the loop vectorises."""
    if values.shape[1] != 2:
        copy_transposed(values, first, tile, 0, lanes, values.shape[1])
        return
    pairs = values[first:].reshape(-1)
    for lane in range(lanes):
        tile[0, lane], tile[1, lane] = pairs[2 * lane], pairs[2 * lane + 1]


@kernel
def empty_tile(tile: np.ndarray, first: int, lanes: int, values: np.ndarray) -> None:
    """The inverse of `fill_tile`."""
    if values.shape[1] != 2:
        copy_transposed(tile, 0, values, first, values.shape[1], lanes)
        return
    pairs = values[first:].reshape(-1)
    for lane in range(lanes):
        pairs[2 * lane], pairs[2 * lane + 1] = tile[0, lane], tile[1, lane]


@kernel
def add_to_tile(amounts: np.ndarray, weight: float, first: int, tile: np.ndarray) -> None:
    """Add `weight` times the float64 `amounts` (q, n), from path `first` on, to the tile."""
    paths = amounts.shape[1] - first
    for k in range(0, min(tile.shape[1], paths), width(tile)):
        for mode in range(len(amounts)):
            added = load_some(amounts, (mode, first + k), paths - k, full(tile, 0.0))
            store(tile, (mode, k), load(tile, (mode, k)) + added * weight)


@kernel
def add_transposed(amounts: np.ndarray, weight: float, values: np.ndarray) -> None:
    """`values += weight * amounts.T`, a cache line of paths at a time."""
    for first in range(0, len(values), width(values)):
        for mode in range(len(amounts)):
            for path in range(np.uint64(first), np.uint64(min(first + width(values), len(values)))):
                values[path, mode] += weight * amounts[mode, path]
