"""Time zones: the one that a file names, and the offsets from UTC that follow from it."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.power.scenario import suggestion
from fleetcast.reading import ZONE_HOURS, DataTable, Notes, words

_COUNTRY = re.compile(
    r"(?:BZN|CTA|CTY|MBA)\|([A-Z]{2})|\(([A-Z]{2})\)$|^([A-Z]{2})_[A-Za-z_]*(?:load|solar|wind)"
)
_MAIN_ZONES = {"DE": "Europe/Berlin", "ES": "Europe/Madrid", "PT": "Europe/Lisbon", "UA": "Europe/Kyiv"}
# Clocks that change with the season, by the words that name them.
_SEASONAL = {
    r"cet|cest|mez|mesz": "Europe/Berlin",
    r"eet|eest": "Europe/Helsinki",
    r"bst|wet": "Europe/London",
    r"e[sdp]t|eastern": "America/New_York",
    r"c[sdp]t": "America/Chicago",
    r"m[sdp]t": "America/Denver",
    r"p[sdp]t|pacific": "America/Los_Angeles",
    r"aest|aedt": "Australia/Sydney",
    r"nzst|nzdt": "Pacific/Auckland",
}
_OFFSET = re.compile(r"(?:UTC|GMT) ?([-+−]) ?(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)


@cache
def _known_zones() -> dict[str, str]:
    return {zone.lower(): zone for zone in available_timezones()}


def zone_of_option(name: str, option: str) -> ZoneInfo:
    known = _known_zones()
    if name.lower() not in known:
        hint = suggestion(name, known.values())
        hint = hint if hint.endswith("?") else "give one such as Europe/Paris"
        raise CalibrationError(f"there is no time zone '{name}'; {hint}", option)
    return ZoneInfo(known[name.lower()])


def zone_named_in(text: str, starts: np.ndarray) -> tzinfo | None:
    """The zone other than UTC that a header or a cell names, as in UTC+1, CET/CEST or Europe/Paris."""
    for place in re.findall(r"[A-Za-z]+/[A-Za-z_]+", text):
        if place.lower() in _known_zones():
            return ZoneInfo(_known_zones()[place.lower()])
    spelled = words(text).split()
    fixed = [
        ZONE_HOURS[word.upper()]
        for word in spelled
        if word.upper() in ZONE_HOURS and word not in ("z", "west", "utc", "gmt")
    ]
    for pattern, key in _SEASONAL.items():
        if any(re.fullmatch(pattern, word) for word in spelled):
            zone = ZoneInfo(key)
            # "CET" or "EST" may also mean winter time all year, and then spring skips no hour.
            return (
                timezone(timedelta(hours=fixed[0]))
                if len(fixed) == 1 and _has_skipped_hour(starts, zone)
                else zone
            )
    if (offset := _OFFSET.search(text)) and int(offset[2]) < 15:
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
    return timezone(timedelta(hours=fixed[0])) if fixed else None


def _has_skipped_hour(starts: np.ndarray, zone: ZoneInfo) -> bool:
    index = as_index(np.unique(starts[~np.isnan(starts)]))
    return bool(index.tz_localize(zone, ambiguous=np.ones(len(index), dtype=bool), nonexistent="NaT").hasnans)


def zone_of_market(table: DataTable, column: int, notes: Notes) -> ZoneInfo | None:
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


def as_index(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.nan_to_num(seconds).astype("int64").astype("M8[s]"))


def local_clock(utc_seconds: np.ndarray, zone: tzinfo) -> np.ndarray:
    local = as_index(utc_seconds).tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return np.where(np.isnan(utc_seconds), np.nan, local.to_numpy().astype("int64"))


def utc_offsets(clock: np.ndarray, zone: tzinfo) -> np.ndarray:
    """The offset from UTC of each wall-clock time. The first pass of a repeated hour is summer time."""
    index = as_index(clock)
    aware = index.tz_localize(zone, ambiguous=~index.duplicated(), nonexistent=pd.Timedelta(hours=1))
    return clock - aware.tz_convert(None).to_numpy().astype("M8[s]").astype("int64")
