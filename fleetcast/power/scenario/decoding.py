"""The bytes of a TOML or JSON file as plain data, not yet checked."""

import json
import re
import tomllib
import unicodedata
from itertools import accumulate
from pathlib import Path
from typing import Any

from fleetcast.power.scenario.errors import Problem, ScenarioError

MAX_SCENARIO_BYTES = 1_000_000
_MAX_NESTING = 16
_MAX_TABLES = 50_000

# A string that is never closed matches too, so that no character is scanned twice.
_TOML_STRINGS_AND_COMMENTS = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)


def read_scenario_data(path: str | Path) -> dict[str, Any]:
    """A file's content as plain data, not yet checked."""
    try:
        with Path(path).open("rb") as file:
            return decode_scenario_data(file.read(MAX_SCENARIO_BYTES + 1))
    except OSError as error:
        raise _file_error(f"cannot read {path}: {error.strerror}") from None


def decode_scenario_data(content: bytes, source: str = "the file") -> dict[str, Any]:
    """TOML or JSON in UTF-8, UTF-16 or UTF-32 as plain data, not yet checked."""
    if len(content) > MAX_SCENARIO_BYTES:
        raise _file_error(f"a scenario file may hold at most {MAX_SCENARIO_BYTES:,} bytes")
    try:
        text = re.sub(r"\r+\n?", "\n", content.decode(json.detect_encoding(content)))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise _file_error(f"line {line} is neither UTF-8 nor UTF-16; save the file as UTF-8") from None
    significant = re.sub(r"(?m)^[ \t]*(#|//).*$", "", text).lstrip()
    if not significant:
        raise _file_error("the file is empty")
    is_json = re.match(r"\{|\[\s*\{", significant)
    too_deep = _file_error(f"{source} may be nested at most {_MAX_NESTING} levels deep")
    if not is_json:
        depth, tables = _measure_toml(text)
        if depth > _MAX_NESTING:
            raise too_deep
        if tables > _MAX_TABLES:
            raise _file_error(f"{source} may hold at most {_MAX_TABLES:,} tables and lists")
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
    except ValueError as error:
        raise _file_error(
            f"not valid {'JSON' if is_json else 'TOML'}: {error}{_lookalike(text, error)}"
        ) from None
    except RecursionError:
        raise too_deep from None
    if not isinstance(data, dict):
        raise _file_error("the file must hold one scenario, not a list")
    if _depth(data) > _MAX_NESTING:
        raise too_deep
    return data


def _measure_toml(text: str) -> tuple[int, int]:
    """The most parts of a key or brackets open at once, and about how many tables and lists there are.

    This comes before parsing, since tomllib's time and memory grow with the square of a key's parts.
    """
    marks = re.sub(r"[^][{}.,=\n]+", "", _TOML_STRINGS_AND_COMMENTS.sub("", text))
    # A single dot before a comma, a bracket or the end of a line is a decimal point.
    key_dots = [len(dots) for dots in re.findall(r"\.{2,}|\.(?==)", marks)]
    steps = [1 if bracket in "[{" else -1 for bracket in re.findall(r"[][{}]", marks)]
    return max(max(key_dots, default=0) + 1, *accumulate(steps, initial=0)), sum(key_dots) + steps.count(1)


def _depth(data: dict[str, Any]) -> int:
    depth = 0
    level: list[Any] = [data]
    while level:
        depth += 1
        items = (item for node in level for item in (node.values() if isinstance(node, dict) else node))
        level = [item for item in items if isinstance(item, dict | list)]
    return depth


def _lookalike(text: str, error: ValueError) -> str:
    """Name the character at fault where it only looks like a space, a quote or a minus sign."""
    if place := re.search(r"line (\d+),? column (\d+)", str(error)):
        line, column = map(int, place.groups())
        character = text.split("\n")[line - 1][column - 1 : column]
        if not character.isascii():
            return f"; the character there is {unicodedata.name(character, 'not printable').lower()}"
    return ""


def _file_error(message: str) -> ScenarioError:
    return ScenarioError([Problem("", message)])


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key '{key}' is given twice")
        table[key] = value
    return table
