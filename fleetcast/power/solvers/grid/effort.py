"""How much the grid solver simulates, and the time and memory that this takes."""

import math
from itertools import count

import numpy as np

from fleetcast.power.model.timeline import Timeline
from fleetcast.power.scenario import Scenario, sizes
from fleetcast.power.solvers.evaluation_effort import dispatched_paths
from fleetcast.power.solvers.grid import limits

MOST_TRAINING_PASSES = 16


def sampling_stride(steps_per_day: int) -> int:
    """How many steps apart the `fast` method simulates: about 2.5 days, sharing no factor with the week."""
    return next(
        stride for stride in count(steps_per_day * 5 // 2) if math.gcd(stride, 7 * steps_per_day) == 1
    )


def tight_step_count(timeline: Timeline) -> int:
    """How many of a weather table's steps `fast` always simulates: as many as it samples, up to an eighth."""
    return timeline.steps // max(sampling_stride(timeline.steps_per_day), 8)


def training_passes(timeline: Timeline, year: int, is_random: bool) -> int:
    """A last year that stands for a perpetuity can outweigh all others, so it is simulated more often."""
    weight = timeline.discount(year) * timeline.repeats(year)
    return int(np.clip(weight, 1, MOST_TRAINING_PASSES)) if is_random else 1


def bound_paths(fleets: int, years: int, is_random: bool) -> tuple[int, int]:
    """The upper bound's outer and inner paths. Large grids get fewer outer ones, to finish in minutes."""
    return (int(np.clip(2e6 // (fleets * years), 32, 96)), 512) if is_random else (1, 1)


def memory_mb(scenario: Scenario) -> float:
    paths, evaluation_paths = scenario.simulated_paths
    years = sizes.solved_years(scenario)
    rows = len(sizes.factor_names(scenario)) + 1
    fleets = limits.solved_fleet_count(scenario)
    coefficients = fleets * years * len(limits.lead_times(scenario)) * 100
    value_bytes = 4 * (paths * fleets * limits.values_held_per_fleet(scenario) + coefficients)
    path_bytes = years * 16 * (paths * rows + evaluation_paths * len(sizes.price_names(scenario)))
    return 250 + (value_bytes + path_bytes) / 1e6


def stage_seconds(scenario: Scenario) -> dict[str, float]:
    """The expected time of each stage, in order. The rates are nanoseconds, fitted to the benchmarks."""
    timeline = Timeline.of(scenario)
    years = timeline.years
    paths, evaluation_paths = scenario.simulated_paths
    random_factors = sizes.random_factor_count(scenario)
    fleets = limits.solved_fleet_count(scenario)
    rows = len(scenario.technologies) + len(scenario.neighbours)
    series = len(set(sizes.series_named(scenario).values()))
    leads = limits.lead_times(scenario)

    # For one path and one step.
    simulate_step = 1.0 + 0.7 * random_factors + 0.3 * rows + 0.5 * series
    dispatch_step = (4 + len(scenario.plans)) * (0.6 + 0.25 * rows + 0.03 * rows**2)
    fleets_step = 15 * rows + fleets * (0.1 if scenario.objective == "system_cost" else 0.2)

    # For one path and one year.
    steps_trained = (
        timeline.steps * (years - 1 + training_passes(timeline, years - 1, scenario.is_random)) / years
    )
    sampled_share = 1 / sampling_stride(timeline.steps_per_day)
    tight_share = tight_step_count(timeline) / timeline.steps if series else 0
    kept_share = 0.2 * sampled_share + 0.6 * tight_share
    sampled_year = steps_trained * ((sampled_share + tight_share) * simulate_step + kept_share * fleets_step)
    on_every_step = scenario.solver.method == "paper" or not scenario.is_random
    flows_year = steps_trained * (simulate_step + fleets_step) if on_every_step else sampled_year
    regress_year = 1.5 * fleets
    follow_year = 0.4 * fleets * (leads[-1] - leads[0] + 1)

    nanoseconds = {
        "Training": 2e6 * len(leads) + paths * (flows_year + regress_year * len(leads) + follow_year),
        "Evaluating": 4e6
        + max(dispatched_paths(scenario), 256) * timeline.steps * (simulate_step + dispatch_step)
        + (evaluation_paths + min(paths, 5000)) * follow_year,
    }
    if scenario.solver.bounds:
        outer_paths, inner_paths = bound_paths(fleets, years, scenario.is_random)
        nanoseconds["Checking optimality"] = 2e6 + outer_paths * inner_paths * (sampled_year + regress_year)
    return {stage: years * cost / 1e9 for stage, cost in nanoseconds.items()}
