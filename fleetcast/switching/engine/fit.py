"""A fitted local regression: in cell c, target m is a(c, m) + b(c, m)·(x − centre(c))."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fleetcast.kernels import (
    aligned_zeros,
    by_factor,
    full,
    in_parallel,
    inlined,
    kernel,
    kernel_without_allocation,
    load,
    load_some,
    maximum,
    minimum,
    on_stack,
    output_array,
    paths_per_task,
    prefetch,
    store,
    store_some,
    width,
)
from fleetcast.switching.engine.cells import Edges, locate
from fleetcast.switching.engine.tiles import SQUARE, empty_narrow_tile, pick_by_path

_FEW_TARGETS = 4  # too few to fill a vector, so each is predicted in a loop of its own
_PATHS_PER_BLOCK = 128


@dataclass(frozen=True, slots=True)
class Fit:
    """The conditional means of q targets, as functions of the state. A constant basis has no slopes."""

    edges: Edges
    domain: np.ndarray  # (2, d): states are clamped to this box
    centres: np.ndarray  # (slopes, cells)
    coefficients: np.ndarray  # (cells, 1 + slopes, q), in the targets' dtype: a, then b
    bounds: np.ndarray  # (2, q): fits are clamped to these

    def predict(self, states: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """The fits (n, q) at `states` (n, d), in the targets' dtype."""
        factors = by_factor(states)
        fitted = output_array(out, (len(states), self.bounds.shape[1]), self.bounds.dtype)

        fill = self.filler()

        def task(start: int, stop: int) -> None:
            fill(factors[:, start:stop], fitted[start:stop], None)

        in_parallel(task, len(fitted), paths_per_task(fitted.shape[1]))
        return fitted

    def fill(self, factors: np.ndarray, out: np.ndarray, cell: np.ndarray | None = None) -> None:
        """`predict` on this thread, at `factors` (d, n), whose cells may be known already."""
        self.filler()(factors, out, cell)

    def filler(self) -> Callable[[np.ndarray, np.ndarray, np.ndarray | None], None]:
        """`fill`, prepared for many calls. It holds a table larger than the fit, so drop it after use."""
        if self.bounds.shape[1] > _FEW_TARGETS:
            return self._fill_many
        # By cell, the centre and then each target's slopes, padded to whole vectors.
        slopes, cells = self.centres.shape
        table = aligned_zeros((cells, 1 + self.bounds.shape[1], (slopes // SQUARE + 1) * SQUARE), float)
        table[:, 0, :slopes] = self.centres.T
        table[:, 1:, :slopes] = self.coefficients[:, 1:].swapaxes(1, 2)
        table[:, 0, slopes] = -1  # a further factor, at 0, makes an offset of 1 for the intercept
        table[:, 1:, slopes] = self.coefficients[:, 0]
        return partial(self._fill_few, table)

    def _fill_many(self, factors: np.ndarray, out: np.ndarray, cell: np.ndarray | None) -> None:
        _predict_many(*self.place(factors, cell), self.coefficients, self.bounds, out)

    def _fill_few(
        self, table: np.ndarray, factors: np.ndarray, out: np.ndarray, cell: np.ndarray | None
    ) -> None:
        cell = self._cells(factors, cell)
        if not factors.strides[1] == factors.itemsize == 8:
            factors = np.ascontiguousarray(factors, float)
        _predict_few(factors, self.domain, cell, table, len(self.centres), self.bounds, out)

    def place(self, factors: np.ndarray, cell: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The cell of each state of `factors` (d, n), and its offset from the centre, (slopes, n)."""
        cell = self._cells(factors, cell)
        offsets = np.empty((len(self.centres), len(cell)), self.bounds.dtype)
        for j, centres in enumerate(self.centres):
            _offset(factors[j], self.domain[0, j], self.domain[1, j], cell, centres, offsets[j])
        return cell, offsets

    def _cells(self, factors: np.ndarray, known: np.ndarray | None) -> np.ndarray:
        if len(factors) != len(self.edges):
            raise ValueError(f"states: expected {len(self.edges)} factors, got {len(factors)}")
        return locate(self.edges, factors) if known is None else known


def zero_fit(targets: int, dtype: np.dtype) -> Fit:
    """The fit that is 0 everywhere. It takes no factors."""
    return Fit(
        (),
        np.empty((2, 0)),
        np.empty((0, 1)),
        np.zeros((1, 1, targets), dtype),
        np.zeros((2, targets), dtype),
    )


@kernel
def _offset(
    values: np.ndarray, low: float, high: float, cell: np.ndarray, centres: np.ndarray, out: np.ndarray
) -> None:
    for path in range(len(cell)):
        out[path] = min(max(values[path], low), high) - centres[cell[path]]


@inlined
def predict_vector(
    offsets: np.ndarray, path: int, coefficients: np.ndarray, c: int, bounds: np.ndarray, first: int
) -> Any:
    """One path's fits of the targets from `first` on, as one vector."""
    count = bounds.shape[1] - first
    zero = total = full(bounds, 0.0)
    for j in range(len(offsets)):
        total = total + load_some(coefficients, (c, 1 + j, first), count, zero) * offsets[j, path]
    total = total + load_some(coefficients, (c, 0, first), count, zero)  # last, as it is the largest
    low, high = load_some(bounds, (0, first), count, zero), load_some(bounds, (1, first), count, zero)
    return minimum(maximum(total, low), high)


@kernel
def _predict_many(
    cell: np.ndarray, offsets: np.ndarray, coefficients: np.ndarray, bounds: np.ndarray, out: np.ndarray
) -> None:
    q = out.shape[1]
    for path in range(len(cell)):
        c = cell[path]
        for first in range(0, q, width(out)):
            fits = predict_vector(offsets, path, coefficients, c, bounds, first)
            store_some(out, (path, first), q - first, fits)


@kernel_without_allocation
def _predict_few(
    factors: np.ndarray,
    domain: np.ndarray,
    cell: np.ndarray,
    table: np.ndarray,
    slopes: int,
    bounds: np.ndarray,
    out: np.ndarray,
) -> None:
    """Paths lie side by side in vectors, and so do the centres and slopes of their cells."""
    offsets = on_stack((SQUARE, SQUARE), np.float64)
    own = on_stack((SQUARE, SQUARE), np.float64)
    totals = on_stack((_FEW_TARGETS, _PATHS_PER_BLOCK), np.float64)
    last_cells = on_stack((_PATHS_PER_BLOCK,), np.uint32)
    entries = table.reshape(-1)
    _, rows, terms = table.shape
    zero = full(table, 0)
    for first in range(0, len(cell), _PATHS_PER_BLOCK):
        paths = min(_PATHS_PER_BLOCK, len(cell) - first)
        cells = cell[first:]
        if paths < _PATHS_PER_BLOCK:  # the last vector may reach past the end
            cells = last_cells
            for i in range(_PATHS_PER_BLOCK):
                cells[i] = cell[first + min(i, paths - 1)]
        for m in range(out.shape[1]):
            for i in range(0, _PATHS_PER_BLOCK, SQUARE):
                store(totals, (m, i), zero)
        for k in range(0, terms, SQUARE):
            for i in range(0, paths, SQUARE):
                pick_by_path(entries, rows * terms, k, cells, i, own)
                for j in range(SQUARE):
                    x = zero
                    if k + j < slopes:
                        prefetch(factors, (k + j, first + _PATHS_PER_BLOCK + i))
                        x = load_some(factors, (k + j, first + i), paths - i, zero)
                        x = minimum(maximum(x, zero + domain[0, k + j]), zero + domain[1, k + j])
                    store(offsets, (j, 0), x - load(own, (j, 0)))
                for m in range(out.shape[1]):
                    if bounds[0, m] == bounds[1, m]:  # the clamp alone gives a constant target
                        continue
                    pick_by_path(entries, rows * terms, (1 + m) * terms + k, cells, i, own)
                    total = load(totals, (m, i))
                    for j in range(SQUARE):
                        total = total + load(offsets, (j, 0)) * load(own, (j, 0))
                    store(totals, (m, i), total)
        for m in range(out.shape[1]):
            low, high = zero + bounds[0, m], zero + bounds[1, m]
            for i in range(0, paths, SQUARE):
                store(totals, (m, i), minimum(maximum(load(totals, (m, i)), low), high))
        empty_narrow_tile(totals, first, paths, out)
