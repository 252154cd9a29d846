"""Cells of equal count: the paths are cut into slabs along one factor, each slab along the next, and so on."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fleetcast.switching._jit import kernel


@dataclass(frozen=True)
class Cells:
    """A partition of the whole space, in which no state can fall into a cell that had no path.

    `edges[j][c]` holds the upper ends of all but the last slab along factor j, within cell c of the
    factors before j. Tied paths stay together, so a constant factor leaves all slabs but one unused.
    """

    edges: tuple[np.ndarray, ...]

    @property
    def count(self) -> int:
        return int(np.prod([edges.shape[1] + 1 for edges in self.edges]))

    def locate(self, states: np.ndarray) -> np.ndarray:
        """The cell of each state."""
        cell = np.zeros(len(states), np.int32)
        for factor, edges in enumerate(self.edges):
            if edges.size:
                _refine(states, factor, edges, cell)
        return cell


def cut(states: np.ndarray, cuts: Sequence[int]) -> tuple[Cells, np.ndarray]:
    """Cut factor j of the states into `cuts[j]` slabs. Returns the cells, and the cell of each state."""
    cell = np.zeros(len(states), np.int32)
    count = 1
    all_edges = []
    for factor, slabs in enumerate(cuts):
        edges = np.empty((count, slabs - 1))
        if slabs > 1:
            rows, starts = group(cell, count)
            values = states[:, factor].take(rows)
            for start, stop in pairwise(starts.tolist()):
                values[start:stop].sort()  # NumPy's vectorised sort beats a compiled selection
            _place_edges(values, starts, edges)
            _refine(states, factor, edges, cell)
        all_edges.append(edges)
        count *= slabs
    return Cells(tuple(all_edges)), cell


def group(cell: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The paths ordered by cell: those of cell c are `rows[starts[c]:starts[c + 1]]`."""
    rows = np.empty(len(cell), np.int64)
    starts = np.zeros(count + 2, np.int64)
    _counting_sort(cell, rows, starts)
    return rows, starts[:-1]


@kernel
def _counting_sort(cell: np.ndarray, rows: np.ndarray, starts: np.ndarray) -> None:
    for path in range(len(cell)):
        starts[cell[path] + 2] += 1
    for c in range(2, len(starts)):
        starts[c] += starts[c - 1]
    for path in range(len(cell)):
        slot = cell[path] + 1
        rows[starts[slot]] = path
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
def _refine(states: np.ndarray, factor: int, edges: np.ndarray, cell: np.ndarray) -> None:
    for path in range(len(cell)):
        c = cell[path]
        slab = 0
        for k in range(edges.shape[1]):
            slab += states[path, factor] > edges[c, k]
        cell[path] = c * (edges.shape[1] + 1) + slab
