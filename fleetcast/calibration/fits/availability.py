"""Availability: A = Φ(level + a·cos(2π(t − peak)) + Z), times a daily profile for solar.

Its mean at t is Φ((level + a·cos) / √(1 + σ²)). The fit matches that mean and the variance around it, rather
than regress Φ⁻¹(A): that keeps the year's energy right, and values of 0 or 1 do no harm.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri, owens_t

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.fits import statistics
from fleetcast.calibration.fits.statistics import rounded
from fleetcast.calibration.options import AvailabilityOptions
from fleetcast.calibration.series.files import equal_spans
from fleetcast.power.model import availability_probit, daily_factor, step_means
from fleetcast.power.scenario import Availability
from fleetcast.reading import DAY, HOUR, Notes, counted

_DAYS_FOR_NOISE = 21
_MAX_PROBIT = 10.0
# At this deviation a plant is nearly always fully on or off. A larger one would round its median to 1.
_MAX_NOISE_STD = 3.0
_EDGE = 1e-4


@dataclass(frozen=True)
class AvailabilityFit:
    table: dict[str, Any]  # the fields of a technology's availability table that the data supports
    starts: np.ndarray
    step: float
    shares: np.ndarray
    steps_per_day: int

    def model_mean(self) -> np.ndarray:
        """The mean availability in each step of the model's year."""
        availability = Availability(**self.table)
        probit = availability_probit(availability, self.steps_per_day) / np.hypot(1, availability.noise_std)
        return ndtr(probit) * daily_factor(availability, self.steps_per_day)

    def model_exceeded(self, shares_of_time: np.ndarray) -> np.ndarray:
        """The availability that the model passes for each share of the time."""
        availability = Availability(**self.table)
        noise = availability.noise_std * ndtri((np.arange(60) + 0.5) / 60)[:, None]
        shares = ndtr(availability_probit(availability, self.steps_per_day) + noise)
        return np.quantile(shares * daily_factor(availability, self.steps_per_day), 1 - shares_of_time)


def fit_availability(
    frame: pd.DataFrame, options: AvailabilityOptions, steps_per_day: int, notes: Notes
) -> AvailabilityFit:
    starts, shares, step = equal_spans(frame, HOUR)
    profile = _daily_profile(starts, shares, step, options.daily_profile)
    if profile is None:
        table = _probit_fields(starts, shares, step, notes)
        table["daily_profile"] = [1.0]
    else:
        days, levels = _whole_days(starts, shares, step, profile)
        table = _probit_fields(days, levels, DAY, notes)
        table["daily_profile"] = np.round(step_means(profile.tolist(), steps_per_day), 4).clip(0, 1).tolist()
        notes.say(
            "A daily profile is fitted. It is the same all year: the season scales it, but days "
            "keep their length."
        )
        if steps_per_day < 6:
            notes.warn(f"{counted(steps_per_day, 'step')} a day cannot follow the sun; use 6 or more.")
    fit = AvailabilityFit(table, starts, step, shares, steps_per_day)
    notes.say(
        f"Mean availability is {shares.mean():.1%} in the data and {fit.model_mean().mean():.1%} in "
        "the model."
    )
    return fit


def _daily_profile(
    starts: np.ndarray, shares: np.ndarray, step: float, wanted: str | None
) -> np.ndarray | None:
    """The mean over the day, with its highest slot at 1."""
    by_slot = pd.Series(shares).groupby(starts % DAY // step).mean().to_numpy()
    if step >= DAY or len(by_slot) != DAY / step:
        if wanted == "yes":
            raise CalibrationError("a daily profile needs data for every part of the day", "daily_profile")
        return None
    has_dark_nights = by_slot.min() < 0.05 * by_slot.max()
    return by_slot / by_slot.max() if wanted == "yes" or (wanted is None and has_dark_nights) else None


def _whole_days(
    starts: np.ndarray, shares: np.ndarray, step: float, profile: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The start of each day, its availability as a share of what the profile allows."""
    allowed = profile[(starts % DAY // step).astype(int)]
    sums = pd.DataFrame({"seen": shares, "allowed": allowed}).groupby(starts // DAY).sum()
    sums = sums[sums["allowed"] >= 0.8 * sums["allowed"].max()]
    return sums.index.to_numpy() * DAY, (sums["seen"] / sums["allowed"]).clip(0, 1).to_numpy()


def _probit_fields(starts: np.ndarray, shares: np.ndarray, step: float, notes: Notes) -> dict[str, Any]:
    days = len(starts) * step / DAY
    months = statistics.months_covered(starts, step)
    has_season = months >= statistics.MONTHS_FOR_SEASON
    has_noise = days >= _DAYS_FOR_NOISE and len(starts) > 10
    phase = statistics.share_of_year(starts + (step >= DAY) * step / 2)
    columns = np.column_stack([np.ones(len(starts)), statistics.waves(phase, int(has_season))])
    weights = _probit_regression(columns, shares)
    mean_probit = columns @ weights
    noise_std = _noise_std(mean_probit, shares) if has_noise else 0.0
    level, *wave = weights * np.hypot(1, noise_std)
    # Round the distance from 0 or 1, so that a median of 0.99996 does not become 1.
    tail = max(rounded(ndtr(-abs(level))), 1e-12)
    table: dict[str, Any] = {"median": round(1 - tail, 14) if level > 0 else tail}
    if has_season:
        amplitude, peak = statistics.amplitude_and_peak(*wave)
        table |= {
            "seasonal_amplitude": round(min(amplitude, _MAX_PROBIT), 4),
            "seasonal_peak": round(peak, 4),
        }
    if has_noise:
        noise = ndtri(shares.clip(_EDGE, 1 - _EDGE)) - mean_probit * np.hypot(1, noise_std)
        reversion = statistics.reversion_per_year(starts, noise, step)
        table |= {"noise_std": round(noise_std, 4), "reversion_per_year": rounded(reversion, 3)}
    if not has_season:
        fitted, lacking = (
            ("the level and the random swings", "")
            if has_noise
            else ("the level", "; the random swings (three weeks)")
        )
        notes.warn(
            f"Too little data for a whole fit: {counted(max(1, round(days)), 'day')}. Fitted, for "
            f"this period only: {fitted}. Cannot be fitted: the season (that needs data in "
            f"{statistics.MONTHS_FOR_SEASON} months of the year, not {months}){lacking}."
        )
    return table


def _probit_regression(columns: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Weights for which Φ(columns·weights) has the shares' mean along each column, by Newton's method."""
    weights = np.zeros(columns.shape[1])
    for _ in range(50):
        probit = columns @ weights
        slope = np.exp(-(probit**2) / 2) / np.sqrt(2 * np.pi)
        misfit = shares.clip(1e-7, 1 - 1e-7) - ndtr(probit)
        change = statistics.least_squares(columns.T @ (columns * slope[:, None]), columns.T @ misfit)
        weights += change.clip(-1, 1)
        if np.abs(change).max() < 1e-8:
            break
    return weights


def _noise_std(mean_probit: np.ndarray, shares: np.ndarray) -> float:
    """The σ that gives the data's variance around its mean. Owen's T function gives the model's."""
    variance = np.mean((shares - ndtr(mean_probit)) ** 2)
    probits = np.quantile(mean_probit, (np.arange(100) + 0.5) / 100)

    def excess(noise_std: float) -> float:
        model = ndtr(probits) * ndtr(-probits) - 2 * owens_t(probits, 1 / np.sqrt(1 + 2 * noise_std**2))
        return float(model.mean() - variance)

    if variance < 1e-12 or excess(0) >= 0:
        return 0.0
    return _MAX_NOISE_STD if excess(_MAX_NOISE_STD) <= 0 else float(brentq(excess, 0, _MAX_NOISE_STD))
