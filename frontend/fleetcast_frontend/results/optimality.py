"""The "Check optimality" button, and the bound that it leads to."""

from typing import Any

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, html

from fleetcast_frontend.api import Api, ApiError, Json, is_pending
from fleetcast_frontend.results.answer import explained
from fleetcast_frontend.widgets import button, command, pausing, ticking

_INVITATION = "How near is this to the best possible?"


def optimality(api: Api, run: Json, headline: Json | None = None) -> tuple[list[Any], bool]:
    """What to show for a finished run, and whether its check is still under way."""
    if headline and headline["bound"]:
        return _bound(headline["bound"]), False
    check = _check_of(api, run)
    if check and is_pending(check):
        cancel = button("Cancel", size="compact-xs", **command("cancel", run=check["id"]))
        stage = "Waiting for a worker" if check["status"] == "queued" else check["stage"]
        bar = dmc.Progress(value=100 * check["progress"], size="sm", mt=6)
        return [html.Div([html.Span(f"{stage}…"), cancel], className="spread"), bar], True
    if check and check["status"] == "done":
        checked = api.get(f"/runs/{check['id']}/headline")
        if checked["bound"]:
            return _bound(checked["bound"]), False
        reasons = [warning for warning in checked["warnings"] if "bound" in warning]
        return [html.Div(" ".join(reasons) or "No bound applies to this scenario.", className="help")], False
    note = f"The check failed: {check['error']}" if check and check["status"] == "failed" else _INVITATION
    ask = button("Check optimality", "target", **command("check_optimality"))
    return [ask, html.Div(note, className="help")], False


def register(app: Dash, api: Api) -> None:
    @app.callback(
        Output("optimality", "children"),
        Output("optimality-timer", "max_intervals"),
        Input("optimality-timer", "n_intervals"),
        Input("optimality-asked", "data"),
        State("shown-run", "data"),
        running=pausing("optimality-timer"),
        prevent_initial_call=True,
    )
    def follow(_ticks: int, _asked: Json, shown: Json) -> tuple[list[Any], int]:
        if ctx.triggered_id == "optimality-asked":
            api.post(f"/runs/{shown['id']}/bounds")
        content, pending = optimality(api, api.get(f"/runs/{shown['id']}"))
        return content, ticking(pending)


def _check_of(api: Api, run: Json) -> Json | None:
    try:
        return api.get(f"/runs/{run['bounds_run_id']}") if run["bounds_run_id"] else None
    except ApiError as error:
        if error.status != 404:
            raise
        return None


def _bound(bound: Json) -> list[Any]:
    return [explained(bound["text"], bound["help"], "bound"), html.Div(bound["detail"], className="help")]
