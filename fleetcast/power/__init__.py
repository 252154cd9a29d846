"""Investment in power plants: scenarios in, results out."""

from collections.abc import Callable

from fleetcast.power.result import Result
from fleetcast.power.scenario.errors import Problem, ScenarioError
from fleetcast.power.scenario.io import load_scenario, parse_scenario, with_changes
from fleetcast.power.scenario.schema import Scenario
from fleetcast.power.scenario.variations import sweep_scenarios as sweep_scenarios
from fleetcast.power.solvers.grid.effort import as_preview as as_preview
from fleetcast.power.solvers.grid.effort import estimate as estimate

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
    from fleetcast.power import (
        run as _solve,  # Here, so that scenarios and results can be used without numba.
    )

    return _solve.solve(scenario, progress)
