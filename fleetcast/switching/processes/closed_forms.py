"""Three processes whose steps have closed forms."""

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.switching.dates import Dates
from fleetcast.switching.processes.affine_steps import (
    ADDITIVE,
    EXPONENTIAL,
    PROPORTIONAL,
    AffineSteps,
    UnevenSteps,
)
from fleetcast.switching.processes.base import BrownianProcess, loadings_of
from fleetcast.switching.processes.schemes import Scheme


class _ClosedForm(BrownianProcess):
    def _step(self, h: float) -> AffineSteps:
        raise NotImplementedError

    def _scheme(self, dates: Dates) -> Scheme:
        if dates.uneven_times is None:
            return self._step(dates.longest_step)
        return UnevenSteps([self._step(dates.length(step)) for step in range(dates.steps)])


class ArithmeticBrownian(_ClosedForm):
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

    def _step(self, h: float) -> AffineSteps:
        return AffineSteps(ADDITIVE, np.ones_like(self.start), self._drift * h, loadings_of(self._noise * h))


class GeometricBrownian(_ClosedForm):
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

    def _step(self, h: float) -> AffineSteps:
        loadings = loadings_of(self._noise * h)
        if self._euler:
            return AffineSteps(PROPORTIONAL, 1 + self._drift * h, np.zeros_like(self.start), loadings)
        growth = np.exp((self._drift - self._noise.diagonal() / 2) * h)
        return AffineSteps(EXPONENTIAL, growth, np.zeros_like(self.start), loadings)


class OrnsteinUhlenbeck(_ClosedForm):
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

    def _step(self, h: float) -> AffineSteps:
        pull = self._reversion * h
        if self._euler:
            if pull.max() >= 2:
                raise ValueError(
                    f"step: Euler steps diverge unless step < 2 / reversion = {2 * h / pull.max():g}"
                )
            return AffineSteps(ADDITIVE, 1 - pull, pull * self._mean, loadings_of(self._noise * h))
        joint = np.add.outer(pull, pull)
        share = np.divide(-np.expm1(-joint), joint, out=np.ones_like(joint), where=joint > 0)
        return AffineSteps(
            ADDITIVE, np.exp(-pull), -np.expm1(-pull) * self._mean, loadings_of(self._noise * h * share)
        )
