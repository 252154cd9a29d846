import pytest

from fleetcast.power import ScenarioError, parse_scenario
from fleetcast_frontend.form.problems import place_problem
from tests.frontend.trees import tree
from tests.scenarios import tiny


def test_an_error_is_titled_in_the_forms_words():
    scenario = tiny()
    scenario["technologies"][1]["availability"]["daily_profile"] = [1, 7]
    with pytest.raises(ScenarioError) as refusal:
        parse_scenario(scenario)
    assert place_problem(tree(scenario), refusal.value.problems[0]._asdict()) == {
        "path": "technologies.1.availability.daily_profile",
        "title": "Technologies › peak › Availability › Daily profile",
        "message": "Value 2 must be less than or equal to 1, got 7",
    }
