"""The API's complaints about a scenario, placed at the form's fields."""

import dash_mantine_components as dmc
from dash import html

from fleetcast_frontend.api import Json
from fleetcast_frontend.form.schema import Field
from fleetcast_frontend.form.topics import topic_of
from fleetcast_frontend.widgets import alert, command

_LISTED_PROBLEMS = 3


def place_problem(root: Field, problem: Json) -> Json:
    """An API's problem, moved to the field that the form shows for it and worded for that place."""
    field = root.at(problem["field"])
    message = problem["message"]
    if field.kind == "numbers" and field.path != problem["field"]:
        message = f"value {int(problem['field'].rpartition('.')[2]) + 1} {message}"
    return {"path": field.path, "title": field.full_title, "message": message[:1].upper() + message[1:]}


def problem_list(problems: list[Json]) -> dmc.Alert:
    links = [
        html.Button(
            [html.B(problem["title"]), f": {problem['message']}"],
            className="problem",
            **command("show", topic=topic_of(problem["path"]), focus=problem["path"]),
        )
        for problem in problems[:_LISTED_PROBLEMS]
    ]
    title = "1 input needs attention" if len(problems) == 1 else f"{len(problems)} inputs need attention"
    return alert(*links, colour="red", title=title)
