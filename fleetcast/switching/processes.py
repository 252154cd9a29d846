"""The random factors X: three processes with closed forms, and any other diffusion."""

import math

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.linalg import singular_cholesky
from fleetcast.switching.inputs import StateFunction, finite_array, whole_number
from fleetcast.switching.schemes import ADDITIVE, EXPONENTIAL, PROPORTIONAL, ClosedForm, Euler, Scheme


class Process:
    """What all processes share: the state at t = 0, and the correlation of their Brownian motions."""

    def __init__(self, start: ArrayLike, correlation: ArrayLike | None, noises: int | None = None) -> None:
        self.start = np.atleast_1d(finite_array("start", start))
        if self.start.ndim != 1 or self.start.size == 0:
            raise ValueError(f"start: expected one number per factor, got shape {self.start.shape}")
        self._correlation = _correlation_matrix(correlation, noises or len(self.start))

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

    def _scheme(self, h: float) -> Scheme:
        raise NotImplementedError


class ArithmeticBrownian(Process):
    """dX = drift·dt + volatility·dW, factor by factor.

    `start` has one number per factor. Other parameters have the same, or one number for all.
    `correlation` is a matrix, or one number for every pair.
    """

    def __init__(
        self,
        start: ArrayLike,
        drift: ArrayLike,
        volatility: ArrayLike,
        *,
        correlation: ArrayLike | None = None,
    ) -> None:
        super().__init__(start, correlation)
        self._drift = self._per_factor("drift", drift)
        self._noise = self._covariance(volatility)

    def _scheme(self, h: float) -> Scheme:
        return ClosedForm(ADDITIVE, np.ones_like(self.start), self._drift * h, _loadings(self._noise * h))


class GeometricBrownian(Process):
    """dX = drift·X·dt + volatility·X·dW, with parameters as for `ArithmeticBrownian`.

    Steps follow the exact law, or with `euler` the Euler scheme.
    """

    def __init__(
        self,
        start: ArrayLike,
        drift: ArrayLike,
        volatility: ArrayLike,
        *,
        correlation: ArrayLike | None = None,
        euler: bool = False,
    ) -> None:
        super().__init__(start, correlation)
        self._drift = self._per_factor("drift", drift)
        self._noise = self._covariance(volatility)
        self._euler = euler

    def _scheme(self, h: float) -> Scheme:
        loadings = _loadings(self._noise * h)
        if self._euler:
            return ClosedForm(PROPORTIONAL, 1 + self._drift * h, np.zeros_like(self.start), loadings)
        growth = np.exp((self._drift - self._noise.diagonal() / 2) * h)
        return ClosedForm(EXPONENTIAL, growth, np.zeros_like(self.start), loadings)


class OrnsteinUhlenbeck(Process):
    """dX = reversion·(mean − X)·dt + volatility·dW, with parameters as for `ArithmeticBrownian`.

    Steps follow the exact law, or with `euler` the Euler scheme.
    """

    def __init__(
        self,
        start: ArrayLike,
        mean: ArrayLike,
        reversion: ArrayLike,
        volatility: ArrayLike,
        *,
        correlation: ArrayLike | None = None,
        euler: bool = False,
    ) -> None:
        super().__init__(start, correlation)
        self._mean = self._per_factor("mean", mean)
        self._reversion = self._per_factor("reversion", reversion, least=0)
        self._noise = self._covariance(volatility)
        self._euler = euler

    def _scheme(self, h: float) -> Scheme:
        pull = self._reversion * h
        if self._euler:
            if pull.max() >= 2:
                raise ValueError(
                    f"step: Euler steps diverge unless step < 2 / reversion = {2 * h / pull.max():g}"
                )
            return ClosedForm(ADDITIVE, 1 - pull, pull * self._mean, _loadings(self._noise * h))
        joint = np.add.outer(pull, pull)
        share = np.divide(-np.expm1(-joint), joint, out=np.ones_like(joint), where=joint > 0)
        return ClosedForm(
            ADDITIVE, np.exp(-pull), -np.expm1(-pull) * self._mean, _loadings(self._noise * h * share)
        )


class Diffusion(Process):
    """dX = drift(t, X)·dt + diffusion(t, X)·dW, simulated by Euler steps.

    Both are functions of the time and the states (d, n), or constants. `drift` gives d entries, each a
    number or an array over the paths. So does `diffusion`: each factor then has its own Brownian motion.
    With `noises` = k, `diffusion` gives a matrix instead: d rows of k entries.
    """

    def __init__(
        self,
        start: ArrayLike,
        drift: StateFunction | ArrayLike,
        diffusion: StateFunction | ArrayLike,
        *,
        noises: int | None = None,
        correlation: ArrayLike | None = None,
    ) -> None:
        self._is_matrix = noises is not None
        super().__init__(start, correlation, None if noises is None else whole_number("noises", noises, 1))
        self._drift = drift
        self._diffusion = diffusion

    def _scheme(self, h: float) -> Scheme:
        return Euler(self._drift, self._diffusion, self._is_matrix, _loadings(self._correlation * h), h)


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


def _loadings(covariance: np.ndarray) -> np.ndarray:
    # A small tolerance keeps the spread between two factors that are almost perfectly correlated.
    return singular_cholesky(covariance, tolerance=1e-12)
