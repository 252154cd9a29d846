"""Investment in power plants: scenarios in, results out."""

from fleetcast.power._errors import Problem, ScenarioError
from fleetcast.power._result import Result
from fleetcast.power._scenario import Scenario
from fleetcast.power._scenario_io import load_scenario, parse_scenario, with_changes

__all__ = [
    "Problem",
    "Result",
    "Scenario",
    "ScenarioError",
    "load_scenario",
    "parse_scenario",
    "with_changes",
]
