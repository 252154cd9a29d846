"""Dates, times and intervals as people write them. Patterns match shapes, in which every digit is 0."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fleetcast.reading.errors import Notes, ReadingError
from fleetcast.reading.shapes import by_shape, shape_of
from fleetcast.reading.text import normalised

DAY = 86_400
HOUR = 3600

# The starts of months' names in English, French, German, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan|ene|gen",
    "feb|fev",
    "mar|mrz|mrt|maa|maer",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aou|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|dez|dic",
)
_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>0000|00)"
_DATES = (
    r"(?P<year>0000)\s?[-/.年년]\s?(?P<month>00?)\s?[-/.月월]\s?(?P<day>00?)[.日일]?",
    r"(?P<first>00?)(?P<mark>[-/.])\s?(?P<second>00?)(?P=mark)\s?(?P<year>0000|00)\.?",
    rf"(?P<day>00?)(?:st|nd|rd|th)?[-/. ]{{0,2}}(?:de )?{_NAME}[-/, ]{{0,2}}(?:de )?{_YEAR}",
    rf"{_NAME}[-/ ](?P<day>00?)(?:st|nd|rd|th)?[-/, ]{{1,2}}{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
)
_MONTHS_ALONE = (
    r"(?P<year>0000)(?:[-/]|\s?M)(?P<month>00?)",
    r"(?P<month>00?)/(?P<year>0000)",
    rf"{_NAME}[-/ ]{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_NAME}",
)
_SECONDS = r"(?::(?P<sec>00)(?P<fraction>[.,]0+)?)?"
_HALF = r"\s?(?P<half>[ap]\.?\s?m\.?)?"
_CLOCK = rf"(?P<hour>00?)[AB]?[:h](?P<minute>00){_SECONDS}{_HALF}"
_LOOSE_CLOCK = rf"(?P<hour>00?)(?:[:.h]?(?P<minute>00)(?:[:.]?(?P<sec>00)(?P<fraction>[.,]0+)?)?)?h?{_HALF}"
_ZONE = (
    r"(?:\s?Uhr)?\s?\(?(?P<zone>Z|UTC|GMT|(?-i:[A-Z]{1,3}[TZ]))?\)?"
    r"(?:\s?(?P<sign>(?:\+|(?<!\s)-|-(?=0000)))(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)?"
    r"(?:\[[\w/]+\])?\s?[*AB]?"
)
# A zone in brackets at the end of a cell holds for all of it: (CET/CEST), (UTC+1) or (Europe/Paris).
_ZONE_SUFFIX = re.compile(
    r"\s*[(\[]((?:[A-Z]{2,4}/[A-Z]{3,4}|[A-Z][a-z]+/[A-Z]\w+|(?:UTC|GMT) ?[-+]0+(?::00)?))[)\]]$"
    r"| [A-Z]{3}/[A-Z]{3,4}$"
)
_WEEKDAY = r"'?(?:[^\W\d_]{2,10}\.?,?\s)??"
_PATTERNS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        *(rf"{_WEEKDAY}{date}(?:(?:[T_:]|,?\s+(?:-\s)?){_LOOSE_CLOCK}{_ZONE})?" for date in _DATES),
        rf"{_DATES[-1]}(?P<hour>00)(?P<minute>00)(?P<sec>00)?{_ZONE}",
        *_MONTHS_ALONE,
        rf"{_CLOCK}{_ZONE}",
        r"(?P<hour>00?)\s?(?P<half>[ap]m)",
    )
]
_RANGE_MARK = re.compile(r"\s+(?:[-–—~]|to|bis)\s+|\s?[-–—~～/]\s?")
ZONE_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "WET"), 0),
    **{"BST": 1, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3},
    **{"EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8},
    **{"JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_FIELDS = ("year", "month", "day", "first", "second", "hour", "minute", "sec", "zone_hour", "zone_minute")
_SPREADSHEET_DAYS_TO_1970 = 25_569
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class Stamps:
    """A column of times, with NaN wherever a cell lacks that part."""

    day: np.ndarray  # since 1970
    seconds: np.ndarray  # since midnight, up to 24:00
    offset: np.ndarray  # seconds ahead of UTC
    is_range: bool = False  # each cell gives an interval, of which this is the start


def month_number(name: str) -> int:
    text = normalised(name)
    return next((number for number, starts in enumerate(_MONTHS, 1) if re.match(starts, text)), 0)


def _match_one(shape: str) -> re.Match[str] | None:
    for pattern in _PATTERNS:
        if (found := pattern.fullmatch(shape)) and month_number(found.groupdict().get("name") or "jan"):
            return found
    return None


@lru_cache(maxsize=8192)
def _match(shape: str) -> tuple[re.Match[str] | None, bool]:
    """The parts of a time or of an interval's start, and whether it is an interval."""
    if len(shape) > 90 or "0" not in shape:
        return None, False
    shape = _ZONE_SUFFIX.sub("", shape)
    for mark in _RANGE_MARK.finditer(shape):
        start = _match_one(shape[: mark.start()])
        end = _match_one(shape[mark.end() :])
        if not (start and end):
            continue
        # Otherwise it is a date and its time, or a time and its offset from UTC.
        dated = "year" in start.groupdict()
        timed = start.groupdict().get("hour")
        if ("year" in end.groupdict()) == dated or (dated and timed and mark[0] != "-"):
            return start, True
    return _match_one(shape), False


def is_date(text: str) -> bool:
    found, _ = _match(shape_of(text))
    if found is None or "year" not in found.groupdict():
        return False
    year = text[slice(*found.span("year"))]
    # Eight digits or more may as well be a large number.
    valid_month = not text.isdigit() or ("01" <= text[4:6] <= "12" and "01" <= text[6:8] <= "31")
    return valid_month and (len(year) == 2 or "1800" <= year <= "2200")


def is_clock(text: str) -> bool:
    found, _ = _match(shape_of(text))
    return found is not None and "year" not in found.groupdict()


def time_of_day(text: str) -> str:
    """The hour as written in a cell, if there is one."""
    found, _ = _match(shape_of(text))
    return text[slice(*found.span("hour"))] if found and found.groupdict().get("hour") else ""


def zone_after(cells: list[str]) -> str:
    """The words for a zone with which most of the cells end, such as CET/CEST, or else nothing."""
    endings = [
        found[0].strip("([]) ")
        for cell in cells
        if (found := re.search(r"[(\[][^()]+[)\]]$| [A-Z/]{3,9}$", cell))
    ]
    return " ".join(sorted(set(endings))) if len(endings) > len(cells) / 2 else ""


def parse_stamps(
    cells: np.ndarray, lines: np.ndarray, order: str | None, notes: Notes, *, has_periods: bool = False
) -> Stamps:
    """`has_periods` tells that another column divides each date into hours or periods."""
    parts = {name: np.full(len(cells), np.nan, dtype=np.float32) for name in (*_FIELDS, "offset")}
    ranges = 0
    dotted = True
    for shape, rows in by_shape(cells):
        found, is_range = _match(shape)
        if found is not None:
            for name, values in _read_parts(cells[rows], shape, found).items():
                parts[name][rows] = values
            ranges += is_range * len(rows)
            dotted &= found.groupdict().get("mark", ".") == "."
    clock = parts["hour"] * HOUR + np.nan_to_num(parts["minute"]) * 60 + np.nan_to_num(parts["sec"])
    clock = clock.astype(float)
    impossible = (clock > DAY + HOUR) | (parts["minute"] > 59) | (parts["sec"] > 60)
    day = _days(parts, cells, lines, order, dotted, has_periods, notes)
    day[impossible] = clock[impossible] = np.nan
    # The end of 00:00-01:00 looks like an offset from UTC. Many different ones show that it is not.
    if len(np.unique(parts["offset"])) > 5:
        return Stamps(day, clock, np.full(len(cells), np.nan), is_range=True)
    return Stamps(day, clock, parts["offset"].astype(float), ranges > len(cells) / 2)


def stamps_of_numbers(numbers: np.ndarray, notes: Notes) -> Stamps:
    """Times that are stored as a spreadsheet's day numbers, or as Unix seconds or milliseconds."""
    typical = np.nanmedian(numbers)
    if typical < 1e8:
        notes.say("Dates are read as a spreadsheet's day numbers, counted from 1900.")
        seconds = np.round((numbers - _SPREADSHEET_DAYS_TO_1970) * DAY / 60) * 60
        offset = np.full(len(numbers), np.nan)
    else:
        notes.say("Dates are read as Unix times.")
        seconds = np.round(numbers / (1000 if typical > 1e11 else 1))
        offset = np.zeros(len(numbers))
    seconds[np.abs(seconds) > 200 * 365 * DAY] = np.nan
    return Stamps(seconds // DAY, seconds % DAY, offset)


def _read_parts(cells: np.ndarray, shape: str, found: re.Match[str]) -> dict[str, np.ndarray | float]:
    digits = cells.astype(f"U{len(shape)}").view(np.int32).reshape(len(cells), -1) - ord("0")
    written = {name: text for name, text in found.groupdict().items() if text}
    parts: dict = {
        name: digits[:, slice(*found.span(name))] @ 10.0 ** np.arange(len(written[name]))[::-1]
        for name in _FIELDS
        if name in written
    }
    if "name" in written:
        parts["month"] = month_number(written["name"])
    if "month" in parts:
        parts.setdefault("day", 1)
    if "fraction" in written:
        parts["sec"] += digits[:, found.start("fraction") + 1] >= 5
    if "half" in written:
        afternoon = 12 * (written["half"][0] in "pP")
        parts["hour"] = np.where(parts["hour"] > 12, parts["hour"], parts["hour"] % 12 + afternoon)
    if "sign" in written:
        size = parts["zone_hour"] * HOUR + parts.get("zone_minute", 0) * 60
        parts["offset"] = -size if written["sign"] == "-" else size
    elif (zone := written.get("zone", "").upper()) in ZONE_HOURS:
        parts["offset"] = ZONE_HOURS[zone] * HOUR
    return parts


def day_numbers(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Days since 1970, or NaN where there is no such date."""
    year = np.where(year < 100, year + np.where(year < 60, 2000, 1900), year)
    valid = (year >= 1800) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("int64").astype("M8[M]")
    first, following = (start.astype("M8[D]").astype(float) for start in (months, months + 1))
    return np.where(valid & (day <= following - first), first + day - 1, np.nan)


def _days(
    parts: dict[str, np.ndarray],
    cells: np.ndarray,
    lines: np.ndarray,
    order: str | None,
    dotted: bool,
    has_periods: bool,
    notes: Notes,
) -> np.ndarray:
    year = parts["year"]
    first = parts["first"]
    second = parts["second"]
    certain = day_numbers(year, parts["month"], parts["day"])
    open_rows = ~np.isnan(first)
    if not open_rows.any():
        return certain
    readings = {"dmy": day_numbers(year, second, first), "mdy": day_numbers(year, first, second)}
    if np.nanmax(year) < 100:
        readings["ymd"] = day_numbers(first, second, year)
    readings = {name: np.where(open_rows, days, certain) for name, days in readings.items()}
    # A cell that is no date in any order says nothing about the order.
    open_rows &= ~np.isnan(list(readings.values())).all(axis=0)
    failures = {name: np.flatnonzero(open_rows & np.isnan(days)) for name, days in readings.items()}
    possible = [name for name in readings if not len(failures[name])]

    def fault(name: str) -> str:
        return (
            f"line {lines[failures[name][0]]}, '{cells[failures[name][0]]}', cannot be {_ORDER_WORDS[name]}"
        )

    if order is not None and order not in possible:
        reason = fault(order) if order in readings else "the year comes last in these dates"
        raise ReadingError(reason, "date_order", possible)
    if not possible:
        raise ReadingError(f"the dates mix two orders: {fault('dmy')}, and {fault('mdy')}")
    if order is None and open_rows.any():
        if dotted and "dmy" in possible:
            possible = [name for name in possible if name != "mdy"]
        candidates = {name: readings[name] for name in possible}
        order = _steadiest(candidates, parts["hour"]) or _day_after_day(candidates, has_periods)
        if order is None:
            row = np.flatnonzero(open_rows & ((first != second) | (first == second).all()))[0]
            message = f"line {lines[row]}: '{cells[row]}' can be read in more than one order; say which"
            raise ReadingError(message, "date_order", possible)
        reason = ", the only order in which they run without jumps" if len(possible) > 1 else ""
        notes.say(f"Dates are read {_ORDER_WORDS[order]}{reason}.")
    days = readings[order or "dmy"]
    _refuse_half_converted(days, certain, parts, lines)
    return days


def _steadiest(readings: dict[str, np.ndarray], hour: np.ndarray) -> str | None:
    """The order in which the dates run most evenly (longest gap over median gap), if one stands out."""
    names = list(readings)
    if all(np.array_equal(readings[name], readings[names[0]], equal_nan=True) for name in names):
        return names[0]
    jumps = {}
    for name, days in readings.items():
        gaps = np.diff(np.unique((days + np.nan_to_num(hour).astype(float) / 24)[~np.isnan(days)]))
        jumps[name] = gaps.max() / np.median(gaps) if len(gaps) else 1.0
    best, runner_up = sorted(jumps, key=jumps.__getitem__)[:2]
    return best if jumps[runner_up] > 5 * jumps[best] else None


def _day_after_day(readings: dict[str, np.ndarray], has_periods: bool) -> str | None:
    """The only order in which the dates fill their span. Twelve dates or fewer could also be months."""
    filled = {}
    for name, days in readings.items():
        dates = np.unique(days[~np.isnan(days)])
        if len(dates) < (2 if has_periods else 13):
            return None
        filled[name] = len(dates) / (np.ptp(dates) + 1)
    best, runner_up = sorted(filled, key=filled.__getitem__, reverse=True)[:2]
    return best if filled[best] > max(0.5, 5 * filled[runner_up]) else None


def _refuse_half_converted(
    days: np.ndarray, certain: np.ndarray, parts: dict[str, np.ndarray], lines: np.ndarray
) -> None:
    """A spreadsheet in another locale swaps day and month up to the 12th, and leaves later days as text."""
    converted = ~np.isnan(certain)
    swapped = np.where(converted, day_numbers(parts["year"], parts["day"], parts["month"]), days)
    if converted.any() and not np.isnan(swapped[converted]).any():
        travel = [np.nansum(np.abs(np.diff(reading))) for reading in (swapped, days)]
        if 2 * travel[0] < travel[1]:
            line = lines[np.argmax(converted & (swapped != days))]
            raise ReadingError(
                f"line {line}: a spreadsheet seems to have swapped day and month in some dates and left the "
                "others as text; use the file as it was published"
            )


def describe_time(seconds: float) -> str:
    return str(np.datetime64(int(seconds), "s").astype("M8[m]")).replace("T", " ")
