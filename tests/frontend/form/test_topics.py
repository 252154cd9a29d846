import json

import pytest
from plotly.io.json import to_json_plotly

from fleetcast.power import parse_scenario
from fleetcast.presets import load_preset, preset_descriptions
from fleetcast_frontend.form.topics import TOPICS, topic_controls, topic_of
from tests.frontend.trees import tree, with_a_row_in_every_list


def leaves(value, path=""):
    if isinstance(value, list) and all(isinstance(item, dict) for item in value):
        value = dict(enumerate(value))
    if not isinstance(value, dict):
        return {path[1:]}
    return set().union(*(leaves(item, f"{path}.{key}") for key, item in value.items()))


def drawn_paths(root, topic):
    found = set()

    def note(properties):
        if "data-path" in properties:
            is_half_of_a_pair = properties["data-kind"] == "references"
            found.add(properties["data-path"][: -2 if is_half_of_a_pair else None])

    for item in range(len(root.at("technologies").value)):
        json.loads(to_json_plotly(topic_controls(root, topic, item)), object_hook=note)
    return found


def test_every_field_has_a_control_in_the_topic_that_its_errors_lead_to():
    root = with_a_row_in_every_list()
    drawn = {topic: drawn_paths(root, topic) for topic in TOPICS}
    # The name stands above the topics, and the format has one possible value.
    paths = leaves(parse_scenario(root.value).model_dump()) - {"name", "format"}
    assert {"plans.0.builds.0.gw", "technologies.1.availability.daily_profile"} <= paths
    assert [path for path in paths if path not in drawn[topic_of(path)]] == []


@pytest.mark.parametrize("preset", preset_descriptions())
def test_every_preset_draws(preset):
    root = tree(load_preset(preset).model_dump())
    assert all(topic_controls(root, topic) for topic in TOPICS)
    assert {"objective", "discount_rate", "demand.mean_gw"} <= drawn_paths(root, "key")
