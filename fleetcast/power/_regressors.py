"""What to regress on, and where to cut the cells.

The `fast` method looks at the paths. It regresses the worth of one more unit, at fleets all over the
grid, on the lasting factors, and takes the principal directions of those fits as regressors: a cost spread,
say, or a level of all prices. Cuts go to the directions that explain most, and only as many as the paths
can feed, so many factors do not starve the cells.
"""

from dataclasses import dataclass

import numpy as np

from fleetcast.power import _dynamics as dynamics
from fleetcast.power._fleet_grid import FleetGrid
from fleetcast.power._scenario import Scenario

_FASTEST_LASTING_REVERSION = 10.0  # per year
_CELLS_PER_ROOT_PATH = 0.12  # 8 cells for 5,000 paths: more of them fit more noise than shape
_SIGNAL_OVER_NOISE = 2.0
_PATHS_PER_SLOPE = 25
_PROBES = 48
_OUTLIER_STDS = 3.0


@dataclass(frozen=True)
class Regressors:
    """Linear combinations of the state's rows, weightiest first."""

    weights: np.ndarray  # (rows, regressors)
    cuts: list[int]
    importance: np.ndarray  # (rows,): the share of the decisions' variance that each row accounts for

    def of(self, states: np.ndarray) -> np.ndarray:
        return np.einsum("pr,rd->pd", states, self.weights)


def lasting_rows(scenario: Scenario) -> np.ndarray:
    """Which rows of the state still say something about the year ahead."""
    return dynamics.reversion_and_volatility(scenario)[0] <= _FASTEST_LASTING_REVERSION


def varying_rows(states: np.ndarray) -> np.ndarray:
    columns = np.ascontiguousarray(states.T)
    return np.ptp(columns, axis=1) > 1e-9 * np.abs(columns[:, 0])


class RegressorChoice:
    def __init__(self, scenario: Scenario, grid: FleetGrid) -> None:
        self._as_in_paper = scenario.solver.method == "paper"
        self._lasting = lasting_rows(scenario)
        self._probes = _probe_pairs(grid)

    def choose(self, states: np.ndarray, targets: np.ndarray) -> Regressors:
        """For (paths, rows) states and the (paths, fleets) values to be regressed on them."""
        paths, rows = states.shape
        varying = varying_rows(states)
        used = varying & self._lasting
        weights, importance = np.zeros((rows, 0)), np.zeros(rows)
        strengths = np.zeros(0)
        if used.any() and len(self._probes[0]):
            margins = np.take(targets, self._probes[1], axis=1) - np.take(targets, self._probes[0], axis=1)
            directions, strengths, importance[used] = _principal_directions(states[:, used], margins)
            weights = np.zeros((rows, directions.shape[1]))
            weights[used] = directions
        if self._as_in_paper:
            order = [row for row in np.argsort(-importance, kind="stable") if varying[row]]
            # Two cells per factor, for as long as each cell keeps twice as many paths as coefficients.
            cuts = [2 if 2 ** (place + 2) * (len(order) + 1) <= paths else 1 for place in range(len(order))]
            return Regressors(np.eye(rows)[:, order], cuts, importance)
        cuts = _share_cuts(strengths, int(_CELLS_PER_ROOT_PATH * np.sqrt(paths)))
        # On pure noise, a direction's squared strength is about 1/paths for each probe.
        telling = np.count_nonzero(strengths**2 * paths > _SIGNAL_OVER_NOISE * _PROBES)
        kept = min(max(telling, 1), paths // int(np.prod(cuts)) // _PATHS_PER_SLOPE)
        return Regressors(weights[:, :kept], cuts[:kept], importance)


def _probe_pairs(grid: FleetGrid) -> tuple[np.ndarray, np.ndarray]:
    """Fleets spread over the grid, and their neighbours with one more unit of each technology in turn."""
    shape = np.array(grid.shape)
    movable = np.flatnonzero(shape > 1)
    unit = np.eye(len(shape), dtype=int)[np.resize(movable, _PROBES if len(movable) else 0)]
    lower = np.random.default_rng(0).integers(shape - unit)
    return grid.number(lower), grid.number(lower + unit)


def _standardised(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column as a row of mean 0 and variance 1, with the outliers pulled in; and its scale."""
    rows = np.array(values.T, order="C")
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
    (x, scale), (y, _) = _standardised(factors), _standardised(margins)
    variances, axes = np.linalg.eigh(np.einsum("ip,jp->ij", x, x) / len(factors))
    independent = variances > 1e-8 * variances[-1]
    whitening = axes[:, independent] / np.sqrt(variances[independent])
    slopes = whitening.T @ np.einsum("ip,jp->ij", x.astype(y.dtype), y) / len(factors)
    rotation, strengths, _ = np.linalg.svd(slopes, full_matrices=False)
    # Slopes on the factors made uncorrelated with the least change, so that twins share their importance.
    importance = np.mean((axes[:, independent] @ slopes) ** 2, axis=1)
    return whitening @ rotation / scale[:, None], strengths, importance


def _share_cuts(strengths: np.ndarray, most_cells: int) -> list[int]:
    """Cut again where a slab still spans the most, until the cells run out."""
    cuts = np.ones(len(strengths), int)
    while len(affordable := np.flatnonzero(cuts.prod() // cuts * (cuts + 1) <= most_cells)):
        widest = np.argmax(strengths / cuts)
        cuts[widest if widest in affordable else affordable[0]] += 1
        if widest not in affordable:
            break
    return cuts.tolist()
