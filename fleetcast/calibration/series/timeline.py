"""From the rows' stamps to intervals in local time."""

import re
from dataclasses import dataclass
from importlib.resources import files
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.options import SeriesOptions
from fleetcast.calibration.parsing.time_columns import END_WORDS, START_WORDS, UTC_WORDS, RowTimes
from fleetcast.power.scenario import suggestion
from fleetcast.reading import DAY, HOUR, DataTable, Notes, counted, words

# This many equal gaps in a row show a new step. Fewer are taken as missing rows.
_STEADY_RUN = 12
_MONTH = 365.25 * DAY / 12
_SHORTEST_MONTH = 28 * DAY
_COUNTRY = re.compile(
    r"(?:BZN|CTA|CTY|MBA)\|([A-Z]{2})|\(([A-Z]{2})\)$|^([A-Z]{2})_[A-Za-z_]*(?:load|solar|wind)"
)
_MAIN_ZONES = {"DE": "Europe/Berlin", "ES": "Europe/Madrid", "PT": "Europe/Lisbon", "UA": "Europe/Kyiv"}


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
    offset = times.offset
    if options.file_timezone:
        offset = np.where(
            np.isnan(offset), _offsets(times.clock, _zone(options.file_timezone, "file_timezone")), offset
        )
    elif np.isnan(offset).all() and _says_utc(table, name):
        offset = np.zeros(len(offset))
    has_offsets = times.has_hours and not np.isnan(offset[~np.isnan(times.clock)]).any()
    instant = times.clock - offset if has_offsets else times.elapsed
    side = options.stamps or times.side or _side(name, times, notes)
    seconds = _durations(instant, side, options.step_minutes)
    back = np.where((side == "end") & (seconds < DAY), seconds, 0)
    start = times.clock - back
    clock = "as written"
    if has_offsets and side == "end":
        # The row that ends as the clocks change began under the offset of the row before.
        order = np.argsort(instant)
        start = instant - back + offset[order[np.searchsorted(instant[order], instant - back)]]
    zone = _zone(options.timezone, "timezone") if options.timezone else None
    if has_offsets and not np.nanmax(np.abs(offset)) and zone is None:
        zone = _zone_of_market(table, column, notes)
        clock = "UTC"
    if has_offsets and zone:
        start = _local(instant - back, zone)
        clock = zone.key
    elif zone and times.has_hours:
        notes.warn(
            "The times name no zone, so they are taken as local. If they are not, give the file's time zone."
        )
    return Timeline(start, instant, seconds, side, clock)


def _says_utc(table: DataTable, name: str) -> bool:
    if UTC_WORDS.search(name):
        return not re.search(r"(utc|gmt) ?\d|gmt bst", name)
    return bool(re.search(r"\b(time ?zone|times?( are)? in) (utc|gmt)\b(?! \d)", words(table.titles)))


def _zone(name: str, option: str) -> ZoneInfo:
    known = {zone.lower(): zone for zone in available_timezones()}
    if name.lower() not in known:
        hint = suggestion(name, known.values())
        hint = hint if hint.endswith("?") else "give one such as Europe/Paris"
        raise CalibrationError(f"there is no time zone '{name}'; {hint}", option)
    return ZoneInfo(known[name.lower()])


def _zone_of_market(table: DataTable, column: int, notes: Notes) -> ZoneInfo | None:
    """The zone of the European country that the file names by its code."""
    texts = [table.names[column], *table.cells[0].tolist()]
    codes = [code for text in texts if (found := _COUNTRY.search(text)) for code in found.groups() if code]
    listing = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    for code in codes:
        if found := re.search(rf"^{code}\t\S+\t(Europe/\S+)", listing, re.MULTILINE):
            zone = _MAIN_ZONES.get(code, found[1])
            notes.say(f"Times are in UTC, and were moved to {zone} since the file names {code}.")
            return ZoneInfo(zone)
    notes.warn("Times are in UTC and stay so. Give the local time zone to put profiles in local time.")
    return None


def _as_index(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.nan_to_num(seconds).astype("int64").astype("M8[s]"))


def _local(utc_seconds: np.ndarray, zone: ZoneInfo) -> np.ndarray:
    local = _as_index(utc_seconds).tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return np.where(np.isnan(utc_seconds), np.nan, local.to_numpy().astype("int64"))


def _offsets(clock: np.ndarray, zone: ZoneInfo) -> np.ndarray:
    """The offset from UTC of each wall-clock time. The first pass of a repeated hour is summer time."""
    index = _as_index(clock)
    aware = index.tz_localize(zone, ambiguous=~index.duplicated(), nonexistent=pd.Timedelta(hours=1))
    return clock - aware.tz_convert(None).to_numpy().astype("M8[s]").astype("int64")


def _side(name: str, times: RowTimes, notes: Notes) -> str:
    if START_WORDS.search(name) or not times.has_hours:
        return "start"
    if END_WORDS.search(name):
        return "end"
    stamps = np.unique(times.clock[~np.isnan(times.clock)])
    if len(stamps) > 2 and stamps[0] % DAY == stamps[1] - stamps[0] and stamps[-1] % DAY == 0:
        notes.say(
            "Times run from one step after midnight to midnight, so each is taken as the end of its row."
        )
        return "end"
    return "start"


def _durations(instant: np.ndarray, side: str, step_minutes: float | None) -> np.ndarray:
    """How long each row lasts. A gap in the rows does not lengthen the row before it."""
    stamps = np.unique(instant[~np.isnan(instant)])
    if step_minutes is not None:
        return np.full(len(instant), step_minutes * 60)
    if len(stamps) < 2:
        raise CalibrationError("fewer than two different times were found", "time_column")
    gaps = np.diff(stamps)
    if np.median(gaps) >= _SHORTEST_MONTH:
        months = _as_index(instant).to_numpy().astype("M8[M]")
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
