"""Whether a solver can take a scenario, and what the run will cost."""

from typing import NamedTuple

from fleetcast.power.scenario import Scenario, ScenarioError
from fleetcast.power.solvers.grid import effort as grid_effort
from fleetcast.power.solvers.grid.limits import grid_problems


class Effort(NamedTuple):
    seconds: float
    memory_mb: float


def check_solvable(scenario: Scenario) -> None:
    if problems := list(grid_problems(scenario)):
        raise ScenarioError(problems)


def stage_seconds(scenario: Scenario) -> dict[str, float]:
    """The expected time of each stage, in order."""
    return grid_effort.stage_seconds(scenario)


def estimate(scenario: Scenario) -> Effort:
    """For two recent cores, once compiled; right within a factor of about two."""
    return Effort(sum(stage_seconds(scenario).values()), grid_effort.memory_mb(scenario))
