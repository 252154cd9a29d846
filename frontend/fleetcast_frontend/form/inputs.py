"""The form's controls, one kind for each kind of field.

No callback listens to them. Each carries its path and kind as data attributes, and assets/js/draft.js writes
every keystroke to the scenario before anything else can happen.
"""

import json
from typing import Any

import dash_mantine_components as dmc
from dash import html

from fleetcast_frontend.form.edits import NAMED_LISTS, reference_paths, row_noun
from fleetcast_frontend.form.schema import Field
from fleetcast_frontend.widgets import button, command, icon, named

_SHORT_UNITS = {"calendar year": "year", "share of year": "of year"}
# Without `debounce`, Dash echoes each keystroke back to the box, where it can land on top of a later one.
_TYPED: dict[str, Any] = {"debounce": True, "autoComplete": "off", "spellCheck": False}
# A technology has many fields, so a subheading goes before each of these.
_SECTIONS = {"fuel": "Running", "installed_gw": "Capacity and building", "max_retire_gw": "Closing"}


def controls(fields: list[Field]) -> list[Any]:
    """Controls for these fields, with the tables and lists among them last, each under its heading."""
    shown: list[Any] = []
    for field in sorted(fields, key=lambda field: field.kind in ("table", "rows")):
        if field.key in _SECTIONS:
            shown.append(html.H3(_SECTIONS[field.key], className="group"))
        if field.kind == "table" and not field.children:
            continue
        if field.kind == "table":
            shown += [heading(field), *controls(field.children)]
        elif field.kind == "rows":
            shown += [heading(field), _rows(field), add_button(field)]
        elif field.kind != "fixed":
            shown.append(control(field))
    return shown


def heading(field: Field) -> dmc.InputWrapper:
    """The title of a table or list, which also shows the errors that concern it as a whole."""
    return dmc.InputWrapper(
        id=_id(field), label=field.title, labelElement="div", description=field.help, className="form-heading"
    )


def control(field: Field, *, label: str = "", layout: str = "field", with_help: bool = True) -> Any:
    shared: dict[str, Any] = {
        "id": _id(field),
        "label": label or field.title,
        "description": field.help if with_help else None,
        "className": f"{layout} {layout}-{field.kind}",
        "size": "xs",
        "inputWrapperOrder": ["label", "input", "description", "error"],
    }
    return _BY_KIND[field.kind](field, shared)


def add_button(rows: Field) -> dmc.Button:
    full = len(rows.value) >= rows.spec["maxItems"]
    add = command("add", path=rows.path)
    return button(f"Add {row_noun(rows)}", "plus", variant="subtle", disabled=full, className="add", **add)


def remove_button(row: Field) -> dmc.ActionIcon:
    assert row.parent
    return dmc.ActionIcon(
        icon("trash"),
        variant="subtle",
        color="gray",
        disabled=len(row.parent.value) <= row.parent.spec.get("minItems", 0),
        className="remove",
        **named(f"Remove {row_noun(row.parent)} {row.title}"),
        **command("remove", path=row.path),
    )


def _rows(rows: Field) -> html.Div:
    """A line per row, and each column's help once."""
    lines = [
        html.Div(
            [*(control(cell, layout="cell", with_help=False) for cell in row.children), remove_button(row)],
            className=f"row row-of-{len(row.children)}",
        )
        for row in rows.children
    ]
    columns = rows.children[0].children if lines else []
    legend = [html.Div([html.B(f"{cell.title}. "), cell.help], className="help") for cell in columns]
    return html.Div([*lines, *legend], className="rows")


def _id(field: Field) -> dict[str, str]:
    return {"type": "field", "path": field.path}


def _binding(field: Field, path: str = "") -> dict[str, Any]:
    marks = {"data-path": path or field.path, "data-kind": field.kind}
    return marks | ({"data-nullable": "true"} if field.spec.get("nullable") else {})


def _as_text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    return "" if value is None else repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _number(field: Field, shared: dict[str, Any]) -> dmc.TextInput:
    # A text box, since a number box silently drops or clamps invalid input.
    unit = _SHORT_UNITS.get(field.unit, field.unit)
    return dmc.TextInput(
        value=_as_text(field.value),
        rightSection=unit or None,
        rightSectionWidth=round(14 + 6.2 * len(unit)),
        rightSectionPointerEvents="none",
        **_TYPED,
        **shared,
        **_binding(field),
    )


def _text(field: Field, shared: dict[str, Any]) -> dmc.TextInput:
    marks = _binding(field)
    if field.key == "name" and field.path.partition(".")[0] in NAMED_LISTS:
        marks["data-references"] = json.dumps(reference_paths(field.root))
    return dmc.TextInput(value=field.value, **_TYPED, **shared, **marks)


def _numbers(field: Field, shared: dict[str, Any]) -> dmc.Textarea:
    text = _as_text(field.value)
    shared["label"] += f" ({field.unit})"
    rows = {"rows": min(6, 1 + len(text) // 50)}
    return dmc.Textarea(value=text, inputProps=rows, resize="vertical", **_TYPED, **shared, **_binding(field))


def _flag(field: Field, shared: dict[str, Any]) -> dmc.Switch:
    del shared["inputWrapperOrder"]
    return dmc.Switch(checked=field.value, **shared, **_binding(field))


def _choice(field: Field, shared: dict[str, Any]) -> dmc.RadioGroup:
    shared["inputWrapperOrder"] = ["label", "description", "input", "error"]
    meanings = field.spec["choices"]
    radios = [
        dmc.Radio(
            value=value,
            label=value.replace("_", " ").capitalize(),
            description=meanings[value],
            **_binding(field),
        )
        for value in field.spec["enum"]
    ]
    return dmc.RadioGroup(radios, value=field.value, **shared)


def _select(field: Field, path: str, chosen: str | None, label: str) -> html.Select:
    # Offer the chosen name even if its row was removed, so that the form shows what the scenario holds.
    names = dict.fromkeys([*([None] if field.spec.get("nullable") else []), *field.options, chosen])
    options = [html.Option(name or "none", value=name or "", selected=name == chosen) for name in names]
    return html.Select(options, className="select", **named(label), **_binding(field, path))


def _reference(field: Field, shared: dict[str, Any]) -> dmc.InputWrapper:
    return dmc.InputWrapper(_select(field, field.path, field.value, field.title), **shared)


def _references(field: Field, shared: dict[str, Any]) -> dmc.InputWrapper:
    selects = [
        _select(field, f"{field.path}.{position}", name, f"{field.title} ({position + 1})")
        for position, name in enumerate(field.value)
    ]
    return dmc.InputWrapper(html.Div(selects, className="pair"), **shared)


_BY_KIND = {
    "number": _number,
    "text": _text,
    "numbers": _numbers,
    "flag": _flag,
    "choice": _choice,
    "reference": _reference,
    "references": _references,
}
