"""Scenarios as the form sees them, through the real schema."""

from fleetcast.power import Scenario
from fleetcast_frontend.editing.catalogue import blank_system
from fleetcast_frontend.editing.fields import field_tree
from fleetcast_frontend.editing.rows import add_row
from fleetcast_frontend.editing.typed import as_typed, read_draft
from fleetcast_frontend.editing.views import plain_view
from tests.scenarios import tiny

SCHEMA = Scenario.model_json_schema()


def tree(scenario):
    return field_tree(SCHEMA, scenario)


def own_system(**changes):
    return tree(blank_system() | {"start_year": 2025, "demand": {"mean_gw": 50}} | changes)


def reread(root):
    return read_draft(SCHEMA, root.value)


def typed(texts, scenario=None):
    """The draft after typing each text into the box that the form shows first for its path."""
    root = tree(scenario or tiny())
    for path, text in texts.items():
        field = root.at(path)
        field.assign(as_typed(plain_view(field), text))
    return reread(root)


def with_a_row_in_every_list():
    root = tree(tiny())
    for path in ("demand.harmonics", "correlations", "plans"):
        add_row(root.at(path))
    return root
