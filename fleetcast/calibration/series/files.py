"""Files to series: the sheets to use, and several files joined into one."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.options import SeriesOptions
from fleetcast.calibration.series.column_series import ColumnSeries, read_series
from fleetcast.calibration.series.repeats import without_repeats
from fleetcast.reading import (
    DAY,
    DataTable,
    File,
    Notes,
    ReadingError,
    counted,
    errors_named,
    find_table,
    read_sheets,
)


def read_tables(file: File, options: SeriesOptions) -> list[DataTable]:
    with errors_named(file.name):
        sheets = read_sheets(file.content, options.sheet, options.encoding, options.separator)
        if tables := [table for table in map(find_table, sheets) if table is not None]:
            return tables
        example = " | ".join(sheets[0].cells[len(sheets[0].cells) // 2, :4].tolist())
        raise CalibrationError(
            f"no column of dates was found in rows such as '{example:.100}'; "
            "each row needs a date like 2024-01-31 or 31/01/2024, and a value"
        )


def series_of_file(
    name: str, tables: list[DataTable], kind: str, columns: list[str], options: SeriesOptions
) -> list[ColumnSeries]:
    """The series of each sheet that has the column, where those sheets follow each other in time."""
    found: dict[str, ColumnSeries] = {}
    failures: dict[str, ReadingError] = {}
    for table in tables:
        wanted = next(
            (column for column in columns if table.matching(column)), columns[0] if columns else None
        )
        source = f"{name}, sheet '{table.sheet.name}'" if len(tables) > 1 else name
        try:
            with errors_named(source):
                found[table.sheet.name] = read_series(source, table, kind, wanted, options)
        except ReadingError as error:
            if wanted is None or table.matching(wanted) or len(tables) == 1:
                failures[table.sheet.name] = error
    if not found and not failures:
        with errors_named(name):
            tables[0].find(columns[0], "column")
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


def columns_over_time(files: list[File], columns: Iterable[str], options: SeriesOptions) -> list[pd.Series]:
    tables = [(file.name, read_tables(file, options)) for file in files]
    found = []
    for column in columns:
        parts = [
            one for name, held in tables for one in series_of_file(name, held, "demand", [column], options)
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
