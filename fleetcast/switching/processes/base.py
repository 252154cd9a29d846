"""What all processes share, and what those driven by Brownian motions do."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.linalg import singular_cholesky
from fleetcast.switching.dates import Dates
from fleetcast.switching.inputs import finite_array, whole_number
from fleetcast.switching.processes.schemes import Scheme
from fleetcast.switching.processes.substeps import BrownianStep

_DEFAULT_PATHS = 100_000


class Process:
    """Factors that start from `start` at t = 0. Its other members serve the solver."""

    def __init__(self, start: ArrayLike) -> None:
        self.start = np.atleast_1d(finite_array("start", start))
        if self.start.ndim != 1 or self.start.size == 0:
            raise ValueError(f"start: expected one number per factor, got shape {self.start.shape}")

    def _scheme(self, dates: Dates) -> Scheme:
        raise NotImplementedError

    def _first_states(self, purpose: int, paths: int | None, least: int = 1) -> np.ndarray:
        """The states (d, paths) at t = 0, read-only. With `paths` None, the process says how many."""
        count = _DEFAULT_PATHS if paths is None else whole_number("paths", paths, least)
        return np.broadcast_to(self.start[:, None], (len(self.start), count))  # takes no memory

    def _valued_states(self) -> np.ndarray:
        """The states (d, n) over which a solution's values at t = 0 are averaged."""
        return self.start[:, None]


class BrownianProcess(Process):
    """A process driven by `noises` correlated Brownian motions, by default one per factor."""

    def __init__(self, start: ArrayLike, correlation: ArrayLike | None, noises: int | None = None) -> None:
        super().__init__(start)
        self._correlation = _correlation_matrix(correlation, noises or len(self.start))

    def _step(self, h: float) -> BrownianStep:
        raise NotImplementedError

    def _per_factor(self, name: str, value: ArrayLike, least: float = -math.inf) -> np.ndarray:
        array = finite_array(name, value)
        if array.shape not in ((), self.start.shape):
            raise ValueError(f"{name}: expected one number, or as many as `start` has ({len(self.start)})")
        if array.min() < least:
            raise ValueError(f"{name}: cannot be below {least:g}, got {value!r}")
        return np.full(self.start.shape, array)

    def _covariance(self, volatility: ArrayLike) -> np.ndarray:
        sigma = self._per_factor("volatility", volatility, least=0)
        return self._correlation * np.outer(sigma, sigma)


def loadings_of(covariance: np.ndarray) -> np.ndarray:
    """The matrix that turns independent standard normal draws into shocks of this covariance."""
    # A small tolerance keeps the spread between two factors that are almost perfectly correlated.
    return singular_cholesky(covariance, tolerance=1e-12)


def _correlation_matrix(given: ArrayLike | None, size: int) -> np.ndarray:
    matrix = finite_array("correlation", 0.0 if given is None else given)
    if matrix.ndim == 0:
        matrix = np.where(np.eye(size, dtype=bool), 1.0, matrix)
    if (
        matrix.shape != (size, size)
        or not np.allclose(matrix, matrix.T)
        or not np.allclose(matrix.diagonal(), 1)
    ):
        raise ValueError(
            f"correlation: expected a number, or a symmetric {size} × {size} matrix with 1 on its diagonal"
        )
    if np.linalg.eigvalsh(matrix)[0] < -1e-10:
        raise ValueError("correlation: these cannot hold together (the matrix is not positive semi-definite)")
    return matrix
