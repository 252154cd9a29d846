"""The prices that enforce the targets: each year's rises while its limit is passed, and falls while it is
not."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fleetcast.power.model import Model
from fleetcast.power.result import TargetOutcome
from fleetcast.power.solvers.gradient.sampling import TargetPrices

_TOLERANCE = 0.02
_NEGLIGIBLE_SHARE_OF_EMISSIONS = 0.001  # of the highest year's: what counts as meeting a target of 0
_GAIN_PER_STEP = 12.0
_MOST_GAIN = 0.15
_SLOWING_PER_NOISE = 4.0
_DAMPING = 1.0  # the price also answers at once to the recent excess, since plants answer to it only slowly
_MEMORY = 0.9
_NOISE_MEMORY_BATCHES = 60
_SAFETY_STDERRS = 3.0
_HIGHEST_CO2_COST_OVER_RUNNING_COST = 25
_HIGHEST_LOST_LOAD_FACTOR = 300
_TRIM_REACH = 0.15


class Aims(NamedTuple):
    """Each year's limit less its margin for sampling error; infinite where there is none."""

    co2_mt: np.ndarray
    loss_of_load_hours: np.ndarray


class _YearlyPrice:
    """Price = base·(exp(u) − 1) for u from 0 up, so that a step in u is a relative change, and 0 is in
    reach."""

    def __init__(
        self, limits: np.ndarray, start: np.ndarray, base: float, highest: float, noise_paths: float
    ) -> None:
        self._applies = np.isfinite(limits)
        self._limits = np.where(self._applies, limits, 0)
        self.aim = limits
        self._base = base
        self._highest = np.log1p(highest / base) * self._applies
        self._noise_paths = noise_paths
        self._level = np.log1p(start / base)
        self._recent_excess = np.zeros(len(limits))
        self._moments: np.ndarray | None = None  # the recent mean and mean square
        self._variation = np.zeros(len(limits))  # the standard deviation over the mean
        self._late_levels: list[np.ndarray] = []

    def price(self) -> np.ndarray:
        return self._base * np.expm1(np.clip(self._level + _DAMPING * self._recent_excess, 0, self._highest))

    def follow(self, values: np.ndarray, gain: float, is_late: bool) -> None:
        if is_late:
            self._late_levels.append(np.log1p(self.price() / self._base))
        excess = self._excess(values)
        # A price that chases a batch's noise swings between 0 and its ceiling, and the policy cannot follow.
        batch_noise = self._variation / np.sqrt(values.shape[1])
        year_gains = gain / (1 + _SLOWING_PER_NOISE * batch_noise)
        self._level = np.clip(self._level + year_gains * excess, 0, self._highest)
        self._recent_excess += (1 - _MEMORY) * (excess - self._recent_excess)

    def settle(self) -> None:
        """Stop at the mean of the late prices, which the mean of the late policies answers to."""
        self._level = self._settled = np.mean(self._late_levels, axis=0)
        self._recent_excess[:] = 0
        self._gains = np.full(len(self._level), 0.5)
        self._last_excess = np.zeros(len(self._level))

    def trim(self, values: np.ndarray) -> None:
        """With the policy fixed. The gain falls each time that the excess changes sign."""
        excess = self._excess(values)
        self._gains = np.where(excess * self._last_excess < 0, 1 / (1 / self._gains + 4), self._gains)
        self._last_excess = excess
        reach = _TRIM_REACH * np.minimum(self._settled + 0.1, 1)
        level = np.clip(self._level + self._gains * excess, self._settled - reach, self._settled + reach)
        self._level = np.clip(level, 0, self._highest)

    def _excess(self, values: np.ndarray) -> np.ndarray:
        """How far (years, paths) values pass the aim, as a share.

        The aim lies below the limit by what sampling error could add beyond the tolerance.
        """
        moments = np.array([values.mean(axis=1), (values**2).mean(axis=1)])
        self._moments = (
            moments
            if self._moments is None
            else self._moments + (moments - self._moments) / _NOISE_MEMORY_BATCHES
        )
        mean, square = self._moments
        # One year's estimate misses rare shortages, so none counts as steadier than the typical year.
        variation = np.sqrt(np.maximum(square - mean**2, 0)) / (mean + 1e-300)
        near_limit = self._applies & (mean > self._limits / 2)
        if near_limit.any():
            variation = np.maximum(variation, np.median(variation[near_limit]))
        self._variation = variation
        margin = _SAFETY_STDERRS * variation / np.sqrt(self._noise_paths) - _TOLERANCE / 2
        aim = self._limits * (1 - np.clip(margin, 0, 0.5))
        self.aim = np.where(self._applies, aim, np.inf)
        size = np.maximum(np.maximum(aim, np.minimum(mean, moments[0] * 10)), moments[0] / 10) + 1e-300
        return np.maximum((moments[0] - aim) / size, -1) * self._applies


class TargetControl:
    def __init__(self, model: Model, start: TargetPrices, late_paths: int, aims: Aims | None) -> None:
        """`late_paths` is how many futures the prices are finally judged on. Given `aims` stay as they
        are."""
        has_margin = model.is_random and aims is None
        noise_paths = 1 / (1 / late_paths + 1 / model.evaluation_paths) if has_margin else np.inf
        limits = aims or Aims(model.co2_limit_mt, model.loss_of_load_limit_hours)
        lost_load_eur_mwh = max(model.lost_load_eur_mwh, 1e-3 * model.cap_eur_mwh)
        self._co2 = _YearlyPrice(limits.co2_mt, start.co2_eur_t, *_co2_price_range(model), noise_paths)
        self._lost_load = _YearlyPrice(
            limits.loss_of_load_hours,
            start.lost_load_eur_mwh,
            lost_load_eur_mwh,
            _HIGHEST_LOST_LOAD_FACTOR * lost_load_eur_mwh,
            noise_paths,
        )

    def prices(self) -> TargetPrices:
        return TargetPrices(self._co2.price(), self._lost_load.price())

    def aims(self) -> Aims:
        return Aims(self._co2.aim, self._lost_load.aim)

    def follow(self, co2_mt: np.ndarray, loss_of_load_hours: np.ndarray, step: float, is_late: bool) -> None:
        gain = min(_GAIN_PER_STEP * step, _MOST_GAIN)
        self._co2.follow(co2_mt, 2 * gain, is_late)
        self._lost_load.follow(loss_of_load_hours, gain, is_late)

    def settle(self) -> None:
        self._co2.settle()
        self._lost_load.settle()

    def trim_co2_price(self, co2_mt: np.ndarray) -> None:
        self._co2.trim(co2_mt)


def target_outcomes(
    model: Model, prices: TargetPrices, co2_mt: np.ndarray, loss_of_load_hours: np.ndarray
) -> list[TargetOutcome]:
    """For the years of the horizon, from what the evaluation found."""

    def outcomes(
        name: str, limits: np.ndarray, values: np.ndarray, price: np.ndarray, negligible: float
    ) -> Iterator[TargetOutcome]:
        for year, (limit, value) in enumerate(zip(limits.tolist(), values.tolist(), strict=False)):
            if np.isfinite(limit):
                met = value <= max(limit * (1 + _TOLERANCE), negligible)
                yield TargetOutcome(
                    name, model.timeline.start_year + year, limit, value, float(price[year]), met
                )

    negligible_mt = _NEGLIGIBLE_SHARE_OF_EMISSIONS * float(co2_mt.max())
    return [
        *outcomes("co2_mt", model.co2_limit_mt, co2_mt, prices.co2_eur_t, negligible_mt),
        *outcomes(
            "loss_of_load_hours",
            model.loss_of_load_limit_hours,
            loss_of_load_hours,
            prices.lost_load_eur_mwh,
            0,
        ),
    ]


def _co2_price_range(model: Model) -> tuple[float, float]:
    """A small price and the highest, from the running costs. No price may make shedding load the way to
    comply."""
    emission_t_mwh = model.plants.emission_t_mwh
    if not emission_t_mwh.any():
        return 1.0, 0.0
    costs = model.expected_costs_eur_mwh()[:, : len(emission_t_mwh)][:, emission_t_mwh > 0]
    running_eur_mwh = max(min(float(costs.max()), model.lost_load_eur_mwh), 0.01 * model.cap_eur_mwh)
    highest_eur_mwh = min(
        _HIGHEST_CO2_COST_OVER_RUNNING_COST * running_eur_mwh,
        0.8 * max(model.lost_load_eur_mwh - running_eur_mwh, 0),
    )
    return 0.3 * running_eur_mwh / emission_t_mwh.max(), highest_eur_mwh / emission_t_mwh.max()
