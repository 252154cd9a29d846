"""Which rows of a table to use: those that the user asks for, and no forecasts."""

import re

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.parsing.columns import FORECAST_MARK
from fleetcast.reading import DataTable, Notes, counted, normalised, words

_MOST_LABELS = 500
_TRUE = re.compile(r"true|yes|y|1")


def selected(table: DataTable, where: list[str]) -> tuple[DataTable, np.ndarray]:
    """The rows that the conditions keep, and the number of the group that each adds to."""
    summed = []
    for condition in where:
        name, equals, wanted = (part.strip() for part in condition.partition("="))
        if not equals:
            raise CalibrationError(f"must be COLUMN=VALUE or COLUMN=*, got '{condition}'", "where")
        column = table.find(name, "where")
        if wanted == "*":
            summed.append(column)
            continue
        codes, labels = pd.factorize(table.cells[:, column].astype(object))
        kept = np.array([normalised(label) == normalised(wanted) for label in labels])[codes]
        if not kept.any():
            choices = [f"{table.names[column]}={label}" for label in labels[:_MOST_LABELS]]
            raise CalibrationError(f"no row has '{wanted}' under '{table.names[column]}'", "where", choices)
        table = table.rows(kept)
    if not summed:
        return table, np.zeros(len(table.cells), dtype=np.int32)
    keys = pd.DataFrame(table.cells[:, summed].astype(object))
    return table, keys.groupby(list(keys)).ngroup().to_numpy(np.int32)


def labels_by_column(table: DataTable) -> dict[int, list[str]]:
    """The different texts in each column of labels, such as zones or types of plant."""
    found = {}
    for column in set(range(len(table.names))) - {*table.number_columns, *table.date_columns}:
        if len(set(table.sample[:, column].tolist())) <= max(2, len(table.sample) / 2):
            found[column] = pd.unique(table.cells[:, column].astype(object))[:_MOST_LABELS].tolist()
    return found


def condition_for(table: DataTable, wanted: str) -> str | None:
    """Where series are stacked, the COLUMN=VALUE of the one whose label is `wanted`."""
    for column, labels in labels_by_column(table).items():
        if any(normalised(label) == normalised(wanted) for label in labels):
            return f"{table.names[column]}={wanted}"
    return None


def forecast_rows(table: DataTable, where: list[str], notes: Notes) -> np.ndarray:
    """The rows that a column marks as forecasts, unless the user chose by it or there are no others."""
    chosen = {table.find(condition.partition("=")[0].strip(), "where") for condition in where}
    marked = np.zeros(len(table.cells), dtype=bool)
    for column, labels in labels_by_column(table).items():
        is_flag = FORECAST_MARK.search(words(table.names[column]))
        # A footer that mentions forecasts is no mark.
        labels = [label for label in labels if len(label) <= 40]
        marks = [
            label for label in labels if (_TRUE.fullmatch if is_flag else FORECAST_MARK.search)(words(label))
        ]
        if not marks or column in chosen:
            continue
        rows = np.logical_or.reduce([table.cells[:, column] == mark for mark in marks])
        if rows.all():
            notes.warn(
                f"Every row is marked '{marks[0]:.60}' under '{table.names[column]}', so these are forecasts."
            )
        else:
            notes.say(
                f"Left out as forecasts: {counted(int(rows.sum()), 'row')} "
                f"marked '{marks[0]:.60}' under '{table.names[column]}'."
            )
            marked |= rows
    return marked & ~marked.all()
