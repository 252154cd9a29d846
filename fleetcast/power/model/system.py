"""A scenario's power system in one year, as the arrays that the kernels read."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fleetcast.power.model import profiles
from fleetcast.power.scenario import sizes as layout
from fleetcast.power.scenario.schema import Availability, Scenario

BEUR_PER_GWH_EUR_MWH = 1e-6
BEUR_PER_GW_EUR_KW = 1e-3
BEUR_PER_MEUR = 1e-3
MOST_TRAINING_PASSES = 16


class System(NamedTuple):
    """All float32, but for the flags."""

    mean_demand_gw: np.ndarray  # (steps,)
    demand_noise_scale: np.ndarray  # (steps,)
    availability_is_random: np.ndarray  # (technologies,)
    availability_probit: np.ndarray  # (steps, technologies)
    availability_factor: np.ndarray  # (steps, technologies): all of the availability where it is not random
    variable_cost_eur_mwh: np.ndarray  # (technologies,)
    cost_per_price: np.ndarray  # (technologies, prices): emissions and heat rate
    installed_gw: np.ndarray  # (technologies,)
    step_worth: np.ndarray  # (steps,): 10⁹ € at the start of the year for 1 GW at 1 €/MWh
    cap_eur_mwh: np.float32
    scarcity_scale: np.float32
    lost_load_eur_mwh: np.float32
    owns_old_plants: bool
    counts_cost: bool  # the objective is system cost rather than profit


def first_year_system(scenario: Scenario) -> System:
    steps_per_day, market, technologies = (
        scenario.solver.steps_per_day,
        scenario.market,
        scenario.technologies,
    )
    availabilities = [technology.availability for technology in technologies]
    is_random = np.array([item.noise_std > 0 for item in availabilities])
    probit = np.column_stack([profiles.availability_probit(item, steps_per_day) for item in availabilities])
    daily = np.column_stack([profiles.daily_factor(item, steps_per_day) for item in availabilities])
    fuels = layout.price_names(scenario)[1:]
    cost_per_price = [
        [item.emission_t_mwh, *(item.heat_rate * (item.fuel == fuel) for fuel in fuels)]
        for item in technologies
    ]
    return System(
        mean_demand_gw=_single(profiles.mean_demand_gw(scenario.demand, steps_per_day)),
        demand_noise_scale=_single(profiles.demand_noise_scale(scenario.demand, steps_per_day)),
        availability_is_random=is_random,
        availability_probit=_single(probit),
        availability_factor=_single(np.where(is_random, daily, daily * ndtr(probit))),
        variable_cost_eur_mwh=_single([technology.variable_cost_eur_mwh for technology in technologies]),
        cost_per_price=_single(cost_per_price),
        installed_gw=_single(profiles.installed_gw(scenario, 0)),
        step_worth=_single(_step_discounts(scenario) * layout.HOURS_PER_YEAR * BEUR_PER_GWH_EUR_MWH),
        cap_eur_mwh=np.float32(market.price_cap_eur_mwh),
        scarcity_scale=np.float32(market.scarcity_scale),
        lost_load_eur_mwh=np.float32(lost_load_eur_mwh(scenario)),
        owns_old_plants=scenario.objective != "new_plants",
        counts_cost=scenario.objective == "system_cost",
    )


def in_year(system: System, scenario: Scenario, year: int) -> System:
    """The same system with the demand and the old plants of another year, counted from 0."""
    return system._replace(
        mean_demand_gw=_single(profiles.mean_demand_gw(scenario.demand, scenario.solver.steps_per_day, year)),
        installed_gw=_single(profiles.installed_gw(scenario, year)),
    )


def lost_load_eur_mwh(scenario: Scenario) -> float:
    given = scenario.market.value_of_lost_load_eur_mwh
    return scenario.market.price_cap_eur_mwh if given is None else given


def yearly_fixed_flows_beur_gw(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """The maintenance and the capacity payment of an owned GW of each technology, as of the year's start."""
    technologies, worth = scenario.technologies, _step_discounts(scenario).sum() * BEUR_PER_GW_EUR_KW
    maintenance = np.array([technology.maintenance_eur_kw_year for technology in technologies])
    payment = 0.0 if scenario.objective == "system_cost" else scenario.market.capacity_payment_eur_kw_year
    available = [mean_availability(item.availability, scenario.solver.steps_per_day) for item in technologies]
    return maintenance * worth, payment * np.array(available) * worth


def mean_availability(availability: Availability, steps_per_day: int) -> float:
    """Over a year and over the noise's stationary law."""
    probit = profiles.availability_probit(availability, steps_per_day) / np.hypot(1, availability.noise_std)
    return float(np.mean(ndtr(probit) * profiles.daily_factor(availability, steps_per_day)))


def discount(scenario: Scenario, year: int | np.ndarray) -> np.ndarray:
    return np.exp(-scenario.discount_rate * year)


def repeats(scenario: Scenario, year: int) -> float:
    """How many times a year's operating cash flow counts: once, or for ever if it is the last."""
    if scenario.terminal_value == "perpetuity" and year == layout.solved_years(scenario) - 1:
        return float(-1 / np.expm1(-scenario.discount_rate))
    return 1.0


def training_passes(scenario: Scenario, year: int) -> int:
    """A last year that stands for a perpetuity can outweigh all others, so it is simulated more often."""
    weight = discount(scenario, year) * repeats(scenario, year)
    return int(np.clip(weight, 1, MOST_TRAINING_PASSES)) if layout.random_factor_count(scenario) else 1


def _step_discounts(scenario: Scenario) -> np.ndarray:
    """Each step's length in years, discounted to the start of its year."""
    times = profiles.step_times(scenario.solver.steps_per_day)
    return discount(scenario, times) / len(times)


def _single(values: np.ndarray | list) -> np.ndarray:
    return np.ascontiguousarray(values, np.float32)
