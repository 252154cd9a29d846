import json

import pytest
from plotly.io.json import to_json_plotly

from fleetcast.presets import load_preset, preset_descriptions
from fleetcast_frontend.api import Api
from fleetcast_frontend.editing.catalogue import blank_system
from fleetcast_frontend.form.topics import TOPICS, topic_controls, topic_of
from tests.frontend.trees import tree, with_a_row_in_every_list


@pytest.fixture(scope="module")
def api(stack):
    return Api(f"{stack.url}/api/v1")


def drawn_paths(api, root, topic, item=0):
    found = set()

    def note(properties):
        if "path" in properties and "kind" in properties:
            found.add(properties["path"])

    json.loads(to_json_plotly(topic_controls(api, root, topic, item)), object_hook=note)
    return found


def test_every_field_has_a_control_in_the_topic_that_its_errors_lead_to(api):
    root = with_a_row_in_every_list()
    root.at("weather.file").assign("weather.csv")
    for row in root.at("technologies").children:
        row.at("storage.hours").assign(4)
    for field in list(root.walk()):
        if field.spec.get("names") == "series":
            field.assign("load")
        elif field.kind == "rows" and not field.value:
            field.assign([{}])
    drawn = {topic: drawn_paths(api, root, topic) | drawn_paths(api, root, topic, 1) for topic in TOPICS}
    paths = {field.path for field in root.walk() if field.kind not in ("rows", "section", "fixed")}
    # The name stands above the topics, and an upload sets the table's file and digest.
    paths -= {"name", "weather.file", "weather.digest"}
    assert {"targets.co2_mt.0.value", "neighbours.0.import_gw", "technologies.1.committed.0.gw"} <= paths
    assert [path for path in paths if path not in drawn[topic_of(path)]] == []


@pytest.mark.parametrize("preset", [*preset_descriptions(), None])
def test_every_preset_and_the_blank_system_draw(api, preset):
    root = tree(load_preset(preset).model_dump() if preset else blank_system())
    assert all(topic_controls(api, root, topic, 0) for topic in TOPICS)
    assert {"objective", "currency", "discount_rate", "demand.mean_gw"} <= drawn_paths(api, root, "key")
