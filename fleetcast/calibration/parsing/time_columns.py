"""Which columns tell the time, and what each row's stamp is."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.options import SeriesOptions
from fleetcast.reading import (
    DAY,
    HOUR,
    YEAR_WORDS,
    DataTable,
    Notes,
    Stamps,
    day_numbers,
    is_clock,
    is_date,
    is_number,
    month_number,
    names_year,
    parse_stamps,
    stamps_of_numbers,
    time_of_day,
    words,
)

END_WORDS = re.compile(
    r"\b(end|ending|ended|he|bis|ende|fin|fine|until|tot)\b|endtime|hourend|intervalend|^to\b|\bto$"
)
START_WORDS = re.compile(r"start|begin|\b(hb|von|anfang|debut|inicio|from|van)\b")
UTC_WORDS = re.compile(r"(utc|gmt)(?! ?0*[1-9]| bst)")  # but not UTC+1 or GMT/BST
_LOCAL_WORDS = re.compile(r"lo[ck]al|ortszeit|\b(cet|cest|eet|bst|[ecmp][sdp]t)\b")
_BOOKKEEPING = re.compile(r"publi|creat|updat|issue|modif|revis|evaluat|load date|run date")
_PERIOD = re.compile(
    r"\b(hours?|hr|he|hb|h|hh|sp|tp|ptu|isp|mtu|period[eo]?|interval|quarter|slot|stunde|heures?|hora|ora|uur"
    r"|godz\w*|time|zeit|uhrzeit)\b|hourending|settlementperiod|時刻|时刻"
)
MONTH_WORDS = re.compile(r"month|mo|mm|monat|mois|mes|mese|maand")
DAY_WORDS = re.compile(r"day|dy|dd|day of month|tag|jour|dia|giorno|dag")
_MINUTE = re.compile(r"minutes?|min|minuto")
_SLOTS_PER_DAY = (1, 2, 3, 4, 6, 8, 12, 24, 48, 96, 144, 288)


@dataclass(frozen=True)
class RowTimes:
    """Each row's stamp, in seconds since 1970 on the file's own clock; NaN where there is none."""

    columns: list[int]
    clock: np.ndarray
    offset: np.ndarray  # from UTC, where written
    elapsed: np.ndarray  # like `clock`, but it does not repeat when clocks go back, if the file allows
    side: str | None  # "start" or "end", where the stamps themselves show which
    has_hours: bool
    is_local: bool = False  # the file says so, or has another column for UTC
    utc_starts_day: bool = False  # a column for UTC begins at midnight


def read_times(table: DataTable, options: SeriesOptions, notes: Notes) -> RowTimes:
    times = _row_times(table, options, notes)
    name = " ".join(words(table.names[column]) for column in times.columns)
    in_utc = [column for column in range(len(table.names)) if _is_in_utc(table, column)]
    if set(in_utc) & set(times.columns):
        return times
    first = np.where(np.isnan(times.clock), np.inf, times.clock).argmin()
    starts_day = any(
        time_of_day(table.cells[first, column]) in ("0", "00")
        and not END_WORDS.search(words(table.names[column]))
        for column in in_utc
    )
    # Beside a column for UTC, one with the same hours is not local.
    hours = [
        list(map(time_of_day, table.sample[:, column].tolist())) for column in (times.columns[-1], *in_utc)
    ]
    is_local = bool(_LOCAL_WORDS.search(name)) or (bool(in_utc) and hours[0] not in hours[1:])
    return replace(times, is_local=is_local, utc_starts_day=starts_day)


def _is_in_utc(table: DataTable, column: int) -> bool:
    """Whether a column of dates or times is in UTC, by its name or by the end of its cells."""
    name = words(table.names[column])
    if _LOCAL_WORDS.search(name) or _BOOKKEEPING.search(name):
        return False
    if column not in table.date_columns:
        return bool(UTC_WORDS.search(name)) and table.mostly(column, is_clock)
    cells = table.sample[:, column].tolist()
    return bool(UTC_WORDS.search(name)) or all(
        re.search(r"(Z|[+-]00:?00|UTC\)?)$|^$", text) for text in cells
    )


def _row_times(table: DataTable, options: SeriesOptions, notes: Notes) -> RowTimes:
    given = [table.find(name, "time_column") for name in options.time_column]
    date_column = given[0] if given else max(table.date_columns, key=lambda column: _merit(table, column))
    stamps, columns = _dates(table, date_column, options, notes)
    has_hours = len(np.unique(stamps.seconds[~np.isnan(stamps.seconds)])) > 1
    companion = given[1] if len(given) == 2 else None if has_hours else _companion(table, columns)
    if companion is None:
        clock = stamps.day * DAY + (stamps.seconds if has_hours else 0)
        if has_hours:
            # Spreadsheets write midnight as a bare date.
            stamps = _late_midnights(replace(stamps, seconds=np.nan_to_num(stamps.seconds)))
            clock = stamps.day * DAY + stamps.seconds
        return RowTimes(columns, clock, stamps.offset, clock, _side(stamps), has_hours)
    # Some files write the date on a day's first row only.
    blank = table.cells[:, date_column] == ""
    day = stamps.day[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))]
    if table.mostly(companion, is_clock):
        hours = parse_stamps(table.cells[:, companion], table.lines, None, notes)
        hours = _late_midnights(replace(hours, day=day))
        clock = day * DAY + hours.seconds
        return RowTimes([*columns, companion], clock, hours.offset, clock, _side(hours), True)
    return _numbered_periods(table, [*columns, companion], day, options.step_minutes, notes)


def _merit(table: DataTable, column: int) -> tuple[bool, ...]:
    """Ranks columns of dates, best highest: with hours, in local time, and the start of an interval."""
    name = words(table.names[column])
    cells = table.sample[:, column].tolist()
    has_hours = len(set(map(time_of_day, cells))) > 1
    companion = None if has_hours else _companion(table, [column])
    in_utc = _is_in_utc(table, column) or (companion is not None and _is_in_utc(table, companion))
    for other in table.date_columns if companion is not None else []:
        # A date and a time that repeat a stamp in UTC are in UTC too.
        hours = [list(map(time_of_day, table.sample[:, index].tolist())) for index in (other, companion)]
        in_utc |= bool(UTC_WORDS.search(words(table.names[other]))) and hours[0] == hours[1]
    return (
        not _BOOKKEEPING.search(name),
        len(set(cells)) > 1,
        has_hours or companion is not None,
        not in_utc,
        bool(_LOCAL_WORDS.search(name)),
        has_hours,
        not END_WORDS.search(name),
    )


def column_named(table: DataTable, pattern: re.Pattern[str]) -> int | None:
    return next((index for index, name in enumerate(table.names) if pattern.fullmatch(words(name))), None)


def whole_numbers(table: DataTable, column: int) -> np.ndarray:
    """The number in labels such as 7, HE07, 2A or 07 - 08."""
    codes, labels = pd.factorize(table.cells[:, column].astype(object))
    found = [
        re.fullmatch(r"[^\W\d]{0,8}\s?(\d{1,4})(?:[.,]0+)?(?:\s?[^\d.,]{0,5}|\s?-\s?\d+)", text)
        for text in map(_without_exponent, labels)
    ]
    return np.array([float(match[1]) if match else np.nan for match in found])[codes]


def _without_exponent(text: str) -> str:
    return f"{float(text):g}" if re.fullmatch(r"\d(\.\d+)?[eE]\+?0?\d", text) else text


def _dates(table: DataTable, column: int, options: SeriesOptions, notes: Notes) -> tuple[Stamps, list[int]]:
    cells = table.cells[:, column]
    nothing = np.full(len(table.cells), np.nan)
    if table.mostly(column, is_date) or not table.mostly(column, is_number):
        has_periods = (
            not any(map(time_of_day, table.sample[:, column].tolist()))
            and _companion(table, [column]) is not None
        )
        return parse_stamps(cells, table.lines, options.date_order, notes, has_periods=has_periods), [column]
    numbers = table.numbers(column).values
    typical = np.nanmedian(numbers)
    if typical < 2200 or YEAR_WORDS.fullmatch(words(table.names[column])):
        month_column = column_named(table, MONTH_WORDS)
        day_column = column_named(table, DAY_WORDS)
        month = day = np.ones(len(cells))
        if month_column is not None:
            month = whole_numbers(table, month_column)
            if np.isnan(month).all():
                month = np.array(
                    [float(month_number(text)) for text in table.cells[:, month_column].tolist()]
                )
        if day_column is not None:
            day = whole_numbers(table, day_column)
        columns = [index for index in (column, month_column, day_column) if index is not None]
        return Stamps(day_numbers(numbers, month, day), nothing, nothing), columns
    return stamps_of_numbers(numbers, notes), [column]


def _companion(table: DataTable, taken: list[int]) -> int | None:
    """The column that tells the time within each date."""
    others = [column for column in range(len(table.names)) if column not in taken]
    clocks = [column for column in others if table.mostly(column, is_clock)]
    if clocks := [column for column in clocks if len(set(table.sample[:, column].tolist())) > 1]:
        names = {column: words(table.names[column]) for column in clocks}
        return min(clocks, key=lambda c: (bool(UTC_WORDS.search(names[c])), bool(END_WORDS.search(names[c]))))
    dates = table.cells[:, taken[-1]]
    if len(taken) == 1 and len(np.unique(dates)) == len(dates):
        return None
    for column in others:
        named = _PERIOD.search(words(table.names[column]))
        if (named or column == taken[-1] + 1) and not names_year(table.names[column]):
            numbers = _period_numbers(table, column)
            seen = np.unique(numbers[~np.isnan(numbers)])
            counts_up = len(seen) > 20 and seen[0] <= 1 and len(seen) > 0.9 * seen[-1]
            if np.isnan(numbers).mean() < 0.2 and (
                counts_up or (named and len(seen) > 1 and seen[-1] <= 2400)
            ):
                return column
    return None


def _period_numbers(table: DataTable, column: int) -> np.ndarray:
    numbers = whole_numbers(table, column)
    if np.isnan(numbers).mean() > 0.2 and table.mostly(column, is_number):
        fractions = table.numbers(
            column, "comma" if "," in "".join(table.sample[:, column].tolist()) else "point"
        )
        if np.nanmax(fractions.values, initial=0) <= 300:
            return fractions.values
    return numbers


def _numbered_periods(
    table: DataTable, columns: list[int], day: np.ndarray, step_minutes: float | None, notes: Notes
) -> RowTimes:
    """Hours, settlement periods or times without a colon, beside a date."""
    name = table.names[columns[-1]]
    nothing = np.full(len(day), np.nan)
    numbers = _period_numbers(table, columns[-1])
    seen = np.unique(numbers[~np.isnan(numbers + day)])
    if len(seen) < 2:
        raise CalibrationError(f"'{name}' holds neither times nor periods", "time_column", table.names)
    if (seen % 1).any() or seen[-1] > 300:
        hours = (
            numbers // 100 + numbers % 100 / 60 if seen[-1] > 300 else numbers * (24 if seen[-1] <= 1 else 1)
        )
        stamps = _late_midnights(Stamps(day, np.round(hours * 60) * 60, nothing))
        clock = day * DAY + stamps.seconds
        return RowTimes(columns, clock, nothing, clock, _side(stamps), True)
    first = min(seen[0], 1)
    last_of_day = pd.Series(numbers - first + 1).groupby(day).transform("max").to_numpy()
    slots = np.full(len(day), 1440 / step_minutes) if step_minutes else _slots_per_day(last_of_day, day, name)
    length = DAY / slots
    elapsed = (numbers - first) * length
    # Periods count from midnight, so on a day of 23 or 25 hours the later ones are an hour off the clock.
    extra = (last_of_day - slots) * length
    has_gap = pd.Series(numbers).groupby(day).transform("nunique").to_numpy() < last_of_day
    # Half-hourly periods are British, and there the clocks go forward at 01:00 rather than 02:00.
    change = np.where((slots == 48) & (extra < 0), HOUR, 2 * HOUR)
    moved = (np.abs(extra) == HOUR) & ~has_gap & may_change_clocks(day) & (elapsed >= change)
    within, within_columns = _within_hours(table, columns) if (slots == 24).all() else (0.0, [])
    counts = " or ".join(f"{count:g}" for count in np.unique(slots))
    notes.say(f"'{name}' numbers {counts} periods a day; {first:g} is the one that starts at midnight.")
    start = day * DAY + elapsed + within
    return RowTimes(
        columns + within_columns, start - np.where(moved, extra, 0), nothing, start, "start", True
    )


def _slots_per_day(last_of_day: np.ndarray, day: np.ndarray, name: str) -> np.ndarray:
    """For each row, the number of periods in its day. A market may change that from one day to the next."""
    last = pd.Series(last_of_day).groupby(day).max().dropna()
    fitting = pd.Series(np.nan, last.index)
    for count in _SLOTS_PER_DAY:
        fitting[(last - count).abs() <= count // 24] = count
    if re.search(r"\b(hours?|hr|he)\b", words(name)) and last.max() <= 25:
        return np.full(len(day), 24.0)
    # Trust a count only on three days in a row: one day that is cut short may end on a usual count by chance.
    steady = fitting.where((fitting == fitting.shift()) & (fitting == fitting.shift(-1)))
    steady = steady.fillna(fitting.max()) if steady.isna().all() else steady
    before = steady.ffill().bfill()
    after = steady.bfill().ffill()
    slots = before.where((fitting != after) & (last <= before * 25 / 24), after)
    if not (last <= slots * 25 / 24).mean() > 0.9 or (len(last) < 3 and slots.max() < 24):
        raise CalibrationError(
            f"'{name}' counts up to {last.max():g} periods a day, which is no usual number; give the step",
            "step_minutes",
        )
    return slots.reindex(day).fillna(slots.iloc[0]).to_numpy()


def _within_hours(table: DataTable, taken: list[int]) -> tuple[np.ndarray | float, list[int]]:
    """The seconds that a column of minutes, or of intervals within the hour, adds."""
    for column, name in enumerate(map(words, table.names)):
        if column not in taken and (_MINUTE.fullmatch(name) or _PERIOD.search(name)):
            numbers = whole_numbers(table, column)
            seen = np.unique(numbers[~np.isnan(numbers)]).tolist()
            if _MINUTE.fullmatch(name):
                return numbers * 60, [column]
            if len(seen) in (2, 4, 12) and seen == list(range(1, len(seen) + 1)):
                return (numbers - 1) * HOUR / len(seen), [column]
    return 0.0, []


def may_change_clocks(day: np.ndarray) -> np.ndarray:
    """Whether each day is a Sunday in a month in which some country changes its clocks."""
    dates = pd.DatetimeIndex(np.nan_to_num(day).astype("int64").astype("M8[D]"))
    return np.asarray((dates.day_of_week == 6) & dates.month.isin([3, 4, 9, 10, 11]))


def _late_midnights(stamps: Stamps) -> Stamps:
    """Read 00:00 as 24:00 where it closes its date rather than opens it."""
    day = stamps.day
    seconds = stamps.seconds
    closing = np.zeros(len(day), dtype=bool)
    closing[2:] = (
        (seconds[2:] == 0) & (day[2:] == day[1:-1]) & (seconds[1:-1] > np.maximum(seconds[:-2], 22 * HOUR))
    )
    if closing.sum() <= 0.8 * (seconds == 0).sum():
        return stamps
    return replace(stamps, seconds=np.where(seconds == 0, DAY, seconds))


def _side(stamps: Stamps) -> str | None:
    if stamps.is_range:
        return "start"
    return "end" if (stamps.seconds == DAY).sum() > (stamps.seconds == 0).sum() else None
