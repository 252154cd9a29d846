"""Cells of equal count: paths are cut into slabs along one factor, each slab along the next, and so on.

States are (d, n) here. `edges[j][c]` holds the upper ends of all but the last slab along factor j, within
cell c of the factors before j. Tied paths stay together, so a constant factor leaves slabs unused, but no
state can fall into a cell that had no path.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fleetcast.kernels import (
    count_greater,
    full,
    inlined,
    kernel,
    load,
    load_some,
    on_stack,
    prefetch,
    store,
    where_greater,
    width,
)
from fleetcast.switching.engine.tiles import SQUARE, pick_by_path

Edges = tuple[np.ndarray, ...]

# With more paths than both of these ask for, a sample places the edges: counts are then equal on average.
_SAMPLE_PATHS = 8192
_SAMPLE_PATHS_PER_CELL = 64
_PATHS_PER_BLOCK = 128


def cut(states: np.ndarray, cuts: Sequence[int]) -> tuple[Edges, np.ndarray]:
    """Cut factor j into `cuts[j]` slabs. Returns the edges, and one state of each cell, (d, cells)."""
    wanted = max(_SAMPLE_PATHS, _SAMPLE_PATHS_PER_CELL * math.prod(cuts))
    sample = np.ascontiguousarray(states[:, :: max(1, states.shape[1] // wanted)], float)
    cell = np.zeros(sample.shape[1], np.uint32)
    count = 1
    edges = []
    for values, slabs in zip(sample, cuts, strict=True):
        edges.append(np.empty((count, slabs - 1)))
        if slabs > 1:
            rows, starts = group(cell, count)
            ordered = values.take(rows)
            for start, stop in pairwise(starts.tolist()):
                ordered[start:stop].sort()  # NumPy's vectorised sort beats a compiled selection
            _place_edges(ordered, starts, edges[-1])
            _refine(values, edges[-1], cell)
        count *= slabs
    members = np.zeros(count, np.int64)
    members[cell] = np.arange(len(cell))
    return tuple(edges), sample.take(members, axis=1)


def locate(edges: Edges, states: np.ndarray) -> np.ndarray:
    """The cell of each state."""
    cell = np.zeros(states.shape[1], np.uint32)
    for values, ends in zip(states, edges, strict=True):
        if ends.size:
            _refine(np.ascontiguousarray(values, float), ends, cell)
    return cell


def group(cell: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The paths ordered by cell: those of cell c are `rows[starts[c]:starts[c + 1]]`."""
    rows = np.empty(len(cell), np.int64)
    starts = np.empty(count + 2, np.int64)
    counting_sort(cell, rows, starts)
    return rows, starts[:-1]


@kernel
def counting_sort(cell: np.ndarray, rows: np.ndarray, starts: np.ndarray) -> None:
    """`group` for kernels. `starts` has room for two more entries than there are cells."""
    for c in range(len(starts)):
        starts[c] = 0
    for path in range(len(cell)):
        starts[cell[path] + np.uint32(2)] += 1
    for c in range(2, len(starts)):
        starts[c] += starts[c - 1]
    for path in range(len(cell)):
        slot = cell[path] + np.uint32(1)
        rows[np.uint64(starts[slot])] = path
        starts[slot] += 1


@kernel
def _place_edges(ordered: np.ndarray, starts: np.ndarray, edges: np.ndarray) -> None:
    slabs = edges.shape[1] + 1
    for c in range(len(edges)):
        start, stop = starts[c], starts[c + 1]
        for k in range(slabs - 1):
            last = start + ((k + 1) * (stop - start) - 1) // slabs
            has_paths_above = stop > start and ordered[last] < ordered[stop - 1]
            edges[c, k] = ordered[last] if has_paths_above else np.inf


@kernel
def _refine(values: np.ndarray, edges: np.ndarray, cell: np.ndarray) -> None:
    """Narrow each path's cell by one more factor. Its slab's number is the count of edges below it."""
    ends = edges.shape[1]
    beyond = full(edges, np.inf)
    done = _refine_by_pairs(values, edges, cell) if ends <= 2 else 0
    if ends <= width(edges):  # spares each path the set-up of a loop
        for path in range(np.uint64(done), np.uint64(len(cell))):
            c = cell[path]
            slab = count_greater(full(edges, values[path]), load_some(edges, (c, 0), ends, beyond))
            cell[path] = c * (ends + 1) + slab
        return
    for path in range(len(cell)):
        c = cell[path]
        slab = 0
        for first in range(0, ends, width(edges)):
            slab += count_greater(
                full(edges, values[path]), load_some(edges, (c, first), ends - first, beyond)
            )
        cell[path] = c * (ends + 1) + slab


@inlined
def _refine_by_pairs(values: np.ndarray, edges: np.ndarray, cell: np.ndarray) -> int:
    """With one or two edges in a cell, whole blocks of paths are compared in vectors. Returns how many."""
    ends = edges.shape[1]
    pairs = np.empty(2 * len(edges) + SQUARE)
    for c in range(len(edges)):
        pairs[2 * c], pairs[2 * c + 1] = edges[c, 0], edges[c, 1] if ends == 2 else np.inf
    own = on_stack((SQUARE, SQUARE), np.float64)
    slabs = on_stack((_PATHS_PER_BLOCK,), np.float64)
    zero, one = full(own, 0.0), full(own, 1.0)
    done = len(cell) - len(cell) % _PATHS_PER_BLOCK
    for first in range(0, done, _PATHS_PER_BLOCK):
        for i in range(0, _PATHS_PER_BLOCK, SQUARE):
            pick_by_path(pairs, 2, 0, cell, first + i, own)
            prefetch(values, (first + 2 * _PATHS_PER_BLOCK + i,))
            x = load(values, (first + i,))
            lower, upper = load(own, (0, 0)), load(own, (1, 0))
            store(slabs, (i,), where_greater(x, lower, one, zero) + where_greater(x, upper, one, zero))
        for i in range(_PATHS_PER_BLOCK):
            cell[np.uint64(first + i)] = cell[np.uint64(first + i)] * (ends + 1) + np.int32(slabs[i])
    return done
