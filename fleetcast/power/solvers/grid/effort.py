"""What a run will cost, told before it starts and without the solver."""

from typing import NamedTuple

from fleetcast.power.model.system import training_passes
from fleetcast.power.scenario import sizes as layout
from fleetcast.power.scenario.io import with_changes
from fleetcast.power.scenario.schema import Scenario

_PREVIEW_PATHS, _PREVIEW_EVALUATION_PATHS = 1024, 512


class Effort(NamedTuple):
    seconds: float
    memory_mb: float


def as_preview(scenario: Scenario) -> Scenario:
    """The same question on fewer paths."""
    solver = scenario.solver
    changes = {
        "solver.method": "fast",
        "solver.paths": min(solver.paths, _PREVIEW_PATHS),
        "solver.evaluation_paths": min(solver.evaluation_paths, _PREVIEW_EVALUATION_PATHS),
    }
    return with_changes(scenario, changes)


def estimate(scenario: Scenario) -> Effort:
    """For two recent cores, once compiled; right within a factor of about two."""
    (paths, evaluation_paths), years = layout.simulated_paths(scenario), layout.solved_years(scenario)
    fleets, leads = layout.fleet_count(scenario), len(layout.lead_times(scenario))
    rows = len(layout.factor_names(scenario)) + 1
    value_bytes = 4 * (paths * layout.values_held_per_path(scenario) + fleets * years * leads * 100)
    path_bytes = years * 16 * (paths * rows + evaluation_paths * len(layout.price_names(scenario)))
    return Effort(sum(stage_seconds(scenario).values()), 250 + (value_bytes + path_bytes) / 1e6)


def stage_seconds(scenario: Scenario) -> dict[str, float]:
    """The expected time of each stage, in order. The rates are nanoseconds, fitted to the benchmarks."""
    (paths, evaluation_paths), years = layout.simulated_paths(scenario), layout.solved_years(scenario)
    steps, fleets = layout.steps_per_year(scenario), layout.fleet_count(scenario)
    technologies, leads = len(scenario.technologies), layout.lead_times(scenario)
    simulate_step = 1.0 + 0.7 * layout.random_factor_count(scenario) + 0.3 * technologies
    dispatch_step = (4 + len(scenario.plans)) * (0.6 + 0.25 * technologies + 0.03 * technologies**2)
    fleets_step = 15 * technologies + fleets * (0.1 if scenario.objective == "system_cost" else 0.2)
    steps_trained = steps * (years - 1 + training_passes(scenario, years - 1)) / years
    sampled_year = steps_trained / layout.sampling_stride(scenario) * (simulate_step + 0.2 * fleets_step)
    flows_year = (
        steps_trained * (simulate_step + fleets_step)
        if layout.trains_on_every_step(scenario)
        else sampled_year
    )
    regress_year, follow_year = 1.5 * fleets, 0.4 * fleets * (leads[-1] - leads[0] + 1)
    nanoseconds = {
        "Training": 2e6 * len(leads) + paths * (flows_year + regress_year * len(leads) + follow_year),
        "Evaluating": 4e6
        + max(evaluation_paths, 256) * steps * (simulate_step + dispatch_step)
        + (evaluation_paths + min(paths, 5000)) * follow_year,
    }
    if scenario.solver.bounds:
        outer_paths, inner_paths = layout.bound_paths(scenario)
        nanoseconds["Checking optimality"] = 2e6 + outer_paths * inner_paths * (sampled_year + regress_year)
    return {stage: years * cost / 1e9 for stage, cost in nanoseconds.items()}
