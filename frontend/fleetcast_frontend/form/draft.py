"""What callbacks say to the edited scenario, which the browser keeps (see assets/js/draft.js)."""

from uuid import uuid4

from dash import set_props

from fleetcast_frontend.api import Json


def replace_scenario(
    scenario: Json, notice: str = "", *, topic: str = "", focus: str = "", go_to_form: bool = False
) -> None:
    """Put another scenario in the form. A `notice` is shown with an Undo; `focus` is a field's path."""
    _reply(scenario=scenario, notice=notice, topic=topic, focus=focus, go_to_form=go_to_form)


def keep_scenario() -> None:
    """End a command that changed nothing, so that the form takes edits again."""
    _reply()


def _reply(**content: object) -> None:
    set_props("replacement", {"data": content | {"id": uuid4().hex}})
