"""The results' side of the workspace: a run's progress, its answer and its figures."""

from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Dash, Input, Output, State, html, set_props

from fleetcast_frontend.api import BROWSER_API, Api, ApiError, Json
from fleetcast_frontend.results.answer import answer, run_header, strategies_card
from fleetcast_frontend.results.optimality import optimality
from fleetcast_frontend.widgets import alert, button, command, figure_card, named, ticking

# Tabs, by the API's groups of figures. A group that is new to this list joins the first.
_GROUPS = {"main": "Overview", "risk": "Risk", "system": "System", "money": "Cash flows", "policy": "Policy"}


def results_pane() -> html.Main:
    tabs = [dmc.TabsTab(label, value=group) for group, label in _GROUPS.items()]
    panels = [
        dmc.TabsPanel(html.Div(id=f"figures-{group}", className="figure-grid"), value=group)
        for group in _GROUPS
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
        html.Div(id="strategies"),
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
        run = _find(api, wanted["id"])
        if run["status"] == "done":
            _show(api, run, "main" if view == "inputs" and (shown or {}).get("id") != run["id"] else view)
        elif not shown or (run["status"] == "missing" and run["id"] in (None, shown["id"])):
            _show_welcome()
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


def _find(api: Api, run_id: str | None) -> Json:
    try:
        if run_id:
            return api.get(f"/runs/{run_id}")
    except ApiError as error:
        if error.status not in (404, 422):
            raise
    return {"id": run_id, "status": "missing"}


def _show(api: Api, run: Json, view: str) -> None:
    headline = api.get(f"/runs/{run['id']}/headline")
    bound, checking = optimality(api, run, headline)
    explanations = {strategy["name"]: strategy["explanation"] for strategy in headline["strategies"]}
    cards: dict[str, list[Any]] = {group: [] for group in _GROUPS}
    for entry in headline["figures"]:
        url = f"{BROWSER_API}/runs/{run['id']}/figures/{entry['name']}"
        cards.get(entry["group"], cards["main"]).append(
            figure_card(entry, url=url, explanations=explanations)
        )
    set_props("answer", {"children": [run_header(run, headline), *answer(headline, bound)]})
    for group, figures in cards.items():
        set_props(f"figures-{group}", {"children": figures})
    set_props("strategies", {"children": strategies_card(headline)})
    set_props("view", {"value": view})
    set_props("shown-run", {"data": run})
    set_props("optimality-timer", {"max_intervals": ticking(checking)})


def _show_welcome() -> None:
    welcome = [
        html.H1("When should you build what?"),
        html.P(
            "Fleetcast simulates thousands of futures of demand, outages and fuel prices, and finds the "
            "policy that invests best as they unfold. Check the inputs, then press Preview.",
            className="quiet",
        ),
    ]
    set_props("answer", {"children": html.Div(welcome, className="welcome")})
    set_props("view", {"value": "inputs"})
    set_props("shown-run", {"data": None})
    set_props("optimality-timer", {"max_intervals": ticking(False)})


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
