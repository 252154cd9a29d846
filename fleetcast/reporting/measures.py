"""Numbers that follow from a result, each defined once for the headline, the tables and the figures."""

import math

import numpy as np

from fleetcast.power.result import Result
from fleetcast.power.scenario import Scenario, price_names

TAIL_SHARE = 0.05
_ROUNDING_BEUR = 1e-9  # one euro

CASH_FLOW_LABELS = {
    "revenue": "Revenue",
    "capacity_payment": "Capacity payment",
    "running_cost": "Running costs",
    "unserved_cost": "Unserved energy",
    "maintenance": "Maintenance",
    "building": "Building",
    "closing": "Closing",
    "after_horizon": "After the horizon",
}


def calendar_years(scenario: Scenario) -> list[int]:
    return list(range(scenario.start_year, scenario.start_year + scenario.horizon_years))


def price_labels(scenario: Scenario) -> list[tuple[str, str]]:
    """Each price's name and unit, in the order of a result's arrays."""
    return [(name, "€/MWh" if index else "€/t") for index, name in enumerate(price_names(scenario))]


def changing_technologies(result: Result) -> list[int]:
    """The positions of those that may be built or closed, or that a user's plan orders all the same."""
    scenario = result.scenario
    planned = {build.technology for plan in scenario.plans for build in plan.builds}
    may_close = scenario.objective != "new_plants"
    return [
        index
        for index, technology in enumerate(scenario.technologies)
        if technology.max_new_gw > 0
        or (may_close and technology.max_retire_gw > 0)
        or technology.name in planned
    ]


def size_step_gw(scenario: Scenario, index: int) -> float:
    """The least change of a technology's capacity that is worth showing: its unit, or, where orders may
    have any size, the power of ten between 0.1% and 1% of demand."""
    technology = scenario.technologies[index]
    system_gw = scenario.demand.mean_gw or technology.max_new_gw or 1.0
    return technology.unit_gw or 10.0 ** math.floor(math.log10(system_gw / 100))


def path_gains_beur(result: Result, strategy: str) -> np.ndarray:
    return result.strategies[strategy].path_value_beur - result.strategies["do_nothing"].path_value_beur


def cvar(samples: np.ndarray) -> float:
    """The mean of the lowest 5%. The sample that straddles the 5% mark counts in part."""
    weights = np.clip(TAIL_SHARE * len(samples) - np.arange(len(samples)), 0, 1)
    weights = weights[weights > 0]
    return float(np.average(np.sort(samples)[: len(weights)], weights=weights))


def chance_of_loss(result: Result, strategy: str) -> float:
    """The share of paths on which the strategy ends up worse than doing nothing."""
    return float(np.mean(path_gains_beur(result, strategy) < -_ROUNDING_BEUR))


def strategy_measures(result: Result, strategy: str) -> dict[str, float]:
    """One strategy in numbers. Each key ends in its unit; yearly figures are plain means over the horizon."""
    outcome = result.strategies[strategy]
    value, value_stderr = result.value_beur(strategy)
    gain, gain_stderr = result.gain_beur(strategy)
    loss, loss_stderr = result.gain_beur("optimal", against=strategy)
    return {
        "value_beur": value,
        "value_stderr_beur": value_stderr,
        "gain_beur": gain,
        "gain_stderr_beur": gain_stderr,
        "loss_beur": loss,
        "loss_stderr_beur": loss_stderr,
        "cvar5_value_beur": cvar(outcome.path_value_beur),
        "cvar5_gain_beur": cvar(path_gains_beur(result, strategy)),
        "chance_of_loss_percent": 100 * chance_of_loss(result, strategy),
        "price_mean_eur_mwh": float(outcome.price_mean_eur_mwh.mean()),
        "yearly_loss_of_load_hours": float(outcome.loss_of_load_hours.mean()),
        "yearly_unserved_gwh": float(outcome.unserved_gwh.mean()),
        "yearly_co2_mt": float(outcome.co2_mt.mean()),
    }
