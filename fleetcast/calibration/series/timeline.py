"""From the rows' stamps to intervals in local time."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.options import SeriesOptions
from fleetcast.calibration.parsing.time_columns import END_WORDS, START_WORDS, UTC_WORDS, RowTimes
from fleetcast.calibration.series.zones import (
    as_index,
    local_clock,
    utc_offsets,
    zone_named_in,
    zone_of_market,
    zone_of_option,
)
from fleetcast.reading import DAY, HOUR, DataTable, Notes, counted, words, zone_after

# This many equal gaps in a row show a new step. Fewer are taken as missing rows.
_STEADY_RUN = 12
_MONTH = 365.25 * DAY / 12
_SHORTEST_MONTH = 28 * DAY
_TITLE_UTC = re.compile(r"\b(time ?zone|times?( are)? in) (utc|gmt)\b(?! \d)")
_TITLE_ZONE = re.compile(r"(?:time ?zone|times?(?: are)? in)\W+(\S+)", re.IGNORECASE)


@dataclass(frozen=True)
class Timeline:
    start: np.ndarray  # seconds since 1970 on the local clock; NaN for a row with no time
    instant: np.ndarray  # tells apart two rows of the hour that a change of clocks repeats, if the file does
    seconds: np.ndarray  # how long each row lasts
    side: str
    clock: str  # in words


def place_in_time(
    table: DataTable, times: RowTimes, column: int, options: SeriesOptions, notes: Notes
) -> Timeline:
    name = " ".join(words(table.names[index]) for index in times.columns)
    zone_text = zone_after(table.sample[:, times.columns[-1]].tolist())
    headers = [table.names[index] for index in times.columns]
    named_zone = " ".join([zone_text, *headers, *_TITLE_ZONE.findall(table.titles)])
    offset = _written_offsets(table, times, f"{name} {words(zone_text)}", options, notes)
    has_offsets = times.has_hours and not np.isnan(offset[~np.isnan(times.clock)]).any()
    instant = times.clock - offset if has_offsets else times.elapsed
    side = options.stamps or times.side or _side(name, named_zone, times, notes)
    seconds = _durations(instant, side, options.step_minutes)
    back = np.where((side == "end") & (seconds < DAY), seconds, 0)
    start = times.clock - back
    clock = "as written"
    if has_offsets and side == "end":
        # The row that ends as the clocks change began under the offset of the row before.
        order = np.argsort(instant)
        start = instant - back + offset[order[np.searchsorted(instant[order], instant - back)]]
    zone = zone_of_option(options.timezone, "timezone") if options.timezone else None
    if has_offsets and not np.nanmax(np.abs(offset)) and zone is None and not times.is_local:
        zone = zone_of_market(table, column, notes)
        clock = "UTC"
    if zone is None or not times.has_hours:
        return Timeline(start, instant, seconds, side, clock)
    if has_offsets:
        return Timeline(local_clock(instant - back, zone), instant, seconds, side, zone.key)
    own_zone = zone_named_in(named_zone, start)
    # "Local time (UTC+1)" usually gives the winter's offset only, and is not to be moved.
    if own_zone is None or "local" in name.split():
        if not times.is_local:
            notes.warn(
                "The times name no zone, so they are taken as local. "
                "If they are not, give the file's time zone."
            )
        return Timeline(start, instant, seconds, side, clock)
    own_offset = utc_offsets(start, own_zone)
    if not np.array_equal(own_offset, utc_offsets(start, zone), equal_nan=True):
        notes.say(f"Times are in {own_zone}, as the file says, and were moved to {zone.key}.")
        instant = start - own_offset
        start = local_clock(instant, zone)
    return Timeline(start, instant, seconds, side, zone.key)


def _written_offsets(
    table: DataTable, times: RowTimes, name: str, options: SeriesOptions, notes: Notes
) -> np.ndarray:
    """Each row's offset from UTC: from its cell, else from the user, else from a header that says UTC."""
    if options.file_timezone:
        given = utc_offsets(times.clock, zone_of_option(options.file_timezone, "file_timezone"))
        if times.is_local and options.file_timezone.upper().removeprefix("ETC/") in ("UTC", "GMT"):
            notes.say("The file has a column of local time, which is used as it is.")
            return times.offset
        return np.where(np.isnan(times.offset), given, times.offset)
    says_utc = UTC_WORDS.search(name) or _TITLE_UTC.search(words(table.titles))
    if says_utc and np.isnan(times.offset).all() and not times.is_local:
        return np.zeros(len(times.offset))
    return times.offset


def _side(name: str, zone_text: str, times: RowTimes, notes: Notes) -> str:
    if START_WORDS.search(name) or not times.has_hours:
        return "start"
    if END_WORDS.search(name):
        return "end"
    stamps = np.unique(times.clock[~np.isnan(times.clock)])
    if len(stamps) <= 2 or stamps[0] % DAY != stamps[1] - stamps[0] or stamps[-1] % DAY != 0:
        return "start"
    # Whole days of UTC also run from 01:00 to midnight, on a clock that is an hour ahead.
    offset = times.offset[np.nanargmin(times.clock)]
    if np.isnan(offset) and (zone := zone_named_in(zone_text, stamps)):
        offset = utc_offsets(stamps[:1], zone)[0]
    if times.utc_starts_day or offset == stamps[0] % DAY:
        return "start"
    text = "Times run from one step after midnight to midnight, so each is taken as the end of its row."
    if stamps[0] % DAY == HOUR and np.isnan(times.offset).all() and not UTC_WORDS.search(name):
        notes.warn(f"{text} If they are whole days of UTC in local time, say that they are starts.")
    else:
        notes.say(text)
    return "end"


def _durations(instant: np.ndarray, side: str, step_minutes: float | None) -> np.ndarray:
    """How long each row lasts. A gap in the rows does not lengthen the row before it."""
    stamps = np.unique(instant[~np.isnan(instant)])
    if step_minutes is not None:
        return np.full(len(instant), step_minutes * 60)
    if len(stamps) < 2:
        raise CalibrationError("fewer than two different times were found", "time_column")
    gaps = np.diff(stamps)
    if np.median(gaps) >= _SHORTEST_MONTH:
        months = as_index(instant).to_numpy().astype("M8[M]")
        return ((months + round(np.median(gaps) / _MONTH)).astype("M8[s]") - months).astype(float)
    if side == "end":
        return _durations(-instant, "start", None)
    if np.median(gaps) > 100:
        # A logger's stamps come a few seconds early or late.
        gaps = np.maximum(np.round(gaps / 60), 1) * 60
    runs = np.concatenate([[0], np.cumsum(gaps[1:] != gaps[:-1])])
    steady = pd.Series(np.where(np.bincount(runs)[runs] >= _STEADY_RUN, gaps, np.nan))
    before = steady.ffill().to_numpy()
    after = steady.bfill().to_numpy()
    steps = np.where((gaps == after) | np.isnan(before), after, before)
    steps = np.where(np.isnan(steps), pd.Series(gaps).mode()[0], steps)
    return steps[np.minimum(np.searchsorted(stamps, instant), len(steps) - 1)]


def describe_step(seconds: float) -> str:
    if seconds >= _SHORTEST_MONTH and abs(seconds - (months := round(seconds / _MONTH)) * _MONTH) < 3 * DAY:
        return counted(months, "month") if months % 12 else counted(months // 12, "year")
    for unit, length in (("day", DAY), ("hour", HOUR), ("minute", 60)):
        if seconds % length == 0:
            return counted(int(seconds // length), unit)
    return f"{seconds:g} seconds"
