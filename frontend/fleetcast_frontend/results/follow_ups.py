"""Further questions to a finished run. Each shows a button, then its job's progress, then the answer."""

from collections.abc import Callable
from typing import Any, NamedTuple

import dash_mantine_components as dmc
from dash import Dash, Input, Output, State, ctx, dcc, html, set_props

from fleetcast_frontend.api import BROWSER_API, Api, Json, is_pending
from fleetcast_frontend.results.answer import explained
from fleetcast_frontend.widgets import (
    button,
    command,
    figure_card,
    figure_grid,
    fold,
    named,
    pausing,
    table,
    ticking,
    timer,
)

OPTIONS_FIGURE = "options-today"


class FollowUp(NamedTuple):
    name: str  # the id of its place in the page
    label: str
    invitation: str
    route: str  # under the run's address; posting to it starts the job
    job_key: str  # in the run's record
    jobs: str  # where the API keeps such jobs
    own_key: str  # in the run's headline, which holds the answer already if the scenario asked for it
    show: Callable[[Json, str, str], list[Any]]  # takes a headline, its job's address and the run's label


def _bound(headline: Json, _address: str, _origin: str) -> list[Any]:
    if bound := headline["bound"]:
        return [explained(bound["text"], bound["help"], "bound"), html.Div(bound["detail"], className="help")]
    reasons = [warning for warning in headline["warnings"] if "bound" in warning]
    return [html.Div(" ".join(reasons) or "No bound applies to this scenario.", className="help")]


def _options(headline: Json, address: str, origin: str) -> list[Any]:
    if not (options := headline["options_today"]):
        return [html.P("This scenario leaves nothing to choose today.", className="quiet")]
    figures = [entry for entry in headline["figures"] if entry["name"] == OPTIONS_FIGURE]
    return _findings(options, figures, address, origin)


def _sensitivity(headline: Json, address: str, origin: str) -> list[Any]:
    notes = [html.P(note, className="help") for note in headline["notes"]]
    return [*_findings(headline, headline["figures"], address, origin), *notes]


def _findings(summary: Json, figures: list[Json], address: str, origin: str) -> list[Any]:
    cards = [
        figure_card(entry, url=f"{BROWSER_API}{address}/figures/{entry['name']}", origin=origin)
        for entry in figures
    ]
    return [html.P(summary["text"]), figure_grid(cards), fold("As a table", table(summary["table"]))]


FOLLOW_UPS = (
    FollowUp(
        name="optimality",
        label="Check optimality",
        invitation="How near is this to the best possible?",
        route="bounds",
        job_key="bounds_run_id",
        jobs="/runs",
        own_key="bound",
        show=_bound,
    ),
    FollowUp(
        name="options",
        label="Rank today's options",
        invitation="Tries waiting, less, more and each other technology, and says what each would lose.",
        route="options",
        job_key="options_run_id",
        jobs="/runs",
        own_key="options_today",
        show=_options,
    ),
    FollowUp(
        name="sensitivity",
        label="Vary the main inputs",
        invitation="Solves again with each main input lower and higher, which takes a dozen runs or more.",
        route="sensitivity",
        job_key="sensitivity_id",
        jobs="/sweeps",
        own_key="",
        show=_sensitivity,
    ),
)


def follow_up_parts() -> list[Any]:
    """The timers and stores that the page needs for them."""
    return [
        part
        for follow_up in FOLLOW_UPS
        for part in (timer(f"{follow_up.name}-timer"), dcc.Store(id=f"{follow_up.name}-asked"))
    ]


def open_follow_ups(api: Api, run: Json, headline: Json) -> dict[str, html.Div]:
    """Each follow-up of a run that is being put on show, by name. Those under way are followed."""
    places = {}
    for follow_up in FOLLOW_UPS:
        if headline.get(follow_up.own_key):
            content = follow_up.show(headline, f"/runs/{run['id']}", origin_of(run))
            is_under_way = False
        else:
            content, is_under_way = _state(api, follow_up, run)
        set_props(f"{follow_up.name}-timer", {"max_intervals": ticking(is_under_way)})
        places[follow_up.name] = html.Div(content, id=follow_up.name, className="follow-up")
    return places


def close_follow_ups() -> None:
    for follow_up in FOLLOW_UPS:
        set_props(f"{follow_up.name}-timer", {"max_intervals": ticking(False)})


def origin_of(run: Json) -> str:
    """What a saved figure says about where it comes from."""
    return run["name"] + " (preview)" * (run["quality"] == "preview")


def register(app: Dash, api: Api) -> None:
    for follow_up in FOLLOW_UPS:
        _register(app, api, follow_up)


def _register(app: Dash, api: Api, follow_up: FollowUp) -> None:
    name = follow_up.name

    @app.callback(
        Output(name, "children"),
        Output(f"{name}-timer", "max_intervals"),
        Input(f"{name}-timer", "n_intervals"),
        Input(f"{name}-asked", "data"),
        State("shown-run", "data"),
        running=pausing(f"{name}-timer"),
        prevent_initial_call=True,
    )
    def follow(_ticks: int, _asked: Json, shown: Json) -> tuple[list[Any], int]:
        if f"{name}-asked.data" in ctx.triggered_prop_ids:
            api.post(f"/runs/{shown['id']}/{follow_up.route}")
        content, is_under_way = _state(api, follow_up, api.get(f"/runs/{shown['id']}"))
        return content, ticking(is_under_way)


def _state(api: Api, follow_up: FollowUp, run: Json) -> tuple[list[Any], bool]:
    """What to show, and whether the job is still under way."""
    job_id = run[follow_up.job_key]
    address = f"{follow_up.jobs}/{job_id}"
    job = api.find(address) if job_id else None
    if job and is_pending(job):
        cancel = button("Cancel", size="compact-xs", **command("cancel", job=address))
        stage = "Waiting for a worker" if job["status"] == "queued" else job.get("stage") or "Solving"
        bar = dmc.Progress(value=100 * job["progress"], size="sm", **named(follow_up.label))
        return [html.Div([html.Span(f"{stage}…"), cancel], className="spread"), bar], True
    if job and job["status"] == "done":
        return follow_up.show(api.get(f"{address}/headline"), address, origin_of(run)), False
    note = follow_up.invitation
    if job and job["status"] == "failed":
        note = "It failed: " + next(part["error"] for part in job.get("runs", [job]) if part["error"])
    ask = button(follow_up.label, "target", **command("follow_up", name=follow_up.name))
    return [html.Div(ask), html.Div(note, className="help")], False
