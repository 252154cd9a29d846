"""Scenarios from and to plain data, with errors that name the field."""

import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from typing import Any, get_args

import tomli_w
from pydantic import BaseModel, ValidationError

from fleetcast.power.scenario.checked import Scenario
from fleetcast.power.scenario.errors import Problem, ScenarioError, suggestion
from fleetcast.power.scenario.weather_table import WeatherTable

_MAX_PROBLEMS = 50


def validate_scenario(data: Any, weather: WeatherTable | None = None) -> Scenario:
    """Check plain data against the schema, whatever a solver can take. Raises `ScenarioError`."""
    try:
        return Scenario.model_validate(data, context=weather)
    except ValidationError as error:
        details = error.errors()[:_MAX_PROBLEMS]
        raise ScenarioError(problem for detail in details for problem in _problems(detail)) from None


def scenario_to_toml(scenario: Scenario) -> str:
    return tomli_w.dumps(scenario.model_dump(exclude_none=True))


def data_as_given(scenario: Scenario) -> dict[str, Any]:
    """Plain data without the automatic fields that the user left out, so that they are chosen anew."""
    tables = {"market": scenario.market, "solver": scenario.solver}
    return scenario.model_dump(exclude={name: table.left_automatic() for name, table in tables.items()})


def changed_data(data: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with new values at dotted paths. A list item goes by its position or its name."""
    data = deepcopy(data)
    for path, value in changes.items():
        *parents, last = path.split(".")
        node: Any = data
        for part in parents:
            key = _key(node, part, path)
            if isinstance(node, dict) and node.get(key) is None:
                node[key] = {}
            node = node[key]
        node[_key(node, last, path)] = deepcopy(value)
    return data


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
