"""Sizes and orderings that follow from a scenario."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from fleetcast.power._scenario import Scenario, Technology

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
