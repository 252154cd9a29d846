import pytest

from fleetcast_frontend.pages.sweeps import parse_values, suggested_values
from tests.frontend.trees import tree
from tests.scenarios import tiny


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
