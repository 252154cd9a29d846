"""Sizes and orderings that follow from a scenario."""

from __future__ import annotations

import math
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from fleetcast.power.scenario.schema import Scenario, Technology

STRATEGIES = ("optimal", "deterministic", "best_fixed_plan", "do_nothing")
HOURS_PER_YEAR = 8760


def solved_years(scenario: Scenario) -> int:
    return scenario.horizon_years + scenario.solver.tail_years


def steps_per_year(scenario: Scenario) -> int:
    return 365 * scenario.solver.steps_per_day


def unit_range(scenario: Scenario, technology: Technology) -> range:
    """The numbers of new units that the grid holds; below 0, old plants are closed."""
    closable_gw = 0.0 if scenario.objective == "new_plants" else technology.max_retire_gw
    return range(
        -round(closable_gw / technology.unit_gw), round(technology.max_new_gw / technology.unit_gw) + 1
    )


def fleet_count(scenario: Scenario) -> int:
    return math.prod(len(unit_range(scenario, technology)) for technology in scenario.technologies)


def price_names(scenario: Scenario) -> list[str]:
    return ["carbon", *(fuel.name for fuel in scenario.fuels)]


def factor_names(scenario: Scenario) -> list[str]:
    """Everything that a correlation may name."""
    return ["demand", *(technology.name for technology in scenario.technologies), *price_names(scenario)]


def correlation_matrix(scenario: Scenario) -> np.ndarray:
    """Correlations of the Brownian motions, in the order of `factor_names`."""
    names = factor_names(scenario)
    matrix = np.eye(len(names))
    for correlation in scenario.correlations:
        first, second = map(names.index, correlation.between)
        matrix[first, second] = matrix[second, first] = correlation.value
    return matrix


def random_factor_count(scenario: Scenario) -> int:
    sizes = [scenario.demand.noise_std_gw, scenario.demand.level_std_gw, scenario.carbon.volatility]
    sizes += [fuel.volatility for fuel in scenario.fuels]
    sizes += [technology.availability.noise_std for technology in scenario.technologies]
    return sum(size > 0 for size in sizes)


def lead_times(scenario: Scenario) -> list[int]:
    """The distinct lead times, shortest first, of the technologies that can be built or closed."""
    movable = [item for item in scenario.technologies if len(unit_range(scenario, item)) > 1]
    return sorted({technology.lead_years for technology in movable}) or [0]


def values_held_per_path(scenario: Scenario) -> int:
    """Training holds each fleet's flows of two years, its target, and its value under each lead time."""
    return fleet_count(scenario) * (3 + len(lead_times(scenario)))


def price_drift_matrix(scenario: Scenario) -> np.ndarray:
    """Ξ in dS = Ξ·S dt + …, in the order of `price_names`."""
    names = price_names(scenario)
    matrix = np.diag([scenario.carbon.drift_per_year, *(fuel.drift_per_year for fuel in scenario.fuels)])
    for link in scenario.price_links:
        follower, leader = names.index(link.follower), names.index(link.leader)
        matrix[follower, leader] += link.speed_per_year * link.ratio
        matrix[follower, follower] -= link.speed_per_year
    return matrix


def trains_on_every_step(scenario: Scenario) -> bool:
    return scenario.solver.method == "paper" or not random_factor_count(scenario)


def sampling_stride(scenario: Scenario) -> int:
    """How many steps apart the `fast` method simulates: about 2.5 days, sharing no factor with the week."""
    steps_per_day = scenario.solver.steps_per_day
    return next(
        stride for stride in count(steps_per_day * 5 // 2) if math.gcd(stride, 7 * steps_per_day) == 1
    )


def simulated_paths(scenario: Scenario) -> tuple[int, int]:
    """For training and for evaluation. With no uncertainty, one path stands for them all."""
    solver = scenario.solver
    return (solver.paths, solver.evaluation_paths) if random_factor_count(scenario) else (1, 1)


def bound_paths(scenario: Scenario) -> tuple[int, int]:
    """The upper bound's outer and inner paths. Large grids get fewer outer ones, to finish in minutes."""
    if not random_factor_count(scenario):
        return 1, 1
    return int(np.clip(2e6 // (fleet_count(scenario) * solved_years(scenario)), 32, 96)), 512
