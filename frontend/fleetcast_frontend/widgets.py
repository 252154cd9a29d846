"""Pieces that every page shares. Whatever they are given is shown as text, never as markup."""

import json
from typing import Any, ClassVar
from uuid import uuid4

import dash_mantine_components as dmc
from dash import Dash, Input, Output, dcc, html, set_props
from dash.development.base_component import Component

from fleetcast_frontend.api import ApiError, Json


class BrowserComponent(Component):
    """A React component from assets/js, which `_type` names. It takes plain data, as `spec`."""

    _namespace = "fleetcast_frontend"
    _prop_names: ClassVar = ["spec"]  # type: ignore[misc]
    _valid_wildcard_attributes: ClassVar = []  # type: ignore[misc]


class Figure(BrowserComponent):
    """A card that fetches, draws and saves a Plotly figure."""

    _type = "Figure"


class Link(BrowserComponent):
    """A link within the dashboard."""

    _type = "Link"


def link(label: str, path: str) -> Link:
    return Link(spec={"label": label, "path": path})


def figure_card(entry: Json, **source: Any) -> Figure:
    """`entry` has the figure's name, title, caption and options. It comes from a `url` (posting `body`, if
    given), or is a `figure`: one Plotly dict, or one under "light" and one under "dark". A saved image names
    its `origin` under its title."""
    return Figure(spec={"entry": entry, **source})


def figure_grid(cards: list[Figure]) -> html.Div:
    return html.Div(cards, className="figure-grid")


def icon(name: str) -> html.Span:
    """One of assets/css/icons.css."""
    return html.Span(className=f"icon icon-{name}")


def command(do: str, **details: Any) -> dict[str, Any]:
    """Properties that make a button send a command when clicked: see assets/js/commands.js."""
    return {"data-command": json.dumps({"do": do, **details})}


def named(label: str) -> dict[str, Any]:
    """Properties that name a control for screen readers."""
    return {"aria-label": label}


def button(label: str, icon_name: str = "", **options: Any) -> dmc.Button:
    options = {"variant": "default", "size": "xs"} | options
    return dmc.Button(label, leftSection=icon(icon_name) if icon_name else None, **options)


def menu(label: str, icon_name: str, items: list[Any], **options: Any) -> dmc.Menu:
    # The box that Mantine wraps the target in gets the ARIA attributes, so it must be the button itself.
    content = html.Span([*([icon(icon_name)] if icon_name else []), label, icon("down")])
    opener = dmc.MenuTarget(content, boxWrapperProps={"component": "button", "className": "menu-button"})
    options = {"position": "bottom-start"} | options
    return dmc.Menu([opener, dmc.MenuDropdown(items)], **options)


def menu_item(label: str, help_text: str, action: dict[str, Any]) -> dmc.MenuItem:
    return dmc.MenuItem([html.Div(label), html.Div(help_text, className="help")], **action)


def fold(title: str, *children: Any, is_open: bool = False, **options: Any) -> html.Details:
    return html.Details([html.Summary(title), *children], open=is_open, className="fold", **options)


def page(title: str, lead: str, *children: Any) -> html.Div:
    heading = html.Div([html.H1(title), html.P(lead, className="quiet")])
    return html.Div([heading, *children], className="page stack")


def card(*children: Any, title: str = "") -> html.Section:
    return html.Section([html.H2(title), *children] if title else list(children), className="card")


def table(content: Json) -> html.Div:
    """`content` holds `columns` and `rows` of formatted cells."""
    data: Any = {"head": content["columns"], "body": content["rows"]}
    copy = html.Button(
        [icon("copy"), " Copy"], className="copy", **named("Copy the table"), **command("copy_table")
    )
    frame = html.Div(dmc.Table(data=data, tabularNums=True), className="table-frame", tabIndex=0)
    return html.Div([frame, copy], className="table")


def alert(*children: Any, colour: str = "yellow", title: str | None = None) -> dmc.Alert:
    symbol = icon("info" if colour in ("blue", "gray") else "warning")
    return dmc.Alert(list(children), title=title, color=colour, icon=symbol, p="xs", className="alert")


def warnings(texts: list[str]) -> list[dmc.Alert]:
    """One alert for them all, or none."""
    return [alert(*map(html.Div, texts))] if texts else []


def error_alert(error: ApiError, title: str | None = None) -> dmc.Alert:
    return alert(*map(html.Div, error.lines), colour="red", title=title)


def notify(message: str, *, title: str | None = None, colour: str = "blue") -> None:
    """Show a toast, from inside a callback. Errors stay longer, and warnings until they are closed."""
    toast: Json = {"action": "show", "id": uuid4().hex, "title": title, "message": message, "color": colour}
    toast |= {
        "autoClose": {"red": 15_000, "yellow": False}.get(colour, 5000),
        "closeButtonProps": named("Close"),
    }
    set_props("toasts", {"sendNotifications": [toast]})


def go_to(url: str) -> None:
    """Send the browser to another page of the dashboard, from inside a callback."""
    set_props("destination", {"data": {"url": url, "id": uuid4().hex}})


def dialog(name: str, title: str, body: Any, confirm: str, colour: str = "blue") -> dmc.Modal:
    """A question with the buttons `{name}-yes` and `{name}-no`. Callbacks open `{name}-dialog`."""
    buttons = [
        button("Cancel", id=f"{name}-no"),
        button(confirm, id=f"{name}-yes", variant="filled", color=colour),
    ]
    content = [body, dmc.Group(buttons, justify="flex-end", gap="xs", mt="md")]
    return dmc.Modal(content, id=f"{name}-dialog", title=title, centered=True, withCloseButton=False)


def register_dialog(app: Dash, name: str) -> None:
    """Make the dialog's Cancel button close it."""
    opened = Output(f"{name}-dialog", "opened")
    cancelled = Input(f"{name}-no", "n_clicks")
    app.clientside_callback("() => false", opened, cancelled, prevent_initial_call=True)


def timer(name: str, every_ms: int = 600) -> dcc.Interval:
    """Stands still until its `max_intervals` is set to `ticking(True)`."""
    return dcc.Interval(id=name, interval=every_ms, max_intervals=ticking(False))


def ticking(on: bool) -> int:
    return -1 if on else 0


def pausing(timer_name: str) -> list[tuple[Output, bool, bool]]:
    """A callback's `running` argument, which stops the timer until the callback has answered.

    Dash discards an answer when its callback is called again, so one slower than the timer would never show.
    """
    return [(Output(timer_name, "disabled"), True, False)]


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{round(seconds / 60)} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
