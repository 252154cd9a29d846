"""Sizes and orderings that follow from a scenario."""

import numpy as np

from fleetcast.power.scenario.schema import ScenarioFields, Technology

STRATEGIES = ("optimal", "deterministic", "best_fixed_plan", "do_nothing")
HOURS_PER_YEAR = 8760


def closable_gw(scenario: ScenarioFields, technology: Technology) -> float:
    """How much of the old fleet may be closed. An investor in new plants owns none of it."""
    return 0.0 if scenario.objective == "new_plants" else technology.max_retire_gw


def solved_years(scenario: ScenarioFields) -> int:
    return scenario.horizon_years + scenario.solver.tail_years


def steps_per_year(scenario: ScenarioFields) -> int:
    return 365 * scenario.solver.steps_per_day


def price_names(scenario: ScenarioFields) -> list[str]:
    return ["carbon", *(fuel.name for fuel in scenario.fuels)]


def factor_names(scenario: ScenarioFields) -> list[str]:
    """Everything that a correlation may name."""
    return ["demand", *(technology.name for technology in scenario.technologies), *price_names(scenario)]


def correlation_matrix(scenario: ScenarioFields) -> np.ndarray:
    """Correlations of the Brownian motions, in the order of `factor_names`."""
    names = factor_names(scenario)
    matrix = np.eye(len(names))
    for correlation in scenario.correlations:
        first, second = map(names.index, correlation.between)
        matrix[first, second] = matrix[second, first] = correlation.value
    return matrix


def random_factor_count(scenario: ScenarioFields) -> int:
    sizes = [scenario.demand.noise_std_gw, scenario.demand.level_std_gw, scenario.carbon.volatility]
    sizes += [fuel.volatility for fuel in scenario.fuels]
    sizes += [technology.availability.noise_std for technology in scenario.technologies]
    return sum(size > 0 for size in sizes)


def price_drift_matrix(scenario: ScenarioFields) -> np.ndarray:
    """Ξ in dS = Ξ·S dt + …, in the order of `price_names`."""
    names = price_names(scenario)
    matrix = np.diag([scenario.carbon.drift_per_year, *(fuel.drift_per_year for fuel in scenario.fuels)])
    for link in scenario.price_links:
        follower, leader = names.index(link.follower), names.index(link.leader)
        matrix[follower, leader] += link.speed_per_year * link.ratio
        matrix[follower, follower] -= link.speed_per_year
    return matrix


def simulated_paths(scenario: ScenarioFields) -> tuple[int, int]:
    """For training and for evaluation. With no uncertainty, one path stands for them all."""
    solver = scenario.solver
    return (solver.paths, solver.evaluation_paths) if random_factor_count(scenario) else (1, 1)


def lost_load_eur_mwh(scenario: ScenarioFields) -> float:
    given = scenario.market.value_of_lost_load_eur_mwh
    return scenario.market.price_cap_eur_mwh if given is None else given
