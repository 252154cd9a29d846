"""Adaptive local regression of q targets on d factors, over n paths.

In each cell the functions 1, x₁, …, x_d are made orthonormal over the cell's paths:
φ(x) = (1, W·(x − centre)). That one factorisation serves all targets, whose coefficients are then plain
means, mean(φ·y), and it keeps float32 accurate however the factors are scaled or correlated.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.switching._cells import Cells, cut, group
from fleetcast.switching._jit import in_parallel, inlined, kernel

Basis = Literal["constant", "linear"]

# A factor is dropped from a cell when it is constant there up to rounding, or when the factors before it
# explain all but this share of its variance.
_CONSTANT_BELOW = 1e-12
_COLLINEAR_BELOW = 1e-9
_PATHS_PER_COEFFICIENT = 2
_COLUMNS_PER_TASK = 512
_NUMBERS_PER_TASK = 1 << 17


def rows_per_task(numbers_per_row: int) -> int:
    """How many rows make a task worth handing to a thread."""
    return max(32, _NUMBERS_PER_TASK // numbers_per_row // 32 * 32)


@dataclass(frozen=True)
class LocalBasis:
    """The functions φ of every cell. With a constant basis, `centres` and `whitening` are empty."""

    cells: Cells
    domain: np.ndarray  # (2, d): states are clamped to this box
    centres: np.ndarray  # (cells, d)
    whitening: np.ndarray  # (cells, d, d): W, lower triangular

    def evaluate(
        self, states: np.ndarray, dtype: np.dtype, cell: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The cell of each state (found here unless given), and φ there, (n, functions)."""
        states = np.ascontiguousarray(states, np.float64)
        if states.ndim != 2 or states.shape[1] != self.domain.shape[1]:
            raise ValueError(f"states: expected shape (n, {self.domain.shape[1]}), got {states.shape}")
        if cell is None:
            cell = self.cells.locate(states)
        phi = np.empty((len(states), 1 + self.centres.shape[1]), dtype)
        _evaluate_basis(states, cell, self.domain, self.centres, self.whitening, phi)
        return cell, phi


@dataclass(frozen=True)
class Fit:
    """The fitted conditional means of q targets, as functions of the state."""

    basis: LocalBasis
    coefficients: np.ndarray  # (cells, functions, q), in the targets' dtype
    bounds: np.ndarray  # (2, q): fits are clamped to these

    def predict(self, states: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """The fits at `states`, (n, q), in the targets' dtype."""
        return self.combine(*self.basis.evaluate(states, self.coefficients.dtype), out)

    def combine(self, cell: np.ndarray, phi: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """`predict`, for states whose basis functions are already evaluated."""
        fitted = output_array(out, (len(cell), self.coefficients.shape[2]), self.coefficients.dtype)

        def task(start: int, stop: int) -> None:
            _combine(cell[start:stop], phi[start:stop], self.coefficients, self.bounds, fitted[start:stop])

        in_parallel(task, len(cell), rows_per_task(fitted.shape[1]))
        return fitted


def output_array(out: np.ndarray | None, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """A new array, or `out` once checked: kernels do not check their bounds."""
    if out is None:
        return np.empty(shape, dtype)
    if out.shape != shape or out.dtype != dtype or not out.flags.c_contiguous:
        raise ValueError(
            f"expected a C-contiguous {dtype} array of shape {shape}, got {out.dtype} {out.shape}"
        )
    return out


def regress(
    states: np.ndarray,
    targets: np.ndarray,
    cuts: Sequence[int],
    *,
    basis: Basis = "linear",
    bounds: tuple[ArrayLike, ArrayLike] | None = None,
    domain: tuple[ArrayLike, ArrayLike] | None = None,
    fitted: np.ndarray | None = None,
) -> Fit:
    """Regress `targets` (n, q), float32 or float64, on `states` (n, d), with `cuts[j]` slabs along factor j.

    Fits are clamped to `bounds`, by default the range of each target. States are clamped to their own
    range, narrowed to `domain` if given. `fitted`, if given, receives the fits at `states`; it may be
    `targets` itself. In a cell with few paths the last factors get no slope, so put the weightiest first.
    """
    states = np.ascontiguousarray(states, np.float64)
    targets = np.ascontiguousarray(targets)
    if states.ndim != 2 or targets.ndim != 2 or not 0 < len(states) == len(targets):
        raise ValueError(f"expected states (n, d) and targets (n, q), got {states.shape} and {targets.shape}")
    if len(cuts) != states.shape[1] or any(slabs < 1 for slabs in cuts):
        raise ValueError(f"cuts: expected {states.shape[1]} whole numbers of at least 1, got {cuts}")
    if domain is not None:
        states = np.clip(states, *domain)

    cells, cell = cut(states, cuts)
    rows, starts = group(cell, cells.count)
    local = _orthonormal_basis(states, cells, rows, starts, basis)
    _, phi = local.evaluate(states, targets.dtype, cell)
    coefficients, limits = _project(phi, targets, rows, starts)
    if bounds is not None:
        limits[0], limits[1] = bounds
    fit = Fit(local, coefficients, limits)
    if fitted is not None:
        fit.combine(cell, phi, fitted)
    return fit


def _orthonormal_basis(
    states: np.ndarray, cells: Cells, rows: np.ndarray, starts: np.ndarray, basis: Basis
) -> LocalBasis:
    slopes = states.shape[1] if basis == "linear" else 0
    domain = np.array([[column.min() for column in states.T], [column.max() for column in states.T]])
    centres = np.zeros((cells.count, slopes))
    whitening = np.zeros((cells.count, slopes, slopes))
    covariances = np.zeros_like(whitening)
    _moments(states, rows, starts, centres, covariances)
    _whiten(starts, centres, covariances, whitening)
    return LocalBasis(cells, domain, centres, whitening)


def _project(
    phi: np.ndarray, targets: np.ndarray, rows: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients (cells, functions, q), and the range of each target (2, q)."""
    count, q = len(starts) - 1, targets.shape[1]
    coefficients = np.zeros((count, phi.shape[1], q), targets.dtype)
    ranges = np.empty((count, 2, q), targets.dtype)
    ranges[:, 0], ranges[:, 1] = np.inf, -np.inf
    blocks = -(-q // _COLUMNS_PER_TASK)
    width = -(-q // blocks)

    def task(start: int, stop: int) -> None:
        centred = np.empty((4, q), targets.dtype)
        _project_blocks(phi, targets, rows, starts, width, start, stop, centred, coefficients, ranges)

    in_parallel(task, count * blocks, max(1, _NUMBERS_PER_TASK * count // (len(rows) * width)))
    return coefficients, np.stack([ranges[:, 0].min(axis=0), ranges[:, 1].max(axis=0)])


@kernel
def _moments(
    states: np.ndarray, rows: np.ndarray, starts: np.ndarray, centres: np.ndarray, covariances: np.ndarray
) -> None:
    """Sums run from each cell's first path, so that a constant factor has a variance of exactly 0."""
    d = centres.shape[1]
    for c in range(len(centres)):
        count = starts[c + 1] - starts[c]
        if count == 0:
            continue
        first = rows[starts[c]]
        for slot in range(starts[c], starts[c + 1]):
            row = rows[slot]
            for j in range(d):
                offset = (states[row, j] - states[first, j]) / count
                centres[c, j] += offset
                for k in range(j + 1):
                    covariances[c, j, k] += offset * (states[row, k] - states[first, k])
        for j in range(d):
            for k in range(j + 1):
                covariances[c, j, k] -= centres[c, j] * centres[c, k]
                covariances[c, k, j] = covariances[c, j, k]
        for j in range(d):
            centres[c, j] += states[first, j]


@kernel
def _whiten(starts: np.ndarray, centres: np.ndarray, covariances: np.ndarray, whitening: np.ndarray) -> None:
    """Gram-Schmidt on each cell's covariance. A dropped factor keeps a row of zeros."""
    for c in range(len(centres)):
        slopes_left = (starts[c + 1] - starts[c]) // _PATHS_PER_COEFFICIENT - 1
        for j in range(centres.shape[1]):
            variance = unexplained = covariances[c, j, j]
            whitening[c, j, j] = 1.0
            for k in range(j):
                overlap = 0.0
                for i in range(k + 1):
                    overlap += whitening[c, k, i] * covariances[c, j, i]
                for i in range(k + 1):
                    whitening[c, j, i] -= overlap * whitening[c, k, i]
                unexplained -= overlap * overlap
            rounding = _CONSTANT_BELOW * centres[c, j]
            scale = 0.0
            if slopes_left > 0 and unexplained > _COLLINEAR_BELOW * variance + rounding * rounding:
                scale = 1.0 / np.sqrt(unexplained)
                slopes_left -= 1
            for i in range(j + 1):
                whitening[c, j, i] *= scale


@kernel
def _evaluate_basis(
    states: np.ndarray,
    cell: np.ndarray,
    domain: np.ndarray,
    centres: np.ndarray,
    whitening: np.ndarray,
    phi: np.ndarray,
) -> None:
    for path in range(len(states)):
        c = cell[path]
        phi[path, 0] = 1.0
        for j in range(centres.shape[1]):
            total = 0.0
            for k in range(j + 1):
                clamped = min(max(states[path, k], domain[0, k]), domain[1, k])
                total += whitening[c, j, k] * (clamped - centres[c, k])
            phi[path, j + 1] = total


@kernel
def _project_blocks(
    phi: np.ndarray,
    targets: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    width: int,
    first_block: int,
    stop_block: int,
    centred: np.ndarray,
    coefficients: np.ndarray,
    ranges: np.ndarray,
) -> None:
    """A block is `width` targets of one cell. Sums run from the cell's first path, to spare float32's digits."""
    q = targets.shape[1]
    blocks = (q + width - 1) // width
    for block in range(first_block, stop_block):
        c = block // blocks
        start, stop = starts[c], starts[c + 1]
        if start == stop:
            continue
        # Unsigned columns need no test for negative indices, which would stop the vectoriser.
        left = np.uint64(block % blocks * width)
        right = np.uint64(min((block % blocks + 1) * width, q))
        first = rows[start]
        # Four paths at a time share each load and store of a sum. The first path pads: it adds 0.
        for slot in range(start, stop, 4):
            four = (
                rows[slot],
                rows[slot + 1] if slot + 1 < stop else first,
                rows[slot + 2] if slot + 2 < stop else first,
                rows[slot + 3] if slot + 3 < stop else first,
            )
            for i in range(4):
                row = four[i]
                for m in range(left, right):
                    target = targets[row, m]
                    centred[i, m] = target - targets[first, m]
                    ranges[c, 0, m] = min(ranges[c, 0, m], target)
                    ranges[c, 1, m] = max(ranges[c, 1, m], target)
            for k in range(phi.shape[1]):
                w0, w1, w2, w3 = phi[four[0], k], phi[four[1], k], phi[four[2], k], phi[four[3], k]
                for m in range(left, right):
                    pair = w0 * centred[0, m] + w1 * centred[1, m]
                    coefficients[c, k, m] += pair + (w2 * centred[2, m] + w3 * centred[3, m])
        for k in range(phi.shape[1]):
            for m in range(left, right):
                coefficients[c, k, m] /= stop - start
        for m in range(left, right):
            coefficients[c, 0, m] += targets[first, m]


@inlined
def predict_columns(
    phi: np.ndarray,
    path: int,
    coefficients: np.ndarray,
    c: int,
    bounds: np.ndarray,
    left: int,
    right: int,
    out: np.ndarray,
    row: int,
) -> None:
    """Write the fits of targets `left` to `right` at one path of cell c into the same columns of `out[row]`."""
    columns = range(np.uint64(left), np.uint64(right))
    for m in columns:
        out[row, m] = 0.0
    for k in range(1, phi.shape[1]):
        weight = phi[path, k]
        for m in columns:
            out[row, m] += weight * coefficients[c, k, m]
    for m in columns:  # the large mean comes last, so that it is rounded once
        out[row, m] = min(max(out[row, m] + coefficients[c, 0, m], bounds[0, m]), bounds[1, m])


@kernel
def _combine(
    cell: np.ndarray, phi: np.ndarray, coefficients: np.ndarray, bounds: np.ndarray, out: np.ndarray
) -> None:
    for path in range(len(cell)):
        predict_columns(phi, path, coefficients, cell[path], bounds, 0, out.shape[1], out, path)
