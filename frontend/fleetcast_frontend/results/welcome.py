"""What a first visit shows: an answer in one click, or the way to one's own system."""

from typing import Any

from dash import html

from fleetcast_frontend.api import Json
from fleetcast_frontend.widgets import button, command, link

_FEATURED = ("paper", "france", "germany")


def welcome(presets: list[Json]) -> html.Div:
    by_name = {preset["name"]: preset for preset in presets}
    examples = [_example(by_name[name]) for name in _FEATURED if name in by_name]
    own = _card(
        "Your own system",
        "Enter the demand, then add typical plants or paste your own from a spreadsheet.",
        button("Start blank", variant="filled", **command("own_system")),
        button("From a load file", **command("own_system", from_load_file=True)),
    )
    lead = (
        "Fleetcast simulates thousands of futures of demand, weather and fuel prices, and finds what to "
        "order today, and how to adapt as they unfold. "
    )
    return html.Div(
        [
            html.H1("When should you build what?"),
            html.P([lead, link("How it works", "/help")], className="quiet"),
            html.Div([*examples, own], className="starts"),
            html.P(
                "The examples are illustrations, built on public figures. They are no forecasts.",
                className="help",
            ),
        ],
        className="welcome stack",
    )


def _example(preset: Json) -> html.Section:
    label: dict[str, Any] = {"aria-label": f"See the answer for {preset['title']}"}
    see = button("See the answer", variant="light", **label, **command("example", name=preset["name"]))
    return _card(preset["title"], preset["description"], see)


def _card(title: str, text: str, *buttons: Any) -> html.Section:
    parts = [html.H2(title), html.P(text, className="quiet"), html.Div(list(buttons), className="line")]
    return html.Section(parts, className="card")
