"""Scenarios that derive from another. They keep its seed, and so its random numbers."""

from collections.abc import Sequence

from fleetcast.power.intake import with_changes
from fleetcast.power.scenario import Problem, Scenario, ScenarioError, sizes

MAX_SWEEP_VALUES = 12
_PREVIEW_PATHS = 1024
_PREVIEW_EVALUATION_PATHS = 512
_PREVIEW_PATHS_WITH_STORES = 128


def as_preview(scenario: Scenario) -> Scenario:
    """The same question on fewer paths."""
    solver = scenario.solver
    most_evaluated = _PREVIEW_PATHS_WITH_STORES if sizes.stores(scenario) else _PREVIEW_EVALUATION_PATHS
    changes = {
        "solver.method": "fast" if solver.method == "paper" else solver.method,
        "solver.paths": min(solver.paths, _PREVIEW_PATHS),
        "solver.evaluation_paths": min(solver.evaluation_paths, most_evaluated),
    }
    return with_changes(scenario, changes)


def sweep_scenarios(scenario: Scenario, field: str, values: Sequence[float]) -> list[Scenario]:
    """One scenario per value of a numeric field. Raises `ScenarioError` unless each can be run."""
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
