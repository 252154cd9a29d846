"""What to regress on, and where to cut the cells.

The `fast` method looks at the paths. It regresses the worth of one more unit, at probe fleets around the
best one, on the lasting factors, and takes the principal directions of those fits as regressors: a cost
spread, say, or the level of demand. Directions that are only noise are dropped, and the others are cut as
finely as their evidence and the number of paths allow, so many factors do not starve the cells.
"""

from dataclasses import dataclass

import numpy as np

from fleetcast.power.model.factors import Factors, varying_rows
from fleetcast.power.solvers.grid.fleet_grid import FleetGrid
from fleetcast.switching.engine import GridCosts

_PROBES = 24  # pairs of neighbouring fleets
_PROBE_REACH = 0.15  # of each axis of the grid
_SURVEY_PATHS = 256  # enough for a rough median or mean
_LOG_THRESHOLD_OVER_MEDIAN = 1.5
_OUTLIER_STDS = 3.0
_LEAST_EVIDENCE = 2.0
_CUTS_PER_CUBE_ROOT = 0.7  # fewer miss the shape of rare scarcity; more fit noise
_PATHS_PER_COEFFICIENT = 12
_MOST_CELLS = 128


@dataclass(frozen=True)
class Regressors:
    """Linear combinations of some of the state's rows, weightiest first."""

    rows: np.ndarray
    log_thresholds: np.ndarray  # (rows,): see `_softened`
    weights: np.ndarray  # (rows, regressors)
    cuts: list[int]
    importance: np.ndarray  # for every row of the state: its share in the variance of a unit's worth

    def of(self, states: np.ndarray) -> np.ndarray:
        return np.einsum("rp,rd->dp", _softened(states.T[self.rows], self.log_thresholds), self.weights).T


def _softened(factors: np.ndarray, log_thresholds: np.ndarray) -> np.ndarray:
    """Past its threshold a (rows, paths) factor grows as a logarithm, so that no spike steers a fit."""
    bent = np.isfinite(log_thresholds)
    factors[bent] = log_thresholds[bent, None] * np.arcsinh(factors[bent] / log_thresholds[bent, None])
    return factors


class RegressorChoice:
    def __init__(self, factors: Factors, grid: FleetGrid, as_in_paper: bool) -> None:
        self._as_in_paper = as_in_paper
        self._lasting = factors.lasting()
        self._first_price_row = factors.first_price_row
        self._grid = grid
        shape = np.array(grid.shape)
        movable = np.flatnonzero(shape > 1)
        self._units = np.eye(len(shape), dtype=int)[np.resize(movable, _PROBES if len(movable) else 0)]
        reach = np.ceil(_PROBE_REACH * shape).astype(int)
        self._offsets = np.random.default_rng(0).integers(-reach, reach, self._units.shape)

    def choose(self, states: np.ndarray, targets: np.ndarray, costs: GridCosts) -> Regressors:
        """For (paths, rows) states and the (paths, fleets) values to be regressed on them."""
        paths = len(states)
        varying = varying_rows(states)
        rows = np.flatnonzero(varying & self._lasting & bool(len(self._units)))
        typical = np.median(states[:_SURVEY_PATHS, rows], axis=0)
        log_thresholds = np.where(
            (rows >= self._first_price_row) & (typical > 0), _LOG_THRESHOLD_OVER_MEDIAN * typical, np.inf
        )
        weights = np.zeros((0, 0))
        strengths = np.zeros(0)
        importance = np.zeros(len(varying))
        if len(rows):
            factors = _softened(states.T[rows], log_thresholds)
            margins = self._margins(targets, costs)
            weights, strengths, importance[rows] = _principal_directions(factors, margins)
        if self._as_in_paper:
            rows = np.array([row for row in np.argsort(-importance, kind="stable") if varying[row]], int)
            # Two cells per factor, for as long as each cell keeps twice as many paths as coefficients.
            cuts = [2 if 2 ** (place + 2) * (len(rows) + 1) <= paths else 1 for place in range(len(rows))]
            return Regressors(rows, np.full(len(rows), np.inf), np.eye(len(rows)), cuts, importance)
        cuts = _cuts(strengths**2 * paths / _PROBES, paths)
        return Regressors(rows, log_thresholds, weights[:, : len(cuts)], cuts, importance)

    def _margins(self, targets: np.ndarray, costs: GridCosts) -> np.ndarray:
        """The (probes, paths) worth of one more unit, at fleets around the one best built from scratch."""
        grid = self._grid
        worth = targets[:_SURVEY_PATHS].mean(axis=0) - costs.between(grid.start, np.arange(grid.count))
        lower = np.clip(grid.levels(worth.argmax()) + self._offsets, 0, grid.shape - self._units - 1)
        margins = np.take(targets, grid.number(lower + self._units), axis=1)
        margins -= np.take(targets, grid.number(lower), axis=1)
        return np.ascontiguousarray(margins.T)


def _standardised(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row, in place, to mean 0 and variance 1, with the outliers pulled in; and its scale."""
    rows -= rows.mean(axis=1, keepdims=True)
    scale = np.sqrt(np.mean(rows * rows, axis=1))
    scale[scale == 0] = 1
    rows /= scale[:, None]
    return np.clip(rows, -_OUTLIER_STDS, _OUTLIER_STDS, out=rows), scale


def _principal_directions(
    factors: np.ndarray, margins: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Reduced-rank regression: the (factors, directions) weights, each direction's strength, and each
    factor's importance. einsum keeps BLAS's threads out of it."""
    x, scale = _standardised(factors)
    y, _ = _standardised(margins)
    variances, axes = np.linalg.eigh(np.einsum("ip,jp->ij", x, x) / x.shape[1])
    independent = variances > 1e-8 * variances[-1]
    whitening = axes[:, independent] / np.sqrt(variances[independent])
    slopes = whitening.T @ np.einsum("ip,jp->ij", x.astype(y.dtype), y) / x.shape[1]
    rotation, strengths, _ = np.linalg.svd(slopes, full_matrices=False)
    # Decorrelate the factors symmetrically, so that two that move together share their importance.
    importance = np.mean((axes[:, independent] @ slopes) ** 2, axis=1)
    return whitening @ rotation / scale[:, None], strengths, importance


def _cuts(evidence: np.ndarray, paths: int) -> list[int]:
    """Slabs along each direction worth keeping. `evidence` is the paths times the share of variance that a
    direction explains: about 1 for pure noise. As for a histogram's bins, the slabs go as its cube root."""
    kept = max(np.count_nonzero(evidence > _LEAST_EVIDENCE), 1)
    roots = np.cbrt(evidence[: min(kept, paths // (2 * _PATHS_PER_COEFFICIENT))])
    cuts = np.maximum(_CUTS_PER_CUBE_ROOT * roots, 1).astype(int)
    while cuts.prod() > np.clip(paths / ((1 + len(cuts)) * _PATHS_PER_COEFFICIENT), 1, _MOST_CELLS):
        cuts[np.argmax((cuts - 1) / roots)] -= 1
    return cuts.tolist()
