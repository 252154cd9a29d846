"""One scenario per value of a numeric field. They share a seed, and so their random numbers."""

from collections.abc import Sequence

from fleetcast.power.scenario.errors import Problem, ScenarioError
from fleetcast.power.scenario.io import with_changes
from fleetcast.power.scenario.schema import Scenario

MAX_SWEEP_VALUES = 12


def sweep_scenarios(scenario: Scenario, field: str, values: Sequence[float]) -> list[Scenario]:
    """Raises `ScenarioError` unless every value gives a scenario that can be run."""
    if not 2 <= len(values) <= MAX_SWEEP_VALUES:
        message = f"a sweep takes 2 to {MAX_SWEEP_VALUES} values, got {len(values)}"
        raise ScenarioError([Problem("values", message)])
    if len(set(values)) < len(values):
        raise ScenarioError([Problem("values", "each value may be given only once")])
    return [_with_value(scenario, field, value) for value in values]


def _with_value(scenario: Scenario, field: str, value: float) -> Scenario:
    try:
        return with_changes(scenario, {field: value})
    except ScenarioError as error:
        raise ScenarioError(
            Problem(problem.field, f"{problem.message} (with {field} = {value:.12g})")
            for problem in error.problems
        ) from None
