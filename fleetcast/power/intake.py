"""Scenarios that can be run: valid, and within the limits of a solver."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fleetcast.power.scenario import Scenario, changed_data, read_scenario_data, validate_scenario
from fleetcast.power.solvers import check_solvable


def parse_scenario(data: Any) -> Scenario:
    """Check plain data, shaped like the TOML file. Raises `ScenarioError`."""
    scenario = validate_scenario(data)
    check_solvable(scenario)
    return scenario


def load_scenario(path: str | Path) -> Scenario:
    """Read and check a TOML or JSON file. Raises `ScenarioError`."""
    return parse_scenario(read_scenario_data(path))


def with_changes(scenario: Scenario | dict[str, Any], changes: Mapping[str, Any]) -> Scenario:
    """A checked copy with new values at dotted paths. A list item goes by its position or its name:
    `technologies.1.max_new_gw` or `technologies.peak.max_new_gw`."""
    data = scenario.model_dump() if isinstance(scenario, Scenario) else scenario
    return parse_scenario(changed_data(data, changes))
