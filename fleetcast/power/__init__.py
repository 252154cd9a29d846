"""Investment in power plants: scenarios in, results out."""

from collections.abc import Callable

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
    "solve",
    "with_changes",
]


def solve(scenario: Scenario, progress: Callable[[float, str], None] | None = None) -> Result:
    """Train the optimal policy, and judge it beside the other strategies on fresh paths.

    `progress(share, stage)` is called at least once a simulated year; an exception from it ends the run.
    The first call on a machine compiles the kernels.
    """
    from fleetcast.power import _solve  # Here, so that scenarios and results can be used without numba.

    return _solve.solve(scenario, progress)
