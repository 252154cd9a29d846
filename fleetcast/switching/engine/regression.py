"""Adaptive local regression of q targets y on d factors x, over n paths.

In each cell the slopes are P·Cov(x, y), where P inverts Cov(x, x) over the factors that carry
information there. One P serves all targets.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.kernels import (
    VECTOR_BYTES,
    aligned_zeros,
    by_factor,
    full,
    in_parallel,
    kernel,
    load,
    load_some,
    maximum,
    minimum,
    paths_per_task,
    prefetch,
    store,
    width,
)
from fleetcast.switching.engine.cell_sums import sum_by_cell
from fleetcast.switching.engine.cells import cut, group
from fleetcast.switching.engine.fit import Fit

Basis = Literal["constant", "linear"]
Box = tuple[ArrayLike, ArrayLike]

# A factor is dropped from a cell when it is constant there up to rounding, or when the factors before it
# explain all but this share of its variance.
_CONSTANT_BELOW = 1e-12
_COLLINEAR_BELOW = 1e-8
_PATHS_PER_COEFFICIENT = 2
# A few targets are summed in the same pass as the factors; many take a pass of their own, cell by cell.
_FEW_TARGETS = 8
_TARGETS_PER_BLOCK = 512
_PREFETCH_PATHS = 8


def regress(
    factors: np.ndarray,
    targets: np.ndarray,
    cuts: Sequence[int],
    basis: Basis = "linear",
    bounds: Box | None = None,
    domain: Box | None = None,
) -> tuple[Fit, np.ndarray]:
    """Regress `targets` (n, q), float32 or float64, on `factors` (d, n), in `cuts[j]` slabs along factor j.

    Fits are clamped to `bounds`, by default the range of each target. States are clamped to their own
    range, narrowed to `domain` if given. In a cell with few paths the last factors get no slope, so put
    the weightiest first. Returns the fit, and the cell of each path.
    """
    d, n = factors.shape
    targets = np.ascontiguousarray(targets)
    if targets.ndim != 2 or not 0 < n == len(targets):
        raise ValueError(f"targets: expected shape ({n}, q) and at least one path, got {targets.shape}")
    if len(cuts) != d or any(slabs < 1 for slabs in cuts):
        raise ValueError(f"cuts: expected {d} whole numbers of at least 1, got {cuts}")
    if domain is not None:
        factors = by_factor(np.clip(factors.T, *domain))

    edges, anchors = cut(factors, cuts)
    cells = anchors.shape[1]
    q = targets.shape[1]
    slopes = d if basis == "linear" else 0
    summed = q if q <= _FEW_TARGETS else 0
    cell, sums, ranges = sum_by_cell(factors, targets, summed, slopes, edges, anchors)

    centres = anchors[:slopes].copy()
    precisions = np.zeros((cells, slopes, slopes))
    coefficients = np.zeros((cells, 1 + slopes, q), targets.dtype)
    _solve_cells(sums, 1 + d, summed, np.empty(slopes), centres, precisions, coefficients)
    fit = Fit(edges, ranges[:, 1 : 1 + d].copy(), centres, coefficients, np.empty((2, q), targets.dtype))
    if summed:
        fit.bounds[:] = ranges[:, 1 + d : 1 + d + q]
    else:
        fit.bounds[:] = _regress_many_targets(*fit.place(factors, cell), precisions, targets, coefficients)
    if bounds is not None:
        fit.bounds[0], fit.bounds[1] = bounds
    return fit, cell


@kernel
def _solve_cells(
    sums: np.ndarray,
    first_target: int,
    summed: int,
    residual: np.ndarray,
    centres: np.ndarray,
    precisions: np.ndarray,
    coefficients: np.ndarray,
) -> None:
    """Move each cell's anchor to its centre, and find P / count and the coefficients of the summed targets.

    P grows by one factor at a time: with u·x what the earlier factors leave of it, P gains u·uᵀ / Var(u·x).
    """
    slopes = len(centres)
    for c in range(len(sums)):
        count = sums[c, 0, 0]
        if count == 0:
            continue
        for j in range(slopes):
            centres[j, c] += sums[c, 0, 1 + j] / count
            for k in range(1, first_target + summed):
                sums[c, 1 + j, k] -= sums[c, 0, 1 + j] * sums[c, 0, k] / count
        slopes_left = count // _PATHS_PER_COEFFICIENT - 1
        for j in range(slopes):
            variance = unexplained = sums[c, 1 + j, 1 + j]
            residual[j] = 1.0
            for k in range(j):
                residual[k] = 0.0
                for i in range(j):
                    residual[k] -= precisions[c, k, i] * sums[c, 1 + i, 1 + j]
                unexplained += residual[k] * sums[c, 1 + k, 1 + j]
            rounding = _CONSTANT_BELOW * centres[j, c]
            if slopes_left > 0 and unexplained > _COLLINEAR_BELOW * variance + count * rounding * rounding:
                slopes_left -= 1
                for k in range(j + 1):
                    for i in range(j + 1):
                        precisions[c, k, i] += residual[k] * residual[i] / unexplained
        for m in range(summed):
            coefficients[c, 0, m] = sums[c, 0, first_target + m] / count
            for j in range(slopes):
                slope = 0.0
                for k in range(slopes):
                    slope += precisions[c, j, k] * sums[c, 1 + k, first_target + m]
                coefficients[c, 1 + j, m] = slope


def _regress_many_targets(
    cell: np.ndarray, offsets: np.ndarray, precisions: np.ndarray, targets: np.ndarray, out: np.ndarray
) -> np.ndarray:
    """Write the coefficients of many targets to `out`, and return their ranges, (2, q).

    A coefficient is a weighted sum over the cell's paths, with the same weights for every target.
    """
    cells, functions, q = out.shape
    rows, starts = group(cell, cells)
    lanes = VECTOR_BYTES // out.itemsize
    blocks = -(-q // _TARGETS_PER_BLOCK)
    breadth = lanes * -(-q // (blocks * lanes))
    # Padded to whole vectors: loading what a masked store has just written is slow.
    sums = aligned_zeros((cells, functions, blocks * breadth), out.dtype)
    ranges = aligned_zeros((cells, 2, blocks * breadth), out.dtype)
    ranges[:, 0], ranges[:, 1] = np.inf, -np.inf

    def task(start: int, stop: int) -> None:
        weights = np.empty((functions, 4), targets.dtype)
        paths = (offsets, targets, rows, starts)
        _sum_target_blocks(*paths, precisions, breadth, start, stop, weights, sums, ranges)

    in_parallel(task, cells * blocks, max(1, paths_per_task(breadth) * cells // len(cell)))
    out[:] = sums[:, :, :q]
    return np.array([ranges[:, 0, :q].min(axis=0), ranges[:, 1, :q].max(axis=0)])


@kernel
def _sum_target_blocks(
    offsets: np.ndarray,
    targets: np.ndarray,
    rows: np.ndarray,
    starts: np.ndarray,
    precisions: np.ndarray,
    breadth: int,
    first_block: int,
    stop_block: int,
    weights: np.ndarray,
    out: np.ndarray,
    ranges: np.ndarray,
) -> None:
    """Sum weight × target over a cell's paths, for blocks of `breadth` targets, and find their ranges.

    The weight is 1 / count for the intercept, and P·(x − centre) / count for the slopes. The targets of the
    cell's first path are subtracted from all and added back at the end, so that float32 loses fewer digits.
    """
    q = targets.shape[1]
    blocks = out.shape[2] // breadth
    for block in range(first_block, stop_block):
        c = block // blocks
        start, stop = starts[c], starts[c + 1]
        if start == stop:
            continue
        left, right = block % blocks * breadth, min((block % blocks + 1) * breadth, q)
        first = rows[start]
        # Four paths share each load and store of a sum. A short last four repeats the first path,
        # which adds 0.
        for slot in range(start, stop, 4):
            row1 = rows[slot + 1] if slot + 1 < stop else first
            row2 = rows[slot + 2] if slot + 2 < stop else first
            four = (rows[slot], row1, row2, rows[slot + 3] if slot + 3 < stop else first)
            # A cell's paths are scattered, so the processor cannot guess which come next.
            for later in range(slot + _PREFETCH_PATHS, min(slot + _PREFETCH_PATHS + 4, stop)):
                for m in range(left, right + width(out) - 1, width(out)):
                    prefetch(targets, (rows[later], m))
            for i in range(4):
                weights[0, i] = 1 / (stop - start)
                for j in range(len(offsets)):
                    weight = 0.0
                    for k in range(len(offsets)):
                        weight += precisions[c, j, k] * offsets[k, np.uint64(four[i])]
                    weights[1 + j, i] = weight
            for m in range(left, right, width(out)):
                count = right - m
                base = load_some(targets, (first, m), count, full(out, 0.0))
                y0 = load_some(targets, (four[0], m), count, base)
                y1 = load_some(targets, (four[1], m), count, base)
                y2 = load_some(targets, (four[2], m), count, base)
                y3 = load_some(targets, (four[3], m), count, base)
                low, high = load(ranges, (c, 0, m)), load(ranges, (c, 1, m))
                store(ranges, (c, 0, m), minimum(minimum(minimum(y0, y1), minimum(y2, y3)), low))
                store(ranges, (c, 1, m), maximum(maximum(maximum(y0, y1), maximum(y2, y3)), high))
                y0, y1, y2, y3 = y0 - base, y1 - base, y2 - base, y3 - base
                for k in range(len(weights)):
                    pair = y0 * weights[k, 0] + y1 * weights[k, 1]
                    added = pair + (y2 * weights[k, 2] + y3 * weights[k, 3])
                    store(out, (c, k, m), load(out, (c, k, m)) + added)
        for m in range(left, right, width(out)):
            base = load_some(targets, (first, m), right - m, full(out, 0.0))
            store(out, (c, 0, m), load(out, (c, 0, m)) + base)
