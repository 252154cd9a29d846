"""The form and its edits, against the real schema."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plotly.io.json import to_json_plotly

from fleetcast.power import Scenario, ScenarioError, parse_scenario
from fleetcast.presets import load_preset, preset_descriptions
from fleetcast_frontend.form.edits import add_row, remove_row
from fleetcast_frontend.form.schema import scenario_tree
from fleetcast_frontend.form.sidebar import placed
from fleetcast_frontend.form.topics import TOPICS, topic_controls, topic_of
from fleetcast_frontend.pages.sweeps import parse_values, suggested_values
from tests.scenarios import tiny

SCHEMA = Scenario.model_json_schema()


def tree(scenario):
    return scenario_tree(SCHEMA, scenario)


def with_a_row_in_every_list():
    root = tree(tiny())
    for path in ("demand.harmonics", "technologies.1.closures", "correlations", "plans"):
        add_row(root.at(path))
    return root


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


@settings(max_examples=40)
@given(st.data())
def test_any_adding_and_removing_leaves_a_valid_scenario(data):
    root = with_a_row_in_every_list()
    for _ in range(6):
        rows = data.draw(
            st.sampled_from([field.path for field in root.walk() if field.kind == "rows"]).map(root.at)
        )
        if len(rows.value) > rows.spec.get("minItems", 0) and data.draw(st.booleans()):
            remove_row(rows.children[data.draw(st.integers(0, len(rows.value) - 1))])
        elif rows.path != "price_links" or root.value["fuels"]:
            add_row(rows)
        parse_scenario(root.value)


def test_removing_a_technology_says_what_went_with_it():
    root = with_a_row_in_every_list()
    root.value["correlations"][0]["between"] = ["demand", "base"]
    add_row(root.at("plans.0.builds"))
    told = remove_row(root.at("technologies.0"))
    assert told == "Removed the technology “base”. With it went 1 correlation, 2 orders."
    assert (root.value["correlations"], root.value["plans"][0]["builds"]) == ([], [])


def test_an_error_is_titled_in_the_forms_words():
    scenario = tiny()
    scenario["technologies"][1]["availability"]["daily_profile"] = [1, 7]
    with pytest.raises(ScenarioError) as refusal:
        parse_scenario(scenario)
    assert placed(tree(scenario), refusal.value.problems[0]._asdict()) == {
        "path": "technologies.1.availability.daily_profile",
        "title": "Technologies › peak › Availability › Daily profile",
        "message": "Value 2 must be less than or equal to 1, got 7",
    }


@pytest.mark.parametrize("text", ["-1,0.5,2e3", "−1, 0.5, 2000,", "-1 0.5\t2000", "-1;0.5; 2000"])
def test_sweep_values_take_any_usual_separator(text):
    assert parse_values(text) == [-1, 0.5, 2000]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("0,5 1,5", "“0,5” is not"), ("1, nan", "“nan” is not"), ("", "not 0"), ("1 " * 13, "not 13")],
)
def test_doubtful_sweep_values_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_values(text)


def test_suggested_sweep_values_keep_to_the_fields_limits():
    root = tree(tiny())
    assert suggested_values(root.at("technologies.0.availability.median")) == [0.425, 0.6375, 0.85, 1]
    assert suggested_values(root.at("horizon_years")) == [2, 3, 4, 5, 6]
