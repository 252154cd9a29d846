import json
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleetcast.power import ScenarioError, as_preview, estimate, load_scenario, parse_scenario, with_changes
from fleetcast.power.scenario import decode_scenario_data, scenario_to_toml
from fleetcast.power.solvers.grid.limits import fleet_count
from fleetcast.presets import load_preset, preset_descriptions
from tests.power.cases import random_scenario

PAPER = load_preset("paper")


def correlations(*triples):
    return {
        "correlations": [{"between": [first, second], "value": value} for first, second, value in triples]
    }


def plan(year=2020, technology="peak", gw=1, name="mine"):
    return {"plans": [{"name": name, "builds": [{"year": year, "technology": technology, "gw": gw}]}]}


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"demand.mean_gv": 3}, "demand.mean_gv", "did you mean 'mean_gw'"),
        ({"market.price": 3}, "market.price", "did you mean 'price_cap_eur_mwh'"),
        ({"technologies.0.availability.medain": 1}, "technologies.0.availability.medain", "'median'"),
        ({"technologies.peak.installed_gw": -1}, "technologies.1.installed_gw", "greater than or equal to 0"),
        ({"technologies.peek.installed_gw": 1}, "technologies.peek.installed_gw", "did you mean 'peak'"),
        ({"discount_rate": float("nan")}, "discount_rate", "finite"),
        ({"discount_rate": 0}, "discount_rate", "perpetuity"),
        ({"discount_rate": "0.08"}, "discount_rate", "must be a number"),
        ({"solver.paths": True}, "solver.paths", "integer"),
        ({"solver.paths": 10**6}, "solver.paths", "200000"),
        ({"solver.paths": 200_000, "technologies.0.unit_gw": 0.1}, "solver.paths", "at most 59,227 paths"),
        ({"solver.evaluation_paths": 1}, "solver.evaluation_paths", "standard error"),
        ({"format": 2}, "format", "must be 1"),
        ({"name": "two\nlines"}, "name", "line breaks"),
        ({"technologies.0.fuel": "base_fule"}, "technologies.0.fuel", "did you mean 'base_fuel'"),
        ({"technologies.0.name": "carbon"}, "technologies.0.name", "already in use"),
        ({"technologies.0.unit_gw": 3}, "technologies.0.max_new_gw", "not a multiple"),
        ({"technologies.1.unit_gw": 0.01}, "technologies.1.unit_gw", "'peak' from 0.01 to 0.04 GW"),
        (
            {"technologies.0.closures": [{"year": 2020, "gw": 70}]},
            "technologies.0.closures",
            "67 GW installed",
        ),
        (
            {"objective": "system_cost", "technologies.1.max_retire_gw": 34},
            "technologies.1.max_retire_gw",
            "33",
        ),
        ({"demand.weekly_profile_gw": [0] * 8}, "demand.weekly_profile_gw", "multiple of 7"),
        ({"demand.reversion_per_year": 0}, "demand.reversion_per_year", "above 0"),
        ({"price_links.0.leader": "base_fuel"}, "price_links.0.leader", "itself"),
        ({"price_links.0.ratio": 500}, "price_links", "multiply to 1"),
        ({"carbon.drift_per_year": 0.9}, "carbon.drift_per_year", "grow"),
        (correlations(("demand", "wind", 0.1)), "correlations.0.between", "no factor named 'wind'"),
        (correlations(("base", "peak", 0.1), ("peak", "base", 0.2)), "correlations.1.between", "twice"),
        (
            correlations(("base", "peak", 0.9), ("peak", "demand", 0.9), ("demand", "base", -0.9)),
            "correlations",
            "positive semi-definite",
        ),
        (plan(year=2060), "plans.0.builds.0.year", "between 2013 and 2052"),
        (plan(technology="wind"), "plans.0.builds.0.technology", "no technology named"),
        (plan(gw=-1), "plans.0.builds.0.gw", "cannot be closed"),
        (plan(gw=-1) | {"technologies.1.max_retire_gw": 5}, "plans.0.builds.0.gw", "closes more"),
        (plan(name="optimal"), "plans.0.name", "already in use"),
    ],
)
def test_bad_input_names_the_field_and_the_cause(changes, field, cause):
    with pytest.raises(ScenarioError) as refusal:
        with_changes(PAPER, changes)
    (problem,) = refusal.value.problems
    assert problem.field == field
    assert cause in problem.message


def paths_in(data, prefix=""):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield f"{prefix}{key}"
        if isinstance(value, dict | list):
            yield from paths_in(value, f"{prefix}{key}.")


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=3,
)


@given(st.sampled_from(list(paths_in(PAPER.model_dump()))), ANYTHING)
def test_any_value_is_refused_clearly_or_survives_a_round_trip(path, value):
    try:
        scenario = with_changes(PAPER, {path: value})
    except ScenarioError as error:
        assert all(problem.field and problem.message for problem in error.problems)
    else:
        assert parse_scenario(decode_scenario_data(scenario_to_toml(scenario).encode())) == scenario


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(
    "write", [scenario_to_toml, lambda scenario: json.dumps(scenario.model_dump(), indent=1)]
)
def test_files_survive_encodings_and_windows_line_ends(tmp_path, encoding, write):
    scenario = with_changes(random_scenario(1), {"name": "Côte d’Azur €"})
    (tmp_path / "scenario").write_bytes(write(scenario).replace("\n", "\r\n").encode(encoding))
    assert load_scenario(tmp_path / "scenario") == scenario


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"# nothing\n", "empty"),
        (b"format = 1\nname = 'C\xf4te'", "line 2 is neither UTF-8"),
        (b"format = 1\nname = = 2", "not valid TOML.*line 2"),
        ("format = 1\ndiscount_rate = \u22120.1".encode(), "minus sign"),
        (b'{"name": "a", "name": "b"}', "'name' is given twice"),
        (b'[{"name": "a"}]', "not a list"),
        (b'{"a":' * 100_000, "nested at most"),
        (b" " * 1_000_001, "at most 1,000,000 bytes"),
        (b"\n" * 900_000, "empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_files_say_why(content, cause):
    with pytest.raises(ScenarioError, match=cause):
        decode_scenario_data(content)


@pytest.mark.parametrize("name", preset_descriptions())
def test_a_preview_is_the_same_question_and_cheaper(name):
    full = load_preset(name)
    preview = as_preview(full)
    assert preview.model_dump(exclude={"solver"}) == full.model_dump(exclude={"solver"})
    assert estimate(preview).seconds < estimate(full).seconds / 2


def test_technologies_that_cannot_be_built_add_no_fleets():
    extra = [{"name": f"old {number}", "installed_gw": 1} for number in range(10)]
    assert (
        fleet_count(with_changes(PAPER, {"technologies": PAPER.model_dump()["technologies"] + extra})) == 441
    )


def test_scenarios_need_no_numba():
    script = "import sys, fleetcast.presets, fleetcast.power.model; print(*sys.modules)"
    assert "numba" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()
