"""Scenarios as the form sees them, through the real schema."""

from fleetcast.power import Scenario
from fleetcast_frontend.form.edits import add_row
from fleetcast_frontend.form.schema import scenario_tree
from tests.scenarios import tiny

SCHEMA = Scenario.model_json_schema()


def tree(scenario):
    return scenario_tree(SCHEMA, scenario)


def with_a_row_in_every_list():
    root = tree(tiny())
    for path in ("demand.harmonics", "technologies.1.closures", "correlations", "plans"):
        add_row(root.at(path))
    return root
