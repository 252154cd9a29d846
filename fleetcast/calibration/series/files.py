"""Files to series: the sheets to use, and several files joined into one."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.options import SeriesOptions
from fleetcast.calibration.parsing.layouts import dated_table
from fleetcast.calibration.series.column_series import ColumnSeries, read_series
from fleetcast.calibration.series.repeats import added_up, without_repeats
from fleetcast.calibration.series.selection import condition_for
from fleetcast.reading import (
    DAY,
    DataTable,
    File,
    Notes,
    ReadingError,
    Sheet,
    counted,
    errors_named,
    find_table,
    is_number,
    listed,
    read_sheets,
    words,
)

_ABOUT_THE_FILE = re.compile(
    r"\b(contents?|inhalt\w*|sommaire|index|read ?me|notes?|cover|about|metadata|info)\b"
)


def read_tables(file: File, options: SeriesOptions, notes: Notes) -> list[DataTable]:
    with errors_named(file.name):
        return tables_of_sheets(
            read_sheets(file.content, options.sheet, options.encoding, options.separator), options, notes
        )


def tables_of_sheets(
    sheets: list[Sheet], options: SeriesOptions, notes: Notes, *, any_start: bool = False
) -> list[DataTable]:
    """The tables of dated rows. A sheet of contents or of notes is passed over."""
    longest = max(len(sheet.cells) for sheet in sheets)
    sheets = [
        sheet
        for sheet in sheets
        if len(sheet.cells) == longest or not _ABOUT_THE_FILE.search(words(sheet.name))
    ]
    tables: list[DataTable] = []
    failures = []
    for sheet in sorted(sheets, key=lambda sheet: len(sheet.cells), reverse=True):
        # Beside a table with dates, a sheet without any is no series.
        if tables and find_table(sheet) is None and len(sheet.cells) < longest * 0.9:
            continue
        try:
            if (table := dated_table(sheet, options, notes, any_start=any_start)) is not None:
                tables.append(table)
        except ReadingError as error:
            failures.append(error)
    if not tables:
        example = " | ".join(sheets[0].cells[len(sheets[0].cells) // 2, :4].tolist())
        raise next(iter(failures), None) or CalibrationError(
            f"no column of dates was found in rows such as '{example:.100}'; "
            "each row needs a date like 2024-01-31 or 31/01/2024, and a value"
        )
    order = [sheet.name for sheet in sheets]
    return sorted(
        (table for table in tables if _holds_series(table)) if any(map(_holds_series, tables)) else tables,
        key=lambda table: order.index(table.sheet.name),
    )


def _holds_series(table: DataTable) -> bool:
    """False for a list that only mentions a date or two, such as the day of publication."""
    return sum(any(map(is_number, row)) for row in table.sample.tolist()) > 2


def holds(table: DataTable, wanted: str) -> bool:
    return bool(table.matching(wanted) or condition_for(table, wanted))


def series_of_file(
    name: str, tables: list[DataTable], kind: str, wanted: str | None, options: SeriesOptions
) -> list[ColumnSeries]:
    """The series of each sheet that has the column, where those sheets follow each other in time."""
    found: dict[str, ColumnSeries] = {}
    failures: dict[str, ReadingError] = {}
    for table in tables:
        source = f"{name}, sheet '{table.sheet.name}'" if len(tables) > 1 else name
        try:
            with errors_named(source):
                found[table.sheet.name] = read_series(source, table, kind, wanted, options)
                found[table.sheet.name].wanted = wanted
        except ReadingError as error:
            if wanted is None or holds(table, wanted) or len(tables) == 1:
                failures[table.sheet.name] = error
    if not found and not failures:
        names = dict.fromkeys(column for table in tables for column in table.names)
        raise CalibrationError(f"{name}: there is no column '{wanted}'", "column", names)
    if not found:
        raise next(iter(failures.values()))
    series = list(found.values())
    filled = sorted((one for one in series if len(one.frame)), key=lambda one: one.frame["start"].iloc[0])
    overlap = any(a.frame["start"].iloc[-1] > b.frame["start"].iloc[0] for a, b in pairwise(filled))
    if overlap or len({one.column for one in series}) > 1:
        raise CalibrationError(f"{name}: several sheets may hold the {kind}; give the sheet", "sheet", found)
    for table in tables:
        # A short summary may be passed over, but not a sheet that may be the real data.
        if table.sheet.name in failures and len(table.cells) > series[0].rows / 5:
            failure = failures[table.sheet.name]
            raise CalibrationError(f"{failure.message}, or another sheet", failure.field, failure.choices)
    for failure in failures.values():
        series[0].notes.say(f"Left out, as it is short and cannot be read: {failure.message}.")
    return series


def in_period(series: list[ColumnSeries], notes: Notes) -> list[ColumnSeries]:
    """The series that still hold a row."""
    for one in series:
        if one.frame.empty:
            notes.say(f"{one.source}: no row lies in the period asked for.")
    if filled := [one for one in series if len(one.frame)]:
        return filled
    raise CalibrationError("no row lies in the period asked for", "start")


def account_for(series: list[ColumnSeries], notes: Notes) -> list[dict[str, Any]]:
    """Say how each series was read, and return the same as data. What holds for all is said once."""
    readings = [one.reading() for one in series]
    for reading in readings:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in reading["dropped"].items())
        ending = ", stamped at the end of each row" if reading["stamps"] == "end" else ""
        reading["summary"] = (
            f"{reading['file']}: column '{reading['column']}' in {reading['unit']}, every {reading['step']}"
            f"{ending}, from {reading['start']} to {reading['end']}; {counted(reading['points'], 'point')}, "
            f"{counted(reading['dropped_rows'], 'row')} dropped{f' ({reasons})' if reasons else ''}."
        )
        notes.say(reading["summary"])
    shared = set.intersection(*(set(one.notes.texts) for one in series))
    for one in series:
        for text in one.notes.texts:
            (notes.warn if text in one.notes.warnings else notes.say)(
                text if text in shared else f"{one.source}: {text}"
            )
    return readings


def joined(series: list[ColumnSeries], options: SeriesOptions, notes: Notes) -> pd.DataFrame:
    if len(series) == 1:
        return series[0].frame
    frame = pd.concat([one.frame for one in series], ignore_index=True)
    with errors_named("the files overlap"):
        single = without_repeats(frame, options.repeats, notes)
    if len(single) < len(frame):
        notes.say(f"The files overlap: {counted(len(frame) - len(single), 'repeated row')} dropped.")
    if len(names := {one.column for one in series}) > 1:
        notes.warn(
            "The files' columns have different names; check that they measure the same: "
            f"{', '.join(sorted(names))}."
        )
    return single


def zones_of(series: list[ColumnSeries]) -> list[list[ColumnSeries]]:
    """The series, grouped into the zones that are to be added up.

    Columns that the user names are zones if they cover the same times with other values. Otherwise they
    are one series under different names, as in the files of different years.
    """
    by_name: dict[str | None, list[ColumnSeries]] = {}
    for one in series:
        by_name.setdefault(one.wanted, []).append(one)
    zones: list[list[ColumnSeries]] = []
    for parts in by_name.values():
        if (same := next((zone for zone in zones if not _side_by_side(zone, parts)), None)) is None:
            zones.append(parts)
        else:
            same += parts
    return zones


def _side_by_side(first: list[ColumnSeries], second: list[ColumnSeries]) -> bool:
    if {one.source for one in first} & {one.source for one in second}:
        return True
    keys = ["year", "start"]
    left, right = (pd.concat([one.frame for one in parts]).drop_duplicates(keys) for parts in (first, second))
    both = left.merge(right, on=keys)
    return len(both) > min(len(left), len(right)) / 2 and not np.allclose(
        both["value_x"], both["value_y"], 1e-3
    )


def sum_of_zones(zones: list[list[ColumnSeries]], options: SeriesOptions, notes: Notes) -> pd.DataFrame:
    frames = [joined(zone, options, notes) for zone in zones]
    if len(frames) == 1:
        return frames[0]
    if len({frame["seconds"].median() for frame in frames}) > 1:
        raise CalibrationError("the columns to add up have different steps", "column")
    notes.say(f"Added up: {listed([str(zone[0].wanted) for zone in zones])}.")
    stacked = pd.concat([frame.assign(group=group) for group, frame in enumerate(frames)], ignore_index=True)
    return added_up(stacked, notes).sort_values(["year", "start", "fold"], kind="stable")


def one_after_another(frame: pd.DataFrame) -> pd.DataFrame:
    """Weather years of one calendar laid end to end. Each moves by whole weeks, to keep its weekdays."""
    if frame["year"].nunique() == 1:
        return frame
    span_years = np.ceil((np.ptp(frame["start"]) + 1) / (366 * DAY))
    weeks = np.round((frame["year"].rank(method="dense") - 1) * span_years * 365.2425 / 7)
    return frame.assign(start=frame["start"] + weeks * 7 * DAY).sort_values("start", kind="stable")


def columns_over_time(files: list[File], columns: Iterable[str], options: SeriesOptions) -> list[pd.Series]:
    tables = [(file.name, read_tables(file, options, Notes())) for file in files]
    found = []
    for column in columns:
        parts = [
            one
            for name, held in tables
            for one in series_of_file(name, held, "availability", column, options)
        ]
        frame = joined(parts, options, Notes())
        found.append(
            pd.Series(frame["value"].to_numpy(), pd.to_datetime(frame["start"].to_numpy(), unit="s"))
        )
    return found


def equal_spans(frame: pd.DataFrame, least_seconds: float) -> tuple[np.ndarray, np.ndarray, float]:
    """The starts, means and length of equal spans: `least_seconds`, or the rows' step if longer."""
    step = max(least_seconds, float(np.quantile(frame["seconds"], 0.95, method="lower")))
    if step > DAY:
        return frame["start"].to_numpy(), frame["value"].to_numpy(), step
    means = frame["value"].groupby(frame["start"] // step).mean()
    return means.index.to_numpy() * step, means.to_numpy(), step
