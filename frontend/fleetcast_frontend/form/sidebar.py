"""The scenario's side of the workspace: presets, the form, its errors and the buttons that run it."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Dash, Input, Output, State, html, no_update, remount

from fleetcast_frontend.api import BROWSER_API, Api, ApiError, Json
from fleetcast_frontend.form.inputs import control
from fleetcast_frontend.form.problems import place_problem, problem_list
from fleetcast_frontend.form.schema import scenario_tree
from fleetcast_frontend.form.topics import TOPICS, topic_controls
from fleetcast_frontend.widgets import alert, button, command, duration, figure_card, icon, named

# Offered as buttons; the page opens on the first that the API has.
FEATURED_PRESETS = {"france": "France", "paper": "Paper example"}


def form_pane() -> html.Aside:
    files = [
        _file_button("upload", "Import a scenario file", command("choose_file")),
        _file_button("download", "Export the scenario", command("export")),
    ]
    tabs = dmc.TabsList([dmc.TabsTab(topic.label, value=name) for name, topic in TOPICS.items()])
    top = [
        html.Div(id="presets", className="line"),
        html.Div([html.Div(id="form-name", className="editable"), *files], className="name-line"),
        dmc.Tabs(tabs, id="topic", value="key", variant="pills", className="topics"),
    ]
    return html.Aside(
        [html.Div(top, className="form-top"), html.Div(id="form-panel", className="editable")],
        className="form-pane",
        **named("Scenario"),
    )


def run_bar() -> html.Div:
    notice = [html.Span(id="notice-text"), button("Undo", "undo", variant="subtle", **command("undo"))]
    buttons = [
        _run_button("Preview", "preview", "default", "Ctrl+Enter"),
        _run_button("Run", "full", "filled", "Ctrl+Shift+Enter"),
    ]
    return html.Div(
        [
            html.Div(notice, id="notice", className="notice", role="status", hidden=True),
            html.Div(id="problems"),
            html.Div(buttons, className="run-buttons"),
        ],
        className="run-bar",
    )


def register(app: Dash, api: Api) -> None:
    @app.callback(Output("presets", "children"), Input("reconnected", "data"))
    def show_presets(_: Any) -> list[Any]:
        return _preset_picker(api.get("/presets"))

    @app.callback(
        Output("form-name", "children"),
        Output("form-panel", "children"),
        Output("form-drawn", "data"),
        Input("form-view", "data"),
        State("scenario", "data"),
        prevent_initial_call=True,
    )
    def draw_form(view: Json, scenario: Json) -> tuple[Any, Any, Json]:
        root = scenario_tree(api.schema, scenario)
        name = control(root.at("name"), label="Scenario name", layout="title", with_help=False)
        panel = html.Div(
            topic_controls(root, view["topic"], view["item"]), **dict[str, Any]({"data-topic": view["topic"]})
        )
        return remount(name), remount(panel), view

    @app.callback(
        Output("verdict", "data"),
        Output("problems", "children"),
        Output("preview-time", "children"),
        Output("full-time", "children"),
        Output("input-figures", "children"),
        Input("edited", "data"),
        State("scenario", "data"),
        prevent_initial_call=True,
    )
    def check(_: Any, scenario: Json) -> tuple[Any, ...]:
        try:
            checked = api.post("/scenarios/check", json=scenario)
        except ApiError as error:
            if error.status != 422:
                raise
            root = scenario_tree(api.schema, scenario)
            problems = [place_problem(root, problem) for problem in error.problems]
            verdict = {"fingerprint": None, "problems": problems}
            return verdict, problem_list(problems), "quick look", "full quality", no_update
        preview = checked["preview"]
        full = checked["full"]
        refusal = preview["refusal"] or full["refusal"]
        return (
            {"fingerprint": checked["fingerprint"], "problems": []},
            alert(refusal, title="Too large for this server") if refusal else None,
            f"quick look, about {duration(preview['seconds'])}",
            f"full quality, about {duration(full['seconds'])}",
            [
                figure_card(entry, url=f"{BROWSER_API}/scenarios/figures/{entry['name']}", body=scenario)
                for entry in checked["figures"]
            ],
        )

    fields = {"type": "field", "path": ALL}
    app.clientside_callback(
        ClientsideFunction("form", "placeErrors"),
        Output(fields, "error"),
        Input("verdict", "data"),
        Input("form-drawn", "data"),
        State(fields, "id"),
        State(fields, "error"),
        prevent_initial_call=True,
    )
    for function, source in (
        ("drawn", Input("form-drawn", "data")),
        ("topicChosen", Input("topic", "value")),
        ("replied", Input("replacement", "data")),
    ):
        app.clientside_callback(ClientsideFunction("form", function), source, prevent_initial_call=True)


def _preset_picker(presets: list[Json]) -> list[Any]:
    names = {preset["name"] for preset in presets}
    featured = [
        button(label, size="compact-xs", **command("preset", name=name))
        for name, label in FEATURED_PRESETS.items()
        if name in names
    ]
    items = [
        dmc.MenuItem(
            [html.Div(preset["title"]), html.Div(preset["description"], className="help")],
            **command("preset", name=preset["name"]),
        )
        for preset in presets
    ]
    more = dmc.MenuTarget(button("More", size="compact-xs", rightSection=icon("down")))
    menu = dmc.Menu([more, dmc.MenuDropdown(items)], width=380, position="bottom-start")
    return [html.Span("Start from", className="help"), *featured, menu]


def _file_button(icon_name: str, label: str, action: dict[str, Any]) -> dmc.Button:
    short = label.partition(" ")[0]
    return button(
        short, icon_name, size="compact-xs", variant="subtle", color="gray", **named(label), **action
    )


def _run_button(label: str, quality: str, variant: str, keys: str) -> dmc.Button:
    text = html.Span([html.Span(label), html.Small(id=f"{quality}-time")], className="run-label")
    return dmc.Button(
        text,
        variant=variant,
        h=46,
        buttonProps={"title": keys},
        **named(label),
        **command("run", quality=quality),
    )
