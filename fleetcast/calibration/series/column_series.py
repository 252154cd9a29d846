"""One column of one table as values over local time, with an account of every row."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.options import SeriesOptions
from fleetcast.calibration.parsing.columns import choose_column, named_column
from fleetcast.calibration.parsing.layouts import period_bound, weather_year_column
from fleetcast.calibration.parsing.time_columns import RowTimes, read_times, whole_numbers
from fleetcast.calibration.series.repeats import (
    added_up,
    mark_repeated_hours,
    stacked_choice,
    without_repeats,
)
from fleetcast.calibration.series.selection import condition_for, forecast_rows, selected
from fleetcast.calibration.series.timeline import describe_step, place_in_time
from fleetcast.reading import (
    DataTable,
    Notes,
    counted,
    describe_time,
    is_missing,
    is_number,
    normalised,
    words,
)

_FEW_UNREADABLE = 0.05
_UNIT_COLUMN = re.compile(r"(value )?(units?|uom|einheit|unite|unidad)( of measure\w*)?")


@dataclass(eq=False)
class ColumnSeries:
    """`frame` is as repeats.py describes it, in order of time and with no gap in `value`."""

    source: str
    form: str
    column: str
    other_columns: list[str]
    time_columns: list[str]
    side: str
    clock: str
    frame: pd.DataFrame
    unit_hints: list[str]  # texts that may name the unit, the most trusted first
    rows: int
    dropped: dict[str, int]
    notes: Notes = field(default_factory=Notes)
    unit: str = ""
    wanted: str | None = None  # the name by which the user asked for it

    def drop(self, unwanted: Any, reason: str) -> None:
        if count := int(unwanted.sum()):
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.frame = self.frame[~unwanted]

    def reading(self) -> dict[str, Any]:
        """What was taken from the file, for the user to check."""
        frame = self.frame
        steps = {describe_step(seconds): seconds / 60 for seconds in frame["seconds"].unique().tolist()}
        return {
            "file": self.source,
            "format": self.form,
            "column": self.column,
            "other_columns": self.other_columns,
            "unit": self.unit,
            "time_columns": self.time_columns,
            "stamps": self.side,
            "clock": self.clock,
            "step": ", then ".join(list(steps)[:4]),
            "step_minutes": list(steps.values()),
            "start": describe_time(frame["start"].min()),
            "end": describe_time(frame["start"].max()),
            "rows": self.rows,
            "points": len(frame),
            "dropped_rows": sum(self.dropped.values()),
            "dropped": self.dropped,
        }


def read_series(
    source: str, table: DataTable, kind: str, wanted: str | None, options: SeriesOptions
) -> ColumnSeries:
    """`wanted` names a column, or the label of the rows to keep where series are stacked."""
    notes = Notes()
    where = list(options.where)
    if wanted is not None and not table.matching(wanted) and (condition := condition_for(table, wanted)):
        where.append(condition)
        wanted = None
    while True:
        asked, groups = selected(table, where)
        part = asked
        if (forecasts := forecast_rows(asked, where, notes)).any():
            part = asked.rows(~forecasts)
            groups = groups[~forecasts]
        column = None if wanted is None else named_column(part, wanted, kind)
        times = read_times(part, options, notes)
        if column is None:
            column = choose_column(part, kind, times.columns, notes)
        elif column in times.columns:
            raise CalibrationError(f"'{part.names[column]}' holds the times", "column", part.names)
        _check_undated(part, times, column, notes)
        timeline = place_in_time(part, times, column, options, notes)
        values, unit_in_cells = _values(part, column, ~np.isnan(timeline.start), options, notes)
        rows = np.flatnonzero(~np.isnan(timeline.start + values))
        columns = {"start": timeline.start, "instant": timeline.instant, "seconds": timeline.seconds}
        columns |= {"value": values, "line": part.lines, "group": groups, "year": _weather_years(part, times)}
        frame = pd.DataFrame({name: cells[rows] for name, cells in columns.items()}, copy=False)
        choice = stacked_choice(part, frame, rows, [column, *times.columns], notes)
        if choice is None:
            break
        where.append(choice)

    undated = int(np.isnan(timeline.start).sum())
    single = without_repeats(mark_repeated_hours(frame, notes), options.repeats, notes)
    dropped = {
        "of other series": len(table.cells) - len(asked.cells),
        "marked as forecasts": len(asked.cells) - len(part.cells),
        "with no time": undated,
        "with no value": len(part.cells) - undated - len(frame),
        "repeated": len(frame) - len(single),
    }
    if (years := single["year"].nunique()) > 1:
        notes.say(f"The rows hold {years} weather years.")
    series = ColumnSeries(
        source=source,
        form=table.sheet.form,
        column=part.names[column],
        other_columns=[part.names[i] for i in part.number_columns if i not in (column, *times.columns)],
        time_columns=[part.names[index] for index in times.columns],
        side=timeline.side,
        clock=timeline.clock,
        frame=added_up(single, notes) if groups.any() else single,
        unit_hints=[unit_in_cells, part.names[column], *_units_in_rows(part, rows), part.titles],
        rows=len(table.cells),
        dropped={reason: count for reason, count in dropped.items() if count},
        notes=notes,
    )
    start = period_bound(options.start, "start")
    end = period_bound(options.end, "end")
    series.drop((series.frame["start"] < start) | (series.frame["start"] >= end), "outside the period")
    return series


def _weather_years(table: DataTable, times: RowTimes) -> np.ndarray:
    """Each row's weather year, or 0 where the dates are real ones. Years without a number count from 1."""
    column = weather_year_column(table, times.columns)
    if column is None:
        return np.zeros(len(table.cells), dtype=np.int16)
    years = whole_numbers(table, column)
    if np.isnan(years[~np.isnan(times.clock)]).any() or not years.all():
        years = pd.factorize(table.cells[:, column].astype(object))[0] + 1
    return np.nan_to_num(years).clip(max=9999).astype(np.int16)


def _check_undated(table: DataTable, times: RowTimes, column: int, notes: Notes) -> None:
    """Footers and totals may lack a time, but not the rows of data."""
    dated = np.flatnonzero(~np.isnan(times.clock))
    if not len(dated):
        name = table.names[times.columns[0]]
        raise CalibrationError(f"no time can be read under '{name}'", "time_column", table.names)
    damaged = []
    for row in np.flatnonzero(np.isnan(times.clock)):
        stamp = " ".join(table.cells[row, times.columns].tolist()).strip()
        value = table.cells[row, column]
        is_label = not (is_number(value) or is_missing(value) or re.match(r"\d", stamp))
        if is_label and stamp and row < dated[-1] and value not in table.headers[column]:
            message = (
                f"line {table.lines[row]} starts another table, with '{value:.60}' in place of the column"
            )
            raise CalibrationError(f"{message} '{table.names[column]}'; give each table as a file of its own")
        if is_number(value) and (not stamp or re.search(r"\d", stamp)):
            damaged.append((table.lines[row], stamp))
    if damaged:
        fault = (
            f"{counted(len(damaged), 'row')} with a value but no readable time, first on line {damaged[0][0]}"
        )
        fault += f": '{damaged[0][1]:.60}'"
        if len(damaged) > max(2, _FEW_UNREADABLE * len(dated)):
            raise CalibrationError(f"there are {fault}; write times like 2024-01-31 18:00")
        notes.warn(f"Left out: {fault}.")


def _values(
    table: DataTable, column: int, dated: np.ndarray, options: SeriesOptions, notes: Notes
) -> tuple[np.ndarray, str]:
    numbers = table.numbers(column, options.decimal, notes)
    name = table.names[column]
    unreadable = numbers.unreadable & dated
    readable = dated & ~np.isnan(numbers.values)
    if unreadable.any():
        row = unreadable.argmax()
        fault = f"{counted(int(unreadable.sum()), 'cell')} under '{name}' that cannot be read as a number, "
        fault += f"first on line {table.lines[row]}: '{table.cells[row, column]:.60}'"
        if unreadable.sum() > max(2, _FEW_UNREADABLE * dated.sum()):
            raise CalibrationError(
                f"there are {fault}", "decimal" if is_number(table.cells[row, column]) else "column"
            )
        notes.warn(f"Left out: {fault}.")
    if not readable.any():
        raise CalibrationError(
            f"'{name}' holds no numbers", "column", [table.names[i] for i in table.number_columns]
        )
    spilled = readable & _spills_over(table)
    if spilled.any():
        fault = f"{counted(int(spilled.sum()), 'row')} with more cells than the header has names, "
        fault += f"first on line {table.lines[spilled.argmax()]}"
        if spilled.sum() > _FEW_UNREADABLE * readable.sum():
            raise CalibrationError(f"there are {fault}; numbers that hold the separator need quotes")
        notes.warn(f"Left out: {fault}.")
    return np.where(spilled, np.nan, numbers.values), numbers.unit


def _spills_over(table: DataTable) -> np.ndarray:
    """Rows with a number beyond the last named column, as when 1,234 stands unquoted between commas."""
    named = [index for index, parts in enumerate(table.headers) if parts]
    if not named or not table.sheet.separator or named[-1] + 1 == len(table.headers):
        return np.zeros(len(table.cells), dtype=bool)
    return np.array([is_number(text) for text in table.cells[:, named[-1] + 1].tolist()])


def _units_in_rows(table: DataTable, rows: np.ndarray) -> list[str]:
    for column, name in enumerate(table.names):
        if _UNIT_COLUMN.fullmatch(words(name)):
            units = [text for text in np.unique(table.cells[rows, column]).tolist() if text]
            if len(set(map(normalised, units))) > 1:
                raise CalibrationError(
                    "the rows are in different units", "where", [f"{name}={unit}" for unit in units]
                )
            return units[:1]
    return []
