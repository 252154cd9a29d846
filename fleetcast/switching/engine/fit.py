"""A fitted local regression: in cell c, target m is a(c, m) + b(c, m)·(x − centre(c))."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetcast.kernels import (
    by_factor,
    full,
    in_parallel,
    inlined,
    kernel,
    load_some,
    maximum,
    minimum,
    output_array,
    paths_per_task,
    store_some,
    width,
)
from fleetcast.switching.engine.cells import Edges, locate

_FEW_TARGETS = 4  # too few to fill a vector, so each is predicted in a loop of its own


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

        def task(start: int, stop: int) -> None:
            self.fill(factors[:, start:stop], fitted[start:stop])

        in_parallel(task, len(fitted), paths_per_task(fitted.shape[1]))
        return fitted

    def fill(self, factors: np.ndarray, out: np.ndarray, cell: np.ndarray | None = None) -> None:
        """`predict` on this thread, at `factors` (d, n), whose cells may be known already."""
        predict = _predict_few if out.shape[1] <= _FEW_TARGETS else _predict_many
        predict(*self.place(factors, cell), self.coefficients, self.bounds, out)

    def place(self, factors: np.ndarray, cell: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The cell of each state of `factors` (d, n), and its offset from the centre, (slopes, n)."""
        if len(factors) != len(self.edges):
            raise ValueError(f"states: expected {len(self.edges)} factors, got {len(factors)}")
        if cell is None:
            cell = locate(self.edges, factors)
        offsets = np.empty((len(self.centres), len(cell)), self.bounds.dtype)
        for j, centres in enumerate(self.centres):
            _offset(factors[j], self.domain[0, j], self.domain[1, j], cell, centres, offsets[j])
        return cell, offsets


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


@kernel
def _predict_few(
    cell: np.ndarray, offsets: np.ndarray, coefficients: np.ndarray, bounds: np.ndarray, out: np.ndarray
) -> None:
    total = np.zeros(len(cell), out.dtype)
    for m in range(out.shape[1]):
        low, high = bounds[0, m], bounds[1, m]
        for j in range(len(offsets) if low < high else 0):  # a constant target has no slopes
            for path in range(len(cell)):
                total[path] += offsets[j, path] * coefficients[cell[path], 1 + j, m]
        for path in range(len(cell)):
            out[path, m] = min(max(total[path] + coefficients[cell[path], 0, m], low), high)
            total[path] = 0.0
