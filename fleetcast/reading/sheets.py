"""Any text file or workbook as grids of text cells."""

import csv
import datetime
import html
import io
import re
import zipfile
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from fleetcast.reading.archives import ZIP_MARK
from fleetcast.reading.errors import ReadingError
from fleetcast.reading.text import decode, normalised

TEXT = np.dtypes.StringDType()
MAX_CELLS = 40_000_000
MAX_COLUMNS = 2000
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_SEPARATORS = "\t;|,"
# Small chunks are freed before Python's garbage collector scans them, which is faster.
_CHUNK_ROWS = 200
_MAX_LINES_IN_CELL = 10
_BLOCK_SIZE = 2_000_000


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, with their line numbers in the file."""

    name: str  # empty for a text file
    cells: np.ndarray  # (rows, columns) of trimmed text
    lines: np.ndarray  # (rows,)
    form: str  # how it was stored, in words
    separator: str = ""


def read_sheets(
    content: bytes, sheet: str | None = None, encoding: str | None = None, separator: str | None = None
) -> list[Sheet]:
    """The sheets that hold anything. What is not given is taken from the content."""
    if is_workbook(content):
        sheets = _workbook_sheets(content, sheet)
    else:
        sheets = [sheet_of_text(*decode(content, encoding), _given_separator(separator))]
    if filled := [found for found in sheets if found.cells.size]:
        return filled
    raise ReadingError("the file is empty")


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MARK, _OLD_EXCEL_MARK))


def is_markup(text: str) -> bool:
    return bool(re.match(r"\s*<[!?a-zA-Z]", text) and re.search(r"</\w|<!doctype", text, re.IGNORECASE))


def _check_extent(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        limits = f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
        message = f"a table may span at most {limits}; this one spans {rows:,} by {columns:,}"
        raise ReadingError(message, too_large=True)


def _grid(numbered_rows: Iterable[tuple[int, list[str]]]) -> tuple[np.ndarray, np.ndarray]:
    """Packed a chunk at a time, since Python's own strings would take four times the memory."""
    source = iter(numbered_rows)
    chunks = []
    lines = array("q")
    width = 0
    while batch := list(islice(source, _CHUNK_ROWS)):
        lines.extend(line for line, _ in batch)
        width = max(width, *(len(row) for _, row in batch))
        _check_extent(len(lines), width)
        padded = [row + [""] * (width - len(row)) for _, row in batch]
        chunks.append(np.strings.strip(np.array(padded, dtype=TEXT)))
    cells = np.zeros((len(lines), width), dtype=TEXT)
    while chunks:
        chunk = chunks.pop()
        cells[len(chunks) * _CHUNK_ROWS : (len(chunks) + 1) * _CHUNK_ROWS, : chunk.shape[1]] = chunk
    filled = (cells != "").any(axis=1)
    return (cells if filled.all() else cells[filled]), np.array(lines, dtype=int)[filled]


def text_blocks(text: str, first_size: int, size: int) -> Iterator[tuple[int, str]]:
    """Runs of whole lines of about `size` characters, each with the number of its first line."""
    start = 0
    line = 1
    while start < len(text):
        end = text.find("\n", start + (size if start else first_size)) + 1 or len(text)
        yield line, text[start:end]
        line += text.count("\n", start, end)
        start = end


def sheet_of_text(text: str, encoding: str, separator: str | None = None, first_line: int = 1) -> Sheet:
    if re.match(r'\s*(\{\s*"|\[\s*[\[{])', text):
        raise ReadingError("this is JSON; give a CSV file or a workbook")
    if is_markup(text):
        return Sheet("", *_grid(_markup_rows(text)), f"a table in {encoding} HTML")
    # The form is taken from the first block, so that a large file is never held as a list of lines.
    blocks = (
        block.removesuffix("\n").split("\n") for _, block in text_blocks(text, _BLOCK_SIZE, _BLOCK_SIZE)
    )
    head = next(blocks, [""])
    if re.fullmatch(r'"?sep=."?\W*', head[0]):
        head[0] = ""
    head = _unwrapped(head)
    lines = chain(head, chain.from_iterable(map(_unwrapped, blocks)))
    separator = separator or _detect_separator(head)
    if separator == " ":
        # If most lines have gaps of two spaces, split only there: one space may stand inside a date and time.
        gap = r"\s{2,}" if sum("  " in line.strip() for line in head[:200]) > len(head[:200]) / 2 else r"\s+"
        rows: Iterable[tuple[int, list[str]]] = enumerate(
            (re.split(gap, line.strip()) for line in lines), first_line
        )
    else:
        rows = _csv_rows(lines, separator, first_line)
    shown = {"\t": "tabs", " ": "spaces"}.get(separator, f"'{separator}'")
    return Sheet("", *_grid(rows), f"{encoding} text separated by {shown}", separator)


def _markup_rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Some sites send an HTML table under the name of a workbook."""
    _, *rows = re.split(r"<tr\b[^<>]*>", text, flags=re.IGNORECASE)
    if not rows:
        raise ReadingError("this is a web page or XML with no table; give a CSV file or a workbook")
    for number, row in enumerate(rows, 1):
        _, *parts = re.split(r"<t[dh]\b([^<>]*)>", row, flags=re.IGNORECASE)
        cells = []
        for attributes, content in zip(parts[::2], parts[1::2], strict=True):
            span = re.search(r"colspan\W+(\d{1,2})", attributes, re.IGNORECASE)
            inside = re.split(r"</t[dh]", content, maxsplit=1, flags=re.IGNORECASE)[0]
            cells += [html.unescape(re.sub(r"<[^<>]*>", " ", inside))] * (int(span[1]) if span else 1)
        yield number, cells or [""]


def _given_separator(separator: str | None) -> str | None:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator or "", separator)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise ReadingError(f"must be one character or 'tab', got '{separator}'", "separator")
    return separator


def _sample_lines(lines: list[str]) -> list[str]:
    return [line[:20_000] for line in lines[:: max(1, len(lines) // 200)] if line.strip()]


def _unwrapped(lines: list[str]) -> list[str]:
    """Undo a spreadsheet's saving of each whole line as one quoted cell."""
    wrapped = re.compile(r'"((?:[^"]|"")*+)"[;,]*')
    sample = _sample_lines(lines)
    if sum(bool(wrapped.fullmatch(line)) for line in sample) <= 0.9 * len(sample):
        return lines
    return [found[1].replace('""', '"') if (found := wrapped.fullmatch(line)) else line for line in lines]


def _detect_separator(lines: list[str]) -> str:
    """The first separator that most lines hold. Commas come last, as they also stand in numbers."""
    # Neither quoted text nor ENTSO-E's names of zones, such as BZN|FR, hold a separator.
    sample = [re.sub(r'"[^"]*"|\b(BZN|CTA|CTY|MBA)\|', "x", line).strip(" ") for line in _sample_lines(lines)]
    if _is_one_column_with_commas(lines, sample):
        return ";"
    shares = {mark: sum(mark in line.rstrip(mark) for line in sample) for mark in _SEPARATORS}
    best = max(shares.values())
    if best <= len(sample) / 5:
        return max(";,\t ", key=Counter("".join(sample)).__getitem__)
    return next(mark for mark in _SEPARATORS if shares[mark] >= 0.6 * best)


def _is_one_column_with_commas(lines: list[str], sample: list[str]) -> bool:
    """Numbers such as 1,53 under a single name."""
    numbers = [bool(re.fullmatch(r"-?[\d.]+(,\d+)?", line)) for line in sample]
    header = next((line for line in reversed(lines[:20]) if re.search(r"[^\W\d]{2}", line)), ",")
    return sum(numbers) > 0.9 * len(numbers) and "," not in header


def _csv_rows(lines: Iterable[str], separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for row in reader:
            # An unclosed quote puts the rows below it into one cell, with their separators.
            swallowed = first_line + reader.line_num - 1 > line and any(
                cell.count("\n") > _MAX_LINES_IN_CELL or re.search(rf"\n\d.*{re.escape(separator)}\d", cell)
                for cell in row
            )
            if swallowed:
                raise csv.Error
            if row:
                yield line, row
            line = first_line + reader.line_num
    except csv.Error:
        raise ReadingError(f"line {line} opens a quote that it does not close, or is too long") from None


def _workbook_sheets(content: bytes, wanted: str | None) -> list[Sheet]:
    if content.startswith(ZIP_MARK):
        _check_workbook_extent(content)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        worksheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        names = [sheet.name for sheet in worksheets if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            names = [sheet.name for sheet in worksheets if normalised(sheet.name) == normalised(wanted)]
            if not names:
                raise ReadingError(f"there is no sheet '{wanted}'", "sheet", workbook.sheet_names)
        return [_worksheet(workbook, name) for name in names]
    except BaseException as error:
        # The reader is written in Rust, and its panics do not derive from Exception.
        if not isinstance(error, CalamineError | OverflowError) and type(error).__name__ != "PanicException":
            raise
        raise ReadingError(f"the workbook cannot be opened ({error})") from None


def _check_workbook_extent(content: bytes) -> None:
    """One stray cell in a far corner would make the reader allocate the whole rectangle."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                far = re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', xml := archive.read(name))
                letters = max(set(far), key=lambda column: (len(column), column), default=b"A")
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
                last_value = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), 0)
                last_row = re.compile(rb' r="(\d{1,9})"').search(xml, xml.rfind(b"<row", 0, last_value))
                _check_extent(int(last_row[1]) if last_row else 1, columns)


def _worksheet(workbook: CalamineWorkbook, name: str) -> Sheet:
    sheet = workbook.get_sheet_by_name(name)
    _check_extent(sheet.total_height, sheet.total_width)
    rows = ([_cell_text(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False))
    return Sheet(name, *_grid(enumerate(rows, 1)), f"sheet '{name}' of a workbook")


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # Write 1.234e0, so that the point cannot be taken for a thousands separator.
        return repr(cell) if "e" in repr(cell) else f"{cell!r}e0"
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ")
    if isinstance(cell, datetime.timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    return str(cell)
