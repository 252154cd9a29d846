"""Tables of other layouts, brought to one: a dated row per value, with its weather year in a column.

Models such as GenX and Antares write no dates, and studies give each weather year a column.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.options import SeriesOptions
from fleetcast.calibration.parsing.time_columns import DAY_WORDS, MONTH_WORDS, column_named, whole_numbers
from fleetcast.reading import (
    DAY,
    HOUR,
    TEXT,
    WEATHER_YEAR_WORDS,
    YEAR_WORDS,
    DataTable,
    Notes,
    Sheet,
    day_numbers,
    find_number_table,
    find_table,
    is_number,
    month_number,
    names_time,
    names_year,
    words,
)

_WEATHER_YEAR = "weather year"
_YEAR_COLUMN = re.compile(r"(?:(?:[cw]y|year|ws|ts|mc) ?(\d{1,4})|((?:19|20)\d\d)(?: 0)?)( [kmg]wh?| %)?")
_WEEK_WORDS = re.compile(r"week( number| of year)?|kw|woche|semaine")
_DAY_OF_YEAR_WORDS = re.compile(r"day of (the )?year|doy")
_HOUR_WORDS = re.compile(r"hour|step|time|index")
_HOURS_IN_YEAR = (8736, 8760, 8784)  # some models run 52 weeks
_LEAST_ROWS = 12
_WEEKS_IN_YEAR = 52


def dated_table(sheet: Sheet, options: SeriesOptions, notes: Notes, *, any_start: bool) -> DataTable | None:
    """The sheet's table, or None. With `any_start`, a table with no dates needs no start from the user."""
    table = find_table(sheet)
    if table is None or _has_years_only(table):
        table = find_number_table(sheet)
        if table is None or table.date_columns or len(table.cells) < _LEAST_ROWS:
            return None
        table = _with_dates(table, options, notes, any_start)
    return _one_row_per_weather_year(table, options, notes)


def weather_year_column(table: DataTable, time_columns: list[int]) -> int | None:
    named = column_named(table, WEATHER_YEAR_WORDS)
    return None if named in time_columns else named


def _label_columns(table: DataTable) -> list[int]:
    """Columns such as the zone, which tell apart series that are stacked."""
    return [
        column
        for column, name in enumerate(table.names)
        if not names_time(name)
        and len(set(table.sample[:, column].tolist())) < len(table.sample) / 4
        and table.mostly(column, lambda text: not is_number(text))
        and (table.sample[:, column] != "").all()
    ]


def _positions(table: DataTable, keys: list[int]) -> np.ndarray:
    """Each row's number, from 0, among the rows that agree with it in the key columns."""
    if not keys:
        return np.arange(len(table.cells))
    frame = pd.DataFrame(table.cells[:, keys].astype(object))
    return frame.groupby(list(frame)).cumcount().to_numpy()


def _has_years_only(table: DataTable) -> bool:
    """Whether a year is the only date, above rows that count its weeks, days or hours."""
    year = column_named(table, YEAR_WORDS)
    if year is None or table.date_columns != [year] or column_named(table, MONTH_WORDS) is not None:
        return False
    return bool(_positions(table, [year, *_label_columns(table)]).max() + 1 >= _WEEKS_IN_YEAR)


def _with_dates(table: DataTable, options: SeriesOptions, notes: Notes, any_start: bool) -> DataTable:
    year_column = next((column for column, name in enumerate(table.names) if names_year(name)), None)
    keys = [*_label_columns(table), *([] if year_column is None else [year_column])]
    positions = _positions(table, keys)
    years = None if year_column is None else whole_numbers(table, year_column)
    in_own_years = years is not None and np.nanmin(years, initial=9999) >= 1800 and not np.isnan(years).all()
    if years is not None and in_own_years and weather_year_column(table, []) is None:
        first_day = day_numbers(years, np.ones(len(years)), np.ones(len(years)))
    else:
        first_day = np.full(len(positions), _first_day(table, options, positions.max() + 1, any_start))
        if year_column is not None:
            table = _with_column(table, year_column, _WEATHER_YEAR, table.cells[:, year_column])
        if options.start:
            notes.say(f"The rows have no dates of their own, and are counted from {options.start}.")

    if (days := _counted_days(table, first_day)) is not None:
        return _with_times(table, len(table.names), days * DAY, "D")
    step = _step_seconds(positions.max() + 1, options, notes)
    per_year = round(365 * DAY / step)
    if (
        year_column is None
        and options.start is None
        and positions.max() >= per_year
        and not (positions.max() + 1) % per_year
    ):
        table = _with_column(table, len(table.names), _WEATHER_YEAR, (positions // per_year + 1).astype(TEXT))
        positions = positions % per_year
    counter = next(
        (column for column, name in enumerate(table.names) if names_time(name) and not names_year(name)), None
    )
    return _with_times(
        table, len(table.names) if counter is None else counter, first_day * DAY + positions * step, "s"
    )


def _first_day(table: DataTable, options: SeriesOptions, rows: int, any_start: bool) -> float:
    if options.start is not None:
        return period_bound(options.start, "start") / DAY
    if any_start:
        # A dummy year, with a leap day if the rows have one.
        return period_bound("1904" if rows % 366 == 0 else "1900", "start") / DAY
    example = " | ".join(table.cells[len(table.cells) // 2, :4].tolist())
    raise CalibrationError(
        f"no column of dates was found in rows such as '{example:.100}'; if the rows follow each other in "
        "time, give the first day, as in 2023-01-01",
        "start",
    )


def _counted_days(table: DataTable, first_day: np.ndarray) -> np.ndarray | None:
    """Each row's day since 1970, from columns of months and days, of days of the year, or of weeks."""
    month = column_named(table, MONTH_WORDS)
    day = column_named(table, DAY_WORDS)
    day = column_named(table, _DAY_OF_YEAR_WORDS) if day is None else day
    week = column_named(table, _WEEK_WORDS)
    hours = [column for column, name in enumerate(table.names) if _HOUR_WORDS.search(words(name))]
    has_hours = bool(hours)
    if any(np.nanmax(whole_numbers(table, column), initial=0) > 2400 for column in hours):
        return None  # hours of the year say more than days do
    if month is not None and (day is not None or not has_hours):
        months = whole_numbers(table, month)
        if np.isnan(months).all():
            months = np.array([month_number(text) for text in table.cells[:, month].tolist()], dtype=float)
        years = np.nan_to_num(first_day).astype("int64").astype("M8[D]").astype("M8[Y]").astype(float) + 1970
        return day_numbers(years, months, np.ones(len(years)) if day is None else whole_numbers(table, day))
    for column, length in ((day, 1), (None if has_hours else week, 7)):
        if column is not None and not np.isnan(counts := whole_numbers(table, column)).all():
            return first_day + (counts - min(1, np.nanmin(counts))) * length
    return None


def _step_seconds(rows: int, options: SeriesOptions, notes: Notes) -> float:
    if options.step_minutes is not None:
        return options.step_minutes * 60
    years, rest = divmod(rows, 8760)
    # 17,520 rows may as well be one year of half hours.
    if rows in _HOURS_IN_YEAR or (rest == 0 and years not in (2, 4, 6, 12)):
        notes.say(f"The {rows:,} rows are taken as hours.")
        return HOUR
    for days in (365, 366):
        if rows % days == 0 and 24 % (rows // days) == 0:
            notes.warn(f"The {rows:,} rows are taken as one year. If they are not, give the step.")
            return DAY * days / rows
    raise CalibrationError(f"the {rows:,} rows have no times; give the time that each covers", "step_minutes")


def _with_column(table: DataTable, column: int, name: str, cells: np.ndarray) -> DataTable:
    """The table with a column replaced, or added at the end."""
    return replace(
        table,
        headers=[*table.headers[:column], [name], *table.headers[column + 1 :]],
        cells=np.column_stack([table.cells[:, :column], cells, table.cells[:, column + 1 :]]),
    )


def _with_times(table: DataTable, column: int, seconds: np.ndarray, precision: str) -> DataTable:
    moments = np.nan_to_num(seconds).round().astype("int64").astype("M8[s]").astype(f"M8[{precision}]")
    stamps = np.where(np.isnan(seconds), "", moments.astype(TEXT))
    return replace(_with_column(table, column, "counted start", stamps), date_columns=[column])


def _one_row_per_weather_year(table: DataTable, options: SeriesOptions, notes: Notes) -> DataTable:
    """Stack the columns of a table that has one for each weather year, unless the user names one."""
    values = [column for column in table.number_columns if column not in table.date_columns]
    years = {
        column: found[1] or found[2]
        for column in values
        if table.headers[column] and (found := _YEAR_COLUMN.fullmatch(words(table.headers[column][-1])))
    }
    is_bare = not any(table.headers[column] for column in values) and table.names[-1] == "counted start"
    if is_bare:
        series = [column for column in values if not _counts_rows(table, column)]
        years = {column: str(number) for number, column in enumerate(series, 1)}
        if len(series) == 1:
            return _with_column(table, series[0], "value", table.cells[:, series[0]])
    named = [column for wanted in options.column for column in table.matching(wanted.rpartition("=")[2])]
    if (
        len(set(years.values())) < max(2, len(years))
        or (0 < len(set(named) & set(years)) < len(years))
        or (is_bare and named)
    ):
        return table
    if is_bare:
        notes.warn(
            f"The {len(years)} columns have no names, and are taken as weather years. "
            "If they are zones, give each as a column."
        )
    kept = [column for column in range(len(table.names)) if column not in years]
    first = table.headers[min(years)]
    unit = re.sub(r"^[^\d]*[\d.]+", "", first[-1]).strip() if first else ""
    cells = np.column_stack(
        [
            np.tile(table.cells[:, kept], (len(years), 1)),
            np.repeat(np.array(list(years.values()), dtype=TEXT), len(table.cells)),
            table.cells[:, list(years)].T.ravel(),
        ]
    )
    return replace(
        table,
        headers=[
            *(table.headers[column] for column in kept),
            [_WEATHER_YEAR],
            [*first[:-1], f"value {unit}"],
        ],
        cells=cells,
        lines=np.tile(table.lines, len(years)),
        date_columns=[kept.index(column) for column in table.date_columns],
        value_columns=(len(kept) + 1,),
    )


def _counts_rows(table: DataTable, column: int) -> bool:
    numbers = whole_numbers(table.rows(np.arange(min(len(table.cells), 24))), column)
    return bool(numbers[0] <= 1 and (np.diff(numbers) == 1).all())


def period_bound(text: str | None, option: str) -> float:
    """Where a year, month or day starts, or ends, in seconds since 1970."""
    if text is None:
        return -np.inf if option == "start" else np.inf
    try:
        if not re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
            raise ValueError
        return float((np.datetime64(text) + (option == "end")).astype("M8[s]").astype("int64"))
    except ValueError:
        raise CalibrationError(f"must be like 2023, 2023-01 or 2023-01-31, got '{text}'", option) from None
