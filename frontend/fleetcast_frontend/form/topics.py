"""The form's topics. Only the open one is drawn, and only one technology or plan of it."""

from typing import Any, NamedTuple

from dash import html

from fleetcast_frontend.form.inputs import add_button, control, controls, heading, remove_button
from fleetcast_frontend.form.schema import Field
from fleetcast_frontend.widgets import command, named


class Topic(NamedTuple):
    label: str
    keys: tuple[str, ...] = ()


# "study" takes every top-level field that no other topic claims, so a new field always has a place.
# A name is edited in one topic and chosen from lists in others, so renaming never needs a redraw.
TOPICS = {
    "key": Topic("Key inputs", ("name",)),
    "study": Topic("Study"),
    "demand": Topic("Demand", ("demand",)),
    "fuels": Topic("Fuels", ("carbon", "fuels")),
    "technologies": Topic("Technologies", ("technologies",)),
    "links": Topic("Links", ("price_links", "correlations")),
    "plans": Topic("Your plans", ("plans",)),
    "solver": Topic("Solver", ("solver",)),
}

_NO_PLAN = (
    "Enter the orders that you have in mind. The next run judges them on the same futures as the optimal "
    "policy, and says what they lose against it."
)


def topic_of(path: str) -> str:
    key = path.partition(".")[0]
    return next((name for name, topic in TOPICS.items() if key in topic.keys), "study")


def topic_controls(root: Field, topic: str, item: int = 0) -> list[Any]:
    if topic == "key":
        return _key_inputs(root)
    if topic in ("technologies", "plans"):
        return _one_at_a_time(root.at(topic), item)
    if topic == "fuels":
        fuels = root.at("fuels")
        return [
            *controls([root.at("carbon")]),
            heading(fuels),
            *map(_item, fuels.children),
            add_button(fuels),
        ]
    return controls([field for field in root.children if topic_of(field.path) == topic])


def _key_inputs(root: Field) -> list[Any]:
    main = [field for field in root.walk() if field.spec.get("main")]
    shown = [control(field) for field in main if field.kind == "choice"]
    per_row: dict[str, list[Field]] = {}
    for field in main:
        if field.parent and field.parent.key.isdigit():
            # Leave out the building cost of a technology that cannot be built.
            if field.parent.value.get("max_new_gw") != 0:
                per_row.setdefault(field.title, []).append(field)
        elif field.kind != "choice":
            shown.append(control(field))
    for title, fields in per_row.items():
        shown.append(
            html.Div([html.H3(title), html.Div(fields[0].help, className="help")], className="group")
        )
        shown += [
            control(field, label=field.parent.title, with_help=False) for field in fields if field.parent
        ]
    return shown


def _item(row: Field) -> html.Div:
    name, *others = row.children
    top = html.Div([control(name), remove_button(row)], className="item-name")
    return html.Div([top, *controls(others)], className="item")


def _one_at_a_time(rows: Field, item: int) -> list[Any]:
    items = rows.children
    if not items:
        return [heading(rows), html.P(_NO_PLAN, className="quiet"), add_button(rows)]
    chosen = items[min(item, len(items) - 1)]
    chips = [
        html.Button(
            row.title,
            id={"type": "chip", "path": f"{row.path}.name"},
            className="chip",
            **dict[str, Any]({"aria-pressed": str(row is chosen).lower()}),
            **command("show", topic=rows.key, focus=row.path),
        )
        for row in items
    ]
    picker = html.Div([*chips, add_button(rows)], className="chips", role="group", **named(rows.title))
    return [heading(rows), picker, _item(chosen)]
