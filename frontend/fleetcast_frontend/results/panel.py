"""The results' side of the workspace: a run's progress, its answer and its figures."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, html, set_props

from fleetcast_frontend.api import BROWSER_API, Api, Json
from fleetcast_frontend.editing.fields import field_tree
from fleetcast_frontend.editing.wording import in_form_words
from fleetcast_frontend.results.answer import answer, run_header, strategies_card
from fleetcast_frontend.results.follow_ups import OPTIONS_FIGURE, close_follow_ups, open_follow_ups, origin_of
from fleetcast_frontend.results.welcome import welcome
from fleetcast_frontend.widgets import alert, button, card, command, figure_card, named, table

# Tabs, by the API's groups of figures. A group that is new to this list joins the first.
_GROUPS = {
    "main": "Overview",
    "why": "Why",
    "risk": "Risk",
    "system": "System",
    "money": "Money",
    "policy": "Policy",
}


def results_pane() -> html.Main:
    tabs = [dmc.TabsTab(label, value=group) for group, label in _GROUPS.items()]
    above = {"why": html.Div(id="questions", className="stack")}
    below = {"main": html.Div(id="strategies")}
    panels = [
        dmc.TabsPanel(html.Div([above.get(group), grid, below.get(group)], className="stack"), value=group)
        for group in _GROUPS
        for grid in [html.Div(id=f"figures-{group}", className="figure-grid")]
    ]
    inputs = [
        html.P("What the inputs in the form mean. These figures follow your edits.", className="quiet"),
        html.Div(id="input-figures", className="figure-grid"),
    ]
    views = dmc.Tabs(
        [
            dmc.TabsList([*tabs, dmc.TabsTab("Inputs", value="inputs", className="inputs-tab")]),
            *panels,
            dmc.TabsPanel(html.Div(inputs, className="stack"), value="inputs"),
        ],
        id="view",
        value="inputs",
        keepMountedMode="display-none",
        className="views",
    )
    parts = [
        html.Div(id="run-outcome"),
        html.Div(id="answer", className="stack"),
        views,
    ]
    return html.Main(html.Div(parts, className="stack"), id="results", tabIndex=-1, **named("Results"))


def status_bar() -> html.Div:
    """Floats over the foot of the results, so that it is always in sight and never moves them."""
    return html.Div([_progress(), _stale()], className="status-bar")


def register(app: Dash, api: Api) -> None:
    @app.callback(
        Output("run-record", "data"),
        Output("run-outcome", "children"),
        Input("wanted-run", "data"),
        State("shown-run", "data"),
        State("view", "value"),
        prevent_initial_call=True,
    )
    def open_run(wanted: Json, shown: Json | None, view: str) -> tuple[Json, Any]:
        """The last finished run stays on show until another has figures to take its place."""
        found = api.find(f"/runs/{wanted['id']}") if wanted["id"] else None
        run = found or {"id": wanted["id"], "status": "missing"}
        if run["status"] == "done":
            _show(api, run, "main" if view == "inputs" and (shown or {}).get("id") != run["id"] else view)
        elif not shown or (run["status"] == "missing" and run["id"] in (None, shown["id"])):
            _show_welcome(api)
        return run | {"asked": wanted["asked"]}, _outcome(run)

    app.clientside_callback(
        ClientsideFunction("runs", "follow"), Input("run-record", "data"), prevent_initial_call=True
    )
    app.clientside_callback(
        ClientsideFunction("runs", "isCurrent"),
        Output("stale", "hidden"),
        Input("verdict", "data"),
        Input("shown-run", "data"),
        Input("run-record", "data"),
        prevent_initial_call=True,
    )


def _show(api: Api, run: Json, view: str) -> None:
    headline = api.get(f"/runs/{run['id']}/headline")
    follow_ups = open_follow_ups(api, run, headline)
    top = answer(headline, follow_ups["optimality"], _worded_warnings(api, run, headline))
    set_props("answer", {"children": [run_header(run, headline), *top]})
    for group, cards in _cards_by_group(run, headline).items():
        set_props(f"figures-{group}", {"children": cards})
    set_props("questions", {"children": _questions(headline, follow_ups)})
    set_props("strategies", {"children": strategies_card(headline)})
    set_props("view", {"value": view})
    set_props("shown-run", {"data": run})


def _worded_warnings(api: Api, run: Json, headline: Json) -> list[str]:
    if not headline["warnings"]:
        return []
    root = field_tree(api.schema, api.get(f"/runs/{run['id']}/scenario"))
    return [in_form_words(root, warning) for warning in headline["warnings"]]


def _cards_by_group(run: Json, headline: Json) -> dict[str, list[Any]]:
    explanations = {strategy["name"]: strategy["explanation"] for strategy in headline["strategies"]}
    cards: dict[str, list[Any]] = {group: [] for group in _GROUPS}
    for entry in headline["figures"]:
        url = f"{BROWSER_API}/runs/{run['id']}/figures/{entry['name']}"
        if entry["name"] != OPTIONS_FIGURE:
            figure = figure_card(entry, url=url, explanations=explanations, origin=origin_of(run))
            cards.get(entry["group"], cards["main"]).append(figure)
    for entry in headline["tables"]:
        numbers = card(
            html.P(entry["caption"], className="help"), table(entry["table"]), title=entry["title"]
        )
        cards.get(entry["group"], cards["main"]).append(numbers)
    return cards


def _questions(headline: Json, follow_ups: dict[str, html.Div]) -> list[html.Section]:
    cards = [
        card(follow_ups["options"], title="Why now, and not next year?"),
        card(follow_ups["sensitivity"], title="Which input matters most?"),
    ]
    if signposts := headline["signposts"]:
        lines = html.Ul([html.Li(text) for text in signposts], className="signposts")
        cards.insert(1, card(lines, title="What would bring the next orders?"))
    return cards


def _show_welcome(api: Api) -> None:
    set_props("answer", {"children": welcome(api.get("/presets"))})
    set_props("view", {"value": "inputs"})
    set_props("shown-run", {"data": None})
    close_follow_ups()


def _outcome(run: Json) -> dmc.Alert | None:
    if run["status"] == "failed":
        return alert(run["error"], colour="red", title=f"The run “{run['name']}” failed")
    if run["status"] == "cancelled":
        return alert(f"The run “{run['name']}” was cancelled.", colour="gray")
    if run["status"] == "missing" and run["id"]:
        return alert("There is no run at this link. It may have been deleted.")
    return None


def _progress() -> html.Div:
    words = html.Div(
        [html.B(id="progress-stage"), html.Span(id="progress-detail", className="quiet")], className="line"
    )
    bar = dmc.Progress(id="progress-bar", value=0, size="sm", transitionDuration=0, **named("Progress"))
    top = html.Div([words, button("Cancel", **command("cancel"))], className="spread")
    return html.Div([top, bar], id="progress", className="card", role="status", hidden=True)


def _stale() -> html.Div:
    restore = button("Load this run's inputs", size="compact-xs", **command("duplicate"))
    words = html.Span("These results no longer match the form. Preview or run again to update them.")
    return html.Div(
        alert(html.Div([words, restore], className="spread"), colour="blue"), id="stale", hidden=True
    )
