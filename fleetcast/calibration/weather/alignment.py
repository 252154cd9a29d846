"""Series of any step as whole years of 365 days on one grid, and the years that they all have."""

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.reading import DAY, DAYS, HOUR, Notes

Years = dict[int, np.ndarray]  # by the year's label: a value per step

_FIRST_REAL_YEAR = 1920  # earlier dates are dummies, and smaller labels merely count
_LEAP_DAY = 59
_STRAIGHT_LINE_HOURS = 6
_LONGEST_GAP_DAYS = 14
_MOST_MISSING = 0.1
_FEW_MISSING = 0.005


def whole_years(name: str, frame: pd.DataFrame, steps_per_day: int, notes: Notes) -> Years:
    """The years that are nearly complete, with their gaps filled."""
    years = _means_by_step(frame, steps_per_day)
    whole = {label: values for label, values in years.items() if _is_nearly_whole(values, steps_per_day)}
    if not whole and len(years) == 2:
        (label, first), (_, second) = years.items()
        if _is_nearly_whole(both := np.where(np.isnan(first), second, first), steps_per_day):
            notes.say(f"'{name}' starts within a year, so its months are put in the calendar's order.")
            whole = years = {label: both}
    days = {label: np.mean(~np.isnan(values)) * DAYS for label, values in years.items()}
    if not whole:
        raise CalibrationError(
            f"'{name}' has no whole year: at best {max(days.values(), default=0):.0f} days. "
            f"A year may lack {_MOST_MISSING:.0%} of its values, and {_LONGEST_GAP_DAYS} days in a row"
        )
    if partial := [
        f"{label} ({days[label]:.0f} days)" for label in years if label not in whole and days[label] > 7
    ]:
        notes.warn(f"Left out of '{name}', as the data has long gaps: {', '.join(partial)}.")
    return whole


def _means_by_step(frame: pd.DataFrame, steps_per_day: int) -> Years:
    """The mean over each step, weighted by time. Rows that are longer than a step hold through it."""
    step = DAY / steps_per_day
    years = {}
    for weather_year, rows in frame.groupby("year"):
        seconds = rows["seconds"].to_numpy()
        # Rows are cut into pieces that each lie within one step.
        piece = np.gcd(np.round(seconds).astype(int), round(step)).clip(min=60)
        counts = np.maximum(np.round(seconds / piece), 1).astype(int)
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        weights = np.repeat(seconds / counts, counts)
        middles = np.repeat(rows["start"].to_numpy(), counts) + (within + 0.5) * weights
        values = np.repeat(rows["value"].to_numpy(), counts)
        calendar, slots = _years_and_slots(middles, step, steps_per_day)
        kept = slots >= 0
        if weather_year:
            # Week 53 reaches into the next year.
            kept &= (calendar == calendar[0]) | (slots < slots[0])
            calendar[:] = weather_year
        elif calendar[0] < _FIRST_REAL_YEAR:
            calendar -= calendar[0] - 1
        for label in np.unique(calendar[kept]).tolist():
            chosen = kept & (calendar == label)
            sums, spans = (
                np.bincount(slots[chosen], terms[chosen], DAYS * steps_per_day)
                for terms in (values * weights, weights)
            )
            years[label] = sums / np.where(spans > 0, spans, np.nan)
    return years


def _years_and_slots(times: np.ndarray, step: float, steps_per_day: int) -> tuple[np.ndarray, np.ndarray]:
    """Each time's calendar year, and its step in a year of 365 days: −1 on 29 February."""
    years = times.astype("int64").astype("M8[s]").astype("M8[Y]")
    start, end = (year.astype("M8[s]").astype(float) for year in (years, years + 1))
    slots = ((times - start) // step).astype(int)
    days = slots // steps_per_day
    is_leap = end - start > DAYS * DAY
    slots -= (is_leap & (days > _LEAP_DAY)) * steps_per_day
    return years.astype(int) + 1970, np.where(is_leap & (days == _LEAP_DAY), -1, slots)


def _gap_lengths(values: np.ndarray) -> np.ndarray:
    """For each step, the length of the gap that it lies in, or 0."""
    missing = np.isnan(values)
    runs = np.cumsum(~missing)
    return np.bincount(runs, missing)[runs] * missing


def _is_nearly_whole(values: np.ndarray, steps_per_day: int) -> bool:
    gaps = _gap_lengths(values)
    return bool(np.mean(gaps > 0) <= _MOST_MISSING and gaps.max() <= _LONGEST_GAP_DAYS * steps_per_day)


def filled(name: str, years: np.ndarray, notes: Notes) -> np.ndarray:
    """(years, steps), with short gaps bridged by a line and long ones by that hour of the days around."""
    steps_per_day = years.shape[1] // DAYS
    hours = np.isnan(years).sum() * DAY / HOUR / steps_per_day
    # A local clock skips an hour each spring, which is not worth a note.
    if hours > len(years):
        text = f"Gaps in '{name}' are filled from the hours and days around them: {hours:,.0f} hours in all."
        (notes.warn if np.isnan(years).mean() > _FEW_MISSING else notes.say)(text)
    result = years.copy()
    for values in result:
        if not np.isnan(values).any():
            continue
        is_long = _gap_lengths(values) * 24 > _STRAIGHT_LINE_HOURS * steps_per_day
        by_day = np.column_stack([_bridged(hour) for hour in values.reshape(DAYS, -1).T]).ravel()
        values[:] = np.where(is_long & ~np.isnan(by_day), by_day, _bridged(values))
    return result


def _bridged(values: np.ndarray) -> np.ndarray:
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else values


def common_years(series: dict[str, Years], notes: Notes) -> tuple[list[int], dict[str, np.ndarray]]:
    """The labels of the table's years, and each series as (years, steps)."""
    labels = sorted(set.intersection(*(set(years) for years in series.values())))
    if labels:
        if unused := sorted(set().union(*series.values()) - set(labels)):
            notes.say(f"Left out, as not every series has them: the years {describe_years(unused)}.")
        return labels, {name: np.array([years[label] for label in labels]) for name, years in series.items()}
    leaders = [years for years in series.values() if len(years) > 1 and min(years) >= _FIRST_REAL_YEAR]
    leaders = leaders or [max(series.values(), key=lambda years: (len(years), min(years)))]
    labels = sorted(set.intersection(*map(set, leaders)))
    matched = {}
    for name, years in series.items():
        if labels and set(labels) <= set(years):
            matched[name] = np.array([years[label] for label in labels])
        elif labels and (len(years) == 1 or (min(years) < _FIRST_REAL_YEAR and len(years) >= len(labels))):
            own = (sorted(years) * len(labels))[: len(labels)]
            matched[name] = np.array([years[label] for label in own])
            notes.warn(
                f"'{name}' shares no year with the others, so {describe_years(sorted(set(own)))} stands in "
                f"for {describe_years(labels)}. The link between cold, calm and dark days is lost."
            )
        else:
            held = "; ".join(
                f"'{name}' has {describe_years(sorted(years))}" for name, years in series.items()
            )
            raise CalibrationError(f"the series have no year in common: {held}")
    return labels, matched


def describe_years(labels: list[int]) -> str:
    """As in "1982 to 1985, 1989"."""
    runs = np.split(labels, np.flatnonzero(np.diff(labels) != 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)
