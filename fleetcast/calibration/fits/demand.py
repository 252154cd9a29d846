"""Demand: a mean, a trend, cosines over the year, a week of slots and mean-reverting noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.fits import statistics
from fleetcast.calibration.fits.load_duration import exceeded_gw
from fleetcast.calibration.fits.statistics import YEAR, rounded
from fleetcast.calibration.options import DemandOptions
from fleetcast.calibration.series.files import equal_spans
from fleetcast.power.model import step_means
from fleetcast.power.scenario import Demand
from fleetcast.reading import DAY, HOUR, Notes, counted

_WEEK = 7 * DAY
_MONDAY = 4 * DAY  # 1970 began on a Thursday
_MOST_CYCLES = 6
# A cosine must lower −2·log-likelihood by this much: the 95% point of χ² with two degrees of freedom.
_COST_OF_COSINE = 6.0
_YEARS_FOR_TREND = 1.95
_DAYS_FOR_NOISE = 21
_LEAST_SEASON_OF_WEEK = 0.05


@dataclass(frozen=True)
class DemandFit:
    table: dict[str, Any]  # the fields of the scenario's demand table that the data supports
    starts: np.ndarray
    step: float
    level_gw: np.ndarray  # the data, with its trend taken out
    steps_per_day: int
    trend_gw_per_year: float | None

    @property
    def has_season(self) -> bool:
        return "seasonal_peak" in self.table

    @property
    def model(self) -> Demand:
        return Demand(**{**self.table, "trend_gw_per_year": 0.0})


def week_slots(starts: np.ndarray, step: float) -> np.ndarray:
    return ((starts - _MONDAY) % _WEEK // step).astype(int)


def fit_demand(frame: pd.DataFrame, options: DemandOptions, steps_per_day: int, notes: Notes) -> DemandFit:
    starts, gw, step = equal_spans(frame, HOUR if steps_per_day <= 24 else DAY / 96)
    days = len(starts) * step / DAY
    years = (np.ptp(starts) + step) / YEAR
    months = statistics.months_covered(starts, step)
    slots = week_slots(starts, step)
    has_week = DAY % step == 0 and len(np.unique(slots)) > 0.98 * _WEEK / step
    has_season = months >= statistics.MONTHS_FOR_SEASON
    # Weather years are alternatives for one year, so their order shows no trend.
    are_alternatives = frame["year"].nunique() > 1
    has_trend = years >= _YEARS_FOR_TREND and not are_alternatives
    if options.trend and are_alternatives:
        raise CalibrationError("a trend needs real dates, and the files hold weather years", "trend")
    if options.trend and not has_trend:
        raise CalibrationError(f"a trend needs two years of data, and the files span {years:.2g}", "trend")

    phase = statistics.share_of_year(starts + (step > DAY) * step / 2)
    elapsed = has_trend * (starts - starts.mean()) / YEAR
    if has_season:
        cycles = options.harmonics or _cycles(starts, gw, step, has_trend)
        season = statistics.waves(phase, min(cycles, int(YEAR / step / 3)))
    else:
        season = statistics.slow_drift(starts)
    columns = [elapsed, *season.T]
    slots = slots * has_week
    weights, slot_gw, noise = _regress(gw, columns, slots)
    week_season = {}
    if has_season and has_week:
        # The week's shape is known by now, which makes the season of its size linear.
        sized = (slot_gw - slot_gw.mean())[slots].to_numpy()[:, None] * statistics.waves(phase, 1)
        both, slot_gw, noise = _regress(gw, [*columns, *sized.T], slots)
        weights = both[:-2]
        week_season = _week_season_fields(*both[-2:])

    growth_gw = weights[0] * elapsed[-1] * options.trend
    table: dict[str, Any] = {"mean_gw": rounded(max(0, slot_gw.mean() + growth_gw), 5)}
    if options.trend:
        table["trend_gw_per_year"] = rounded(weights[0])
    if has_season:
        table |= _season_fields(weights[1:])
    if has_week:
        table |= {"weekly_profile_gw": _profile_gw(slot_gw, step, steps_per_day), **week_season}
    if has_week and days >= _DAYS_FOR_NOISE:
        table |= _noise_fields(starts, noise, step, phase if has_season else None)
    level_gw = gw - weights[0] * elapsed + growth_gw
    trend = float(weights[0]) if has_trend else None
    fit = DemandFit(table, starts, step, level_gw, steps_per_day, trend)
    _check_range(table)
    _explain_limits(fit, days, months, notes)
    _explain_trend(fit, options.trend, notes)
    if has_season and has_week:
        _compare_peaks(fit, notes)
    return fit


def _regress(
    gw: np.ndarray, columns: list[np.ndarray], slots: np.ndarray
) -> tuple[np.ndarray, pd.Series, np.ndarray]:
    """The columns' weights, each slot's own level, and what is left. Taking each slot's mean from both sides
    fits the week together with the columns."""
    counts = np.maximum(np.bincount(slots), 1)
    within = np.array([*columns, gw])
    for row in within:
        row -= (np.bincount(slots, row) / counts)[slots]
    # The normal equations need no copy of the columns, which may have millions of rows.
    products = within @ within.T
    weights = statistics.least_squares(products[:-1, :-1], products[:-1, -1])
    explained_gw = sum(weight * column for weight, column in zip(weights, columns, strict=True))
    slot_gw = pd.Series(gw - explained_gw).groupby(slots).mean()
    return weights, slot_gw, within[-1] - weights @ within[:-1]


def _profile_gw(slot_gw: pd.Series, step: float, steps_per_day: int) -> list[float]:
    week = slot_gw.reindex(range(round(_WEEK / step))).interpolate(limit_direction="both")
    decimals = max(2, 3 - int(np.floor(np.log10(max(abs(week.mean()), 1e-9)))))
    return (step_means((week - week.mean()).tolist(), 7 * steps_per_day).round(decimals) + 0.0).tolist()


def _week_season_fields(cosine: float, sine: float) -> dict[str, float]:
    amplitude, peak = statistics.amplitude_and_peak(cosine, sine)
    amplitude, peak = (min(amplitude, 1.0), peak) if amplitude > _LEAST_SEASON_OF_WEEK else (0.0, 0.0)
    return {"weekly_seasonal_amplitude": round(amplitude, 3), "weekly_seasonal_peak": round(peak, 4)}


def _cycles(starts: np.ndarray, gw: np.ndarray, step: float, has_trend: bool) -> int:
    """How many cosines the data supports, by a penalised likelihood.

    Each day is regressed on the day before too, or a spell of weather would pass for a season.
    """
    span = max(step, DAY)
    means = (
        pd.Series(gw).groupby(np.round((starts - starts[0] // DAY * DAY) / span - 0.49 * (step < DAY))).mean()
    )
    times = starts[0] // DAY * DAY + means.index.to_numpy() * span
    follows = np.flatnonzero(np.diff(means.index) == 1) + 1
    if len(follows) < 20:
        return 1
    weekdays = week_slots(times, DAY) if span == DAY else np.zeros(len(times), dtype=int)
    values = means.to_numpy()
    base = np.column_stack(
        [np.eye(7)[weekdays], np.roll(values, 1), (times - times.mean()) / YEAR * has_trend]
    )
    scores = []
    for cycles in range(1, (_MOST_CYCLES if span == DAY else 3) + 1):
        columns = np.column_stack([base, statistics.waves(statistics.share_of_year(times), cycles)])[follows]
        misfit = values[follows] - columns @ statistics.least_squares(columns, values[follows])
        variance = np.mean(misfit**2) + (1e-4 * gw.mean()) ** 2 + 1e-30
        scores.append(len(follows) * np.log(variance) + _COST_OF_COSINE * cycles)
    return int(np.argmin(scores)) + 1


def _season_fields(weights: np.ndarray) -> dict[str, Any]:
    cosines = []
    for cycles, (cosine, sine) in enumerate(weights.reshape(-1, 2), 1):
        amplitude, peak = statistics.amplitude_and_peak(cosine, sine, cycles)
        cosines.append(
            {"cycles_per_year": cycles, "amplitude_gw": rounded(amplitude), "peak": round(peak, 4)}
        )
    first = cosines[0] if cosines else {"amplitude_gw": 0.0, "peak": 0.0}
    return {
        "seasonal_amplitude_gw": first["amplitude_gw"],
        "seasonal_peak": first["peak"],
        "harmonics": cosines[1:],
    }


def _noise_fields(
    starts: np.ndarray, noise: np.ndarray, step: float, phase: np.ndarray | None
) -> dict[str, Any]:
    fields = {}
    if phase is not None and noise.std() > 0:
        wave = statistics.waves(phase, 1)
        mean, cosine, sine = statistics.least_squares(
            np.column_stack([np.ones(len(noise)), wave]), np.abs(noise)
        )
        amplitude, peak = statistics.amplitude_and_peak(cosine / mean, sine / mean)
        # |Z| of a normal Z has a deviation of 0.76 of its mean. Correlated values count once per spell.
        spells = len(noise) * min(
            1, step / YEAR * statistics.reversion_per_year(starts, np.abs(noise), step) / 2
        )
        standard_error = 0.76 * np.sqrt(2 / spells)
        amplitude, peak = (min(amplitude, 0.9), peak) if amplitude > 2.5 * standard_error else (0.0, 0.0)
        noise = noise / (1 + amplitude * np.cos(2 * np.pi * (phase - peak)))
        fields = {"noise_seasonal_amplitude": round(amplitude, 3), "noise_seasonal_peak": round(peak, 4)}
    return {
        "noise_std_gw": round(rounded(noise.std()), 9),
        "reversion_per_year": rounded(statistics.reversion_per_year(starts, noise, step), 3),
        **fields,
    }


def _check_range(table: dict[str, Any]) -> None:
    try:
        Demand(**table)
    except ValidationError as error:
        field = error.errors()[0]["loc"][0]
        raise CalibrationError(
            f"the fitted {field} is past a scenario's limit; check the unit and any outliers"
        ) from None


def _explain_limits(fit: DemandFit, days: float, months: int, notes: Notes) -> None:
    parts = {
        "the season": (
            fit.has_season,
            f"data in {statistics.MONTHS_FOR_SEASON} months of the year, not {months}",
        ),
        "the week": ("weekly_profile_gw" in fit.table, "every hour or day of a week"),
        "the random swings": ("noise_std_gw" in fit.table, "three weeks of hourly or daily data"),
    }
    if lacking := [f"{part} (that needs {need})" for part, (fitted, need) in parts.items() if not fitted]:
        fitted = ", ".join(["the mean", *(part for part, (fitted, _) in parts.items() if fitted)])
        notes.warn(
            f"Too little data for a whole fit: {counted(max(1, round(days)), 'day')}. "
            f"Fitted: {fitted}. Cannot be fitted: {'; '.join(lacking)}."
        )
    if not fit.has_season:
        notes.warn(
            "The mean is that of this period, not of a year, so a scenario keeps its own mean and season."
        )
    if "weekly_profile_gw" in fit.table and fit.step * fit.steps_per_day > DAY:
        notes.warn(
            "The data's step is longer than the scenario's, so the profile misses the peaks within it."
        )


def _explain_trend(fit: DemandFit, asked: bool, notes: Notes) -> None:
    if fit.trend_gw_per_year is None:
        return
    trend = f"Demand changed by {fit.trend_gw_per_year:+.3g} GW a year in the files"
    if asked:
        notes.say(f"{trend}. That is carried forward, and the mean is the level at the end of the data.")
    else:
        notes.say(
            f"{trend}. That is kept out of the swings, and not carried forward unless you ask for the trend; "
            "the mean is that of the whole period."
        )


def _compare_peaks(fit: DemandFit, notes: Notes) -> None:
    data_gw = np.quantile(fit.level_gw, 0.99)
    model_gw = exceeded_gw(fit.model, fit.steps_per_day, np.array([0.01]))[0]
    text = (
        f"The top 1% of the time starts at {data_gw:.4g} GW in the data and at {model_gw:.4g} GW in "
        "the model."
    )
    if abs(model_gw - data_gw) < 0.03 * data_gw:
        notes.say(text)
    elif fit.steps_per_day < 12 and model_gw < data_gw:
        notes.warn(f"{text} More steps per day would catch more of the daily peak.")
    else:
        notes.warn(f"{text} The model's day keeps its shape all year, and its swings are symmetric.")
