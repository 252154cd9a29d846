"""What the form's buttons ask of the server. Each command brings the scenario as it was at the click."""

import base64
import re
from collections.abc import Callable
from typing import Any

from dash import Dash, Input, dcc, set_props

from fleetcast_frontend.api import Api, ApiError, Json
from fleetcast_frontend.form.draft import keep_scenario, replace_scenario
from fleetcast_frontend.form.edits import add_row, remove_row
from fleetcast_frontend.form.problems import place_problem
from fleetcast_frontend.form.schema import scenario_tree
from fleetcast_frontend.form.sidebar import FEATURED_PRESETS
from fleetcast_frontend.widgets import go_to, notify


def register(app: Dash, api: Api) -> None:
    # Two stores, since Dash drops a callback's answer when the same callback is called again.
    @app.callback(Input("change", "data"), prevent_initial_call=True)
    def change_scenario(command: Json) -> None:
        keep_scenario()  # Unlocks the form if the command fails; a new scenario overrides it.
        _carry_out(api, command)

    @app.callback(Input("request", "data"), prevent_initial_call=True)
    def use_scenario(command: Json) -> None:
        _carry_out(api, command)


def _carry_out(api: Api, command: Json) -> None:
    action, refusal_title = _COMMANDS[command["do"]]
    try:
        action(api, command)
    except ApiError as error:
        notify(_refusal_text(api, command, error), title=refusal_title, colour="red")
        if error.status in (0, 503):
            raise


def _refusal_text(api: Api, command: Json, error: ApiError) -> str:
    if error.status != 422 or command["do"] not in ("run", "export"):
        return str(error)
    problem = place_problem(scenario_tree(api.schema, command["scenario"]), error.problems[0])
    return f"{problem['title']}: {problem['message']}" if problem["path"] else problem["message"]


def _start(api: Api, command: Json) -> None:
    """Fill an empty form: from the run that the link names, or else from the first featured preset."""
    if command["run"]:
        try:
            return replace_scenario(api.get(f"/runs/{command['run']}/scenario"))
        except ApiError as error:
            if error.status != 404:
                raise
    names = [preset["name"] for preset in api.get("/presets")]
    first = next((name for name in FEATURED_PRESETS if name in names), names[0])
    replace_scenario(api.get(f"/presets/{first}"))


def _preset(api: Api, command: Json) -> None:
    scenario = api.get(f"/presets/{command['name']}")
    replace_scenario(scenario, f"Loaded the preset “{scenario['name']}”.")


def duplicate_run(api: Api, run_id: str) -> None:
    name = api.get(f"/runs/{run_id}")["name"]
    scenario = api.get(f"/runs/{run_id}/scenario") | {"name": name}
    replace_scenario(scenario, f"Loaded the inputs of “{name}”.", go_to_form=True)


def _import(api: Api, command: Json) -> None:
    scenario = api.post("/scenarios/import", content=base64.b64decode(command["content"]))
    replace_scenario(scenario, f"Imported {command['name']}.")


def _export(api: Api, command: Json) -> None:
    toml = api.request("POST", "/scenarios/export", json=command["scenario"]).content
    stem = re.sub(r"\W+", "-", command["scenario"]["name"].lower()).strip("-")[:60] or "scenario"
    set_props("download", {"data": dcc.send_bytes(toml, f"{stem}.toml")})


def _add(api: Api, command: Json) -> None:
    root = scenario_tree(api.schema, command["scenario"])
    row = add_row(root.at(command["path"]))
    replace_scenario(root.value, focus=row.children[0].path)


def _remove(api: Api, command: Json) -> None:
    root = scenario_tree(api.schema, command["scenario"])
    notice = remove_row(root.at(command["path"]))
    replace_scenario(root.value, notice, focus=command["path"].rpartition(".")[0])


def _run(api: Api, command: Json) -> None:
    run = api.post("/runs", json=command["scenario"], params={"quality": command["quality"]})
    if run["reused"] and run["status"] == "done":
        notify(f"These inputs were solved before, as “{run['name']}”. This is the stored run.")
    go_to(f"/runs/{run['id']}")


def _cancel(api: Api, command: Json) -> None:
    api.post(f"/runs/{command['run']}/cancel")


_COMMANDS: dict[str, tuple[Callable[[Api, Json], Any], str]] = {
    "start": (_start, "No scenario could be loaded"),
    "preset": (_preset, "The preset was not loaded"),
    "duplicate": (lambda api, command: duplicate_run(api, command["from"]), "The inputs were not loaded"),
    "import": (_import, "The file was not imported"),
    "add": (_add, "Nothing was added"),
    "remove": (_remove, "Nothing was removed"),
    "export": (_export, "The scenario was not exported"),
    "run": (_run, "The run did not start"),
    "cancel": (_cancel, "The run was not cancelled"),
}
