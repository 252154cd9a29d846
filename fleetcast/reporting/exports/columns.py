"""A table as named columns of plain values, which is what pandas takes, and its CSV file.

The files are written without pandas, whose import would slow every `fleetcast run`.
"""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

Columns = dict[str, list[Any]]


def stacked(blocks: Iterable[Mapping[str, Any]]) -> Columns:
    """Stack blocks of rows. Each maps a column to an array, or to one value for all the block's rows."""
    columns: Columns = defaultdict(list)
    for block in blocks:
        arrays = np.broadcast_arrays(*(np.atleast_1d(values) for values in block.values()))
        for title, array in zip(block, arrays, strict=True):
            columns[title] += _plain_values(array)
    return dict(columns)


def rows_of(columns: Columns) -> Iterator[tuple[Any, ...]]:
    return zip(*columns.values(), strict=True)


def csv_bytes(columns: Columns) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        map(_csv_cell, row) for row in (columns, *rows_of(columns))
    )
    return text.getvalue().encode()


def _plain_values(array: np.ndarray) -> list[Any]:
    if array.dtype == np.float32:  # or 0.1 would be written as 0.10000000149
        array = array.astype(str).astype(float)
    if array.dtype.kind == "f":
        array = array + 0.0  # turns −0.0 into 0.0
    return array.ravel().tolist()


def _csv_cell(cell: Any) -> Any:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe makes it text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
