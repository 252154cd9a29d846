"""The form's topics. Only the open one is drawn."""

from typing import Any, NamedTuple

from dash import html

from fleetcast_frontend.api import Api
from fleetcast_frontend.editing.fields import Field
from fleetcast_frontend.editing.views import plain_view
from fleetcast_frontend.form.inputs import add_button, controls, entry, heading, remove_button, sheet
from fleetcast_frontend.form.technologies import technology_controls
from fleetcast_frontend.form.weather import weather_controls
from fleetcast_frontend.widgets import command, named


class Topic(NamedTuple):
    label: str
    keys: tuple[str, ...] = ()


# "study" takes every top-level field that no other topic claims, so a new field always has a place.
TOPICS = {
    "key": Topic("Key inputs", ("name",)),
    "demand": Topic("Demand", ("demand",)),
    "technologies": Topic("Technologies", ("technologies", "neighbours")),
    "fuels": Topic("Fuels", ("carbon", "fuels")),
    "weather": Topic("Weather", ("weather",)),
    "study": Topic("Study"),
    "plans": Topic("Your plans", ("plans",)),
    "solver": Topic("Solver", ("solver",)),
}

_NO_PLAN = (
    "Enter the orders that you have in mind. The next run judges them on the same futures as the optimal "
    "policy, and says what they lose against it."
)


def topic_of(path: str) -> str:
    if path.endswith((".series", ".inflow_series")):
        return "weather"
    key = path.partition(".")[0]
    return next((name for name, topic in TOPICS.items() if key in topic.keys), "study")


def topic_controls(api: Api, root: Field, topic: str, item: int | None = None) -> list[Any]:
    """`item` is the position of the technology or plan whose details are open."""
    if topic == "key":
        return _key_inputs(root)
    if topic == "technologies":
        return technology_controls(root, item)
    if topic == "fuels":
        return _fuels(root)
    if topic == "weather":
        return weather_controls(api, root)
    if topic == "plans":
        return _plans(root.at("plans"), item or 0)
    return controls([field for field in root.children if topic_of(field.path) == topic])


def _key_inputs(root: Field) -> list[Any]:
    sections = [field for field in root.children if field.kind != "rows"]
    main = [field for section in sections for field in section.walk() if field.spec.get("main")]
    fields = {field.path: field for field in [root.at("objective"), root.at("currency"), *main]}
    shown: list[Any] = [entry(plain_view(field)) for field in fields.values()]
    if fuels := root.at("fuels").children:
        shown.append(html.Div(html.H3("Fuel prices today"), className="form-heading"))
    return shown + [entry(plain_view(fuel.at("price_eur_mwh")), label=fuel.title, help="") for fuel in fuels]


def _fuels(root: Field) -> list[Any]:
    fuels = root.at("fuels")
    cards = [_named_item(fuel, controls(fuel.children[1:])) for fuel in fuels.children]
    return [heading(fuels), *cards, add_button(fuels), *controls([root.at("carbon")])]


def _named_item(row: Field, others: list[Any]) -> html.Div:
    name = entry(plain_view(row.at("name")), help="")
    return html.Div([html.Div([name, remove_button(row)], className="item-name"), *others], className="item")


def _plans(plans: Field, item: int) -> list[Any]:
    if not plans.value:
        return [heading(plans), html.P(_NO_PLAN, className="quiet"), add_button(plans)]
    chosen = plans.row(min(item, len(plans.value) - 1))
    chips = [
        html.Button(
            plan.title,
            id={"type": "name-of", "path": f"{plan.path}.name"},
            className="chip",
            **dict[str, Any]({"aria-pressed": str(plan.key == chosen.key).lower()}),
            **command("show", topic="plans", focus=plan.path),
        )
        for plan in plans.children
    ]
    picker = html.Div([*chips, add_button(plans)], className="chips", role="group", **named(plans.title))
    hint = html.P("A negative capacity closes plants. The table takes a paste.", className="help")
    return [heading(plans), picker, _named_item(chosen, [sheet(chosen.at("builds")), hint])]
