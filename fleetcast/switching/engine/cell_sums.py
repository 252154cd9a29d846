"""The sums of products, cell by cell, from which a local regression is solved."""

import numpy as np

from fleetcast.kernels import (
    aligned_empty,
    aligned_zeros,
    full,
    in_parallel,
    kernel_without_allocation,
    load,
    load_some,
    maximum,
    minimum,
    on_stack,
    paths_per_task,
    prefetch,
    store,
    transpose,
    uncounted,
)
from fleetcast.switching.engine.cells import Edges, counting_sort, locate
from fleetcast.switching.engine.tiles import SQUARE, fill_narrow_tile

# A block of paths is sorted by cell. It should fit the cache, yet give each cell a run of several paths.
_PATHS_PER_BLOCK = 4096
_PATHS_PER_RUN = 8
_PATHS_PER_TILE = 128


def sum_by_cell(
    factors: np.ndarray, targets: np.ndarray, summed: int, slopes: int, edges: Edges, anchors: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """One pass over the paths, with z = (1, x, the first `summed` targets), padded to whole vectors.

    Returns each path's cell; by cell, the sums of z_j·z_k for j ≤ `slopes`; and the range of z. In the sums
    x is taken less its anchor, one of the cell's own states, so a constant factor has a variance of 0.
    """
    d, cells = anchors.shape
    terms = 1 + d + summed
    terms += -terms % SQUARE
    origins = aligned_zeros((cells, terms), factors.dtype)
    origins[:, 1 : 1 + d] = anchors.T
    cell = np.empty(len(targets), np.uint32)
    paths_per_block = min(len(cell), max(_PATHS_PER_BLOCK, _PATHS_PER_RUN * cells))

    def task(start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        cell[start:stop] = locate(edges, factors[:, start:stop])
        sums = aligned_zeros((cells, 1 + slopes, terms), factors.dtype)
        ranges = np.full((2, terms), [[np.inf], [-np.inf]])
        block = aligned_empty((terms // SQUARE, paths_per_block * SQUARE), factors.dtype)
        by_term = aligned_zeros((terms, _PATHS_PER_TILE), factors.dtype)
        by_term[0] = 1
        order = np.empty(paths_per_block, np.int64), np.empty(cells + 2, np.int64)
        _add_products(
            factors, targets, summed, cell, start, stop, origins, by_term, block, *order, sums, ranges
        )
        return sums, ranges

    sums, ranges = zip(*in_parallel(task, len(cell), max(paths_per_task(1), 256 * cells)), strict=True)
    return cell, sum(sums[1:], sums[0]), np.array([np.min(ranges, axis=0)[0], np.max(ranges, axis=0)[1]])


@kernel_without_allocation
def _add_products(
    factors: np.ndarray,
    targets: np.ndarray,
    summed: int,
    cell: np.ndarray,
    start: int,
    stop: int,
    origins: np.ndarray,
    by_term: np.ndarray,
    block: np.ndarray,
    order: np.ndarray,
    starts: np.ndarray,
    sums: np.ndarray,
    ranges: np.ndarray,
) -> None:
    """A block of paths is taken cell by cell, so that a square of sums stays in registers."""
    square = on_stack((SQUARE, SQUARE), np.float64)
    rows = sums.shape[1]
    for first in range(start, stop, len(order)):
        last = min(first + len(order), stop)
        _lay_out_terms(factors, targets, summed, cell, first, last, origins, by_term, block, ranges)
        counting_sort(cell[first:last], order, starts)
        for k in range(0, sums.shape[2], SQUARE):
            for top in range(0, rows, SQUARE):
                terms, weights = block[k // SQUARE], block[top // SQUARE]
                for c in range(len(sums)):
                    for j in range(SQUARE):
                        store(square, (j, 0), full(square, 0.0))
                    for slot in range(np.uint64(starts[c]), np.uint64(starts[c + 1])):
                        at = np.uint64(order[slot] * SQUARE)
                        z = load(terms, (at,))
                        for j in range(SQUARE):
                            store(square, (j, 0), load(square, (j, 0)) + z * weights[at + np.uint64(j)])
                    for j in range(SQUARE):
                        if top + j < rows:
                            store(sums, (c, top + j, k), load(sums, (c, top + j, k)) + load(square, (j, 0)))


@uncounted
def _lay_out_terms(
    factors: np.ndarray,
    targets: np.ndarray,
    summed: int,
    cell: np.ndarray,
    start: int,
    stop: int,
    origins: np.ndarray,
    by_term: np.ndarray,
    block: np.ndarray,
    ranges: np.ndarray,
) -> None:
    """Write each path's z, less its cell's origin, to `block`, and widen the `ranges` of z.

    A row of `block` holds one vector of z for each path in turn.
    """
    by_path = on_stack((SQUARE, SQUARE), np.float64)
    for first in range(start, stop, _PATHS_PER_TILE):
        paths = min(_PATHS_PER_TILE, stop - first)
        for j in range(len(factors)):
            for i in range(0, paths, SQUARE):
                prefetch(factors, (j, first + _PATHS_PER_TILE + i))
                store(by_term, (1 + j, i), load_some(factors, (j, first + i), paths - i, full(block, 0.0)))
        if summed:
            fill_narrow_tile(targets, first, paths, by_term[1 + len(factors) :])
        for k in range(0, len(by_term), SQUARE):
            low, high = load(ranges, (0, k)), load(ranges, (1, k))
            for i in range(0, paths, SQUARE):
                transpose(by_term, (k, i), by_path, (0, 0))
                for row in range(SQUARE):
                    if i + row < paths:
                        z = load(by_path, (row, 0))
                        low, high = minimum(z, low), maximum(z, high)
                        origin = load(origins, (cell[np.uint64(first + i + row)], k))
                        store(block, (k // SQUARE, (first - start + i + row) * SQUARE), z - origin)
            store(ranges, (0, k), low)
            store(ranges, (1, k), high)
