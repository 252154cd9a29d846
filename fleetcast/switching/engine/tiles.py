"""A tile is (modes, lanes): a few paths side by side in vectors, which then all take the same steps."""

import numpy as np

from fleetcast.kernels import (
    VECTOR_BYTES,
    aligned_zeros,
    full,
    kernel,
    kernel_without_allocation,
    load,
    load_some,
    on_stack,
    store,
    transpose,
    uncounted,
    width,
)

SQUARE = VECTOR_BYTES // 8  # float64 lanes in a vector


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


@kernel_without_allocation
def fill_tile(values: np.ndarray, first: int, lanes: int, tile: np.ndarray) -> None:
    """From path `first` on."""
    if values.shape[1] == 2:
        fill_narrow_tile(values, first, lanes, tile)
    else:
        copy_transposed(values, first, tile, 0, lanes, values.shape[1])


@kernel_without_allocation
def empty_tile(tile: np.ndarray, first: int, lanes: int, values: np.ndarray) -> None:
    """The inverse of `fill_tile`."""
    if values.shape[1] == 2:
        empty_narrow_tile(tile, first, lanes, values)
    else:
        copy_transposed(tile, 0, values, first, values.shape[1], lanes)


@uncounted
def fill_narrow_tile(values: np.ndarray, first: int, lanes: int, tile: np.ndarray) -> None:
    """`fill_tile` for a few modes, in any dtype. Two are common, and that number lets the loop vectorise."""
    if values.shape[1] == 2:
        pairs = values[first:].reshape(-1)
        for lane in range(lanes):
            tile[0, lane], tile[1, lane] = pairs[2 * lane], pairs[2 * lane + 1]
        return
    for mode in range(values.shape[1]):
        for lane in range(lanes):
            tile[mode, lane] = values[np.uint64(first + lane), mode]


@uncounted
def empty_narrow_tile(tile: np.ndarray, first: int, lanes: int, values: np.ndarray) -> None:
    """The inverse of `fill_narrow_tile`."""
    if values.shape[1] == 2:
        pairs = values[first:].reshape(-1)
        for lane in range(lanes):
            pairs[2 * lane], pairs[2 * lane + 1] = tile[0, lane], tile[1, lane]
        return
    for mode in range(values.shape[1]):
        for lane in range(lanes):
            values[np.uint64(first + lane), mode] = tile[mode, lane]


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


@uncounted
def pick_by_path(
    entries: np.ndarray, per_cell: int, shift: int, cells: np.ndarray, path: int, out: np.ndarray
) -> None:
    """`out[j, i] = entries[cells[path + i] * per_cell + shift + j]`, for a square of float64.

    Loading a row for each path and turning them is several times faster than the processor's own gather.
    """
    by_path = on_stack((SQUARE, SQUARE), np.float64)
    for i in range(SQUARE):
        store(by_path, (i, 0), load(entries, (cells[np.uint64(path + i)] * per_cell + shift,)))
    transpose(by_path, (0, 0), out, (0, 0))
