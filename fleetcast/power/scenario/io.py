"""Scenarios from and to TOML, JSON and plain data, with errors that name the field."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Iterator, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, get_args

import tomli_w
from pydantic import BaseModel, ValidationError

from fleetcast.power.scenario.errors import Problem, ScenarioError, suggestion
from fleetcast.power.scenario.schema import Scenario

MAX_SCENARIO_BYTES = 1_000_000
_MAX_PROBLEMS = 50


def parse_scenario(data: Any) -> Scenario:
    """Check plain data, shaped like the TOML file. Raises `ScenarioError`."""
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        details = error.errors()[:_MAX_PROBLEMS]
        raise ScenarioError(problem for detail in details for problem in _problems(detail)) from None


def load_scenario(path: str | Path) -> Scenario:
    """Read and check a TOML or JSON file. Raises `ScenarioError`."""
    return parse_scenario(read_scenario_data(path))


def read_scenario_data(path: str | Path) -> dict[str, Any]:
    """A file's content as plain data, not yet checked."""
    try:
        with Path(path).open("rb") as file:
            return decode_scenario_data(file.read(MAX_SCENARIO_BYTES + 1))
    except OSError as error:
        raise _file_error(f"cannot read {path}: {error.strerror}") from None


def decode_scenario_data(content: bytes) -> dict[str, Any]:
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
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats) if is_json else tomllib.loads(text)
    except ValueError as error:
        raise _file_error(
            f"not valid {'JSON' if is_json else 'TOML'}: {error}{_lookalike(text, error)}"
        ) from None
    except RecursionError:
        raise _file_error("the file is nested too deeply to be a scenario") from None
    if not isinstance(data, dict):
        raise _file_error("the file must hold one scenario, not a list")
    return data


def _lookalike(text: str, error: ValueError) -> str:
    """Name the character at fault where it only looks like a space, a quote or a minus sign."""
    if place := re.search(r"line (\d+),? column (\d+)", str(error)):
        line, column = map(int, place.groups())
        character = text.split("\n")[line - 1][column - 1 : column]
        if not character.isascii():
            return f"; the character there is {unicodedata.name(character, 'not printable').lower()}"
    return ""


def scenario_to_toml(scenario: Scenario) -> str:
    return tomli_w.dumps(scenario.model_dump(exclude_none=True))


def with_changes(scenario: Scenario | dict[str, Any], changes: Mapping[str, Any]) -> Scenario:
    """A checked copy with new values at dotted paths. A list item goes by its position or its name:
    `technologies.1.max_new_gw` or `technologies.peak.max_new_gw`."""
    data = scenario.model_dump() if isinstance(scenario, Scenario) else deepcopy(scenario)
    for path, value in changes.items():
        *parents, last = path.split(".")
        node: Any = data
        for part in parents:
            key = _key(node, part, path)
            node = node.setdefault(key, {}) if isinstance(node, dict) else node[key]
        node[_key(node, last, path)] = value
    return parse_scenario(data)


def _key(node: Any, part: str, path: str) -> Any:
    if isinstance(node, dict):
        return part
    if not isinstance(node, list):
        raise ScenarioError([Problem(path, f"a plain value has no part named '{part}'")])
    names = [str(item.get("name", i) if isinstance(item, dict) else i) for i, item in enumerate(node)]
    for options in ([str(position) for position in range(len(node))], names):
        if part in options:
            return options.index(part)
    raise ScenarioError([Problem(path, f"the list has no item '{part}'; {suggestion(part, names)}")])


def _file_error(message: str) -> ScenarioError:
    return ScenarioError([Problem("", message)])


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key '{key}' is given twice")
        table[key] = value
    return table


def _problems(detail: Mapping[str, Any]) -> Iterator[Problem]:
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, ScenarioError):
        yield from cause.problems
        return
    location, given = detail["loc"], detail["input"]
    if detail["type"] == "extra_forbidden":
        message = f"unknown key; {suggestion(str(location[-1]), _keys_of(location[:-1]))}"
    elif detail["type"] == "missing":
        message = "is required"
    elif detail["type"] == "model_type":
        message = "must be a table of keys and values"
    else:
        message = str(cause or re.sub(r"^(Input|String|List) should", "must", detail["msg"]))
        message = (
            message.replace(" after validation", "").replace("a valid ", "a ").replace("a int", "an int")
        )
        if isinstance(given, str | float) or (isinstance(given, int) and abs(given) < 10**40):
            message += f", got {given!r:.60}"
    yield Problem(".".join(map(str, location)) or "scenario", message)


def _keys_of(location: tuple[str | int, ...]) -> list[str]:
    table: type[BaseModel] = Scenario
    for part in location:
        if isinstance(part, str):
            annotation: Any = table.model_fields[part].annotation
            table = (get_args(annotation) or (annotation,))[0]
    return list(table.model_fields)
