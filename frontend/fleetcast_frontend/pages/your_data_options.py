"""The options of a calibration as inputs, from the API's schema of them."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from fleetcast_frontend.api import Json
from fleetcast_frontend.widgets import fold

VALUE, SWITCH = "data-option", "data-switch"
_MAIN_FIRST = ["column", "technology", "name"]


def option_id(name: str) -> dict[str, str]:
    return {"type": VALUE, "name": name}


def option_inputs(schema: Json, scenario: Json, fixed: Json) -> list[Any]:
    """The main options, then the others behind a fold. Those in `fixed` are not offered."""
    specs = {name: spec for name, spec in schema["properties"].items() if name not in fixed}
    main = [name for name in dict.fromkeys([*_MAIN_FIRST, *specs]) if specs.get(name, {}).get("main")]
    shown, folded = (
        html.Div([_input(name, specs[name], scenario) for name in names], className="data-options")
        for names in (main, [name for name in specs if name not in main])
    )
    return [shown, fold("More options", folded, id="data-more")]


def _names(kind: str | None, scenario: Json) -> list[str]:
    rows = scenario.get({"technology": "technologies", "price": "fuels"}.get(kind or "", ""), [])
    names = [row.get("name") for row in rows] + ["carbon"] * (kind == "price")
    return [name for name in dict.fromkeys(names) if name]


def _input(name: str, spec: Json, scenario: Json) -> Any:
    kind = spec.get("anyOf", [spec])[0]
    label = f"{spec['title']} ({spec['unit']})" if "unit" in spec else spec["title"]
    if kind["type"] == "boolean":
        return dmc.Checkbox(
            id={"type": SWITCH, "name": name}, label=label, description=spec["description"], size="xs"
        )
    shared: Json = {"id": option_id(name), "label": label, "description": spec["description"], "size": "xs"}
    shared["inputWrapperOrder"] = ["label", "input", "description"]
    names = _names(spec.get("names"), scenario)
    if kind["type"] == "array":
        # Do not split at commas, which column names may hold. Allow repeats: two prices may share a unit.
        return dmc.TagsInput(data=names, value=[], splitChars=[], allowDuplicates=True, **shared)
    if names or "enum" in kind:
        return dmc.Select(data=names or kind["enum"], clearable=True, **shared)
    return dmc.TextInput(debounce=True, value="", autoComplete="off", **shared)
