"""Demand, plants and the market, as the arrays that the kernels read."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from fleetcast.power.model import profiles
from fleetcast.power.model.timeline import BEUR_PER_GWH_EUR_MWH, Timeline
from fleetcast.power.scenario import Scenario, sizes


class System(NamedTuple):
    """All float32, but for the flags."""

    mean_demand_gw: np.ndarray  # (years, steps)
    demand_noise_scale: np.ndarray  # (steps,)
    availability_is_random: np.ndarray  # (technologies,)
    availability_probit: np.ndarray  # (steps, technologies)
    availability_factor: np.ndarray  # (steps, technologies): all of the availability where it is not random
    variable_cost_eur_mwh: np.ndarray  # (technologies,)
    cost_per_price: np.ndarray  # (technologies, prices): emissions and heat rate
    step_worth: np.ndarray  # (steps,): 10⁹ € at the start of the year for 1 GW at 1 €/MWh
    cap_eur_mwh: np.float32
    scarcity_scale: np.float32
    lost_load_eur_mwh: np.float32
    owns_old_plants: bool
    counts_cost: bool  # the objective is system cost rather than profit


def build_system(scenario: Scenario, timeline: Timeline) -> System:
    steps_per_day = timeline.steps_per_day
    technologies = scenario.technologies
    availabilities = [technology.availability for technology in technologies]
    is_random = np.array([item.noise_std > 0 for item in availabilities])
    probit = np.column_stack([profiles.availability_probit(item, steps_per_day) for item in availabilities])
    daily = np.column_stack([profiles.daily_factor(item, steps_per_day) for item in availabilities])
    fuels = sizes.price_names(scenario)[1:]
    cost_per_price = [
        [item.emission_t_mwh, *(item.heat_rate * (item.fuel == fuel) for fuel in fuels)]
        for item in technologies
    ]
    demand_gw = [
        profiles.mean_demand_gw(scenario.demand, steps_per_day, year) for year in range(timeline.years)
    ]
    return System(
        mean_demand_gw=_single(demand_gw),
        demand_noise_scale=_single(profiles.demand_noise_scale(scenario.demand, steps_per_day)),
        availability_is_random=is_random,
        availability_probit=_single(probit),
        availability_factor=_single(np.where(is_random, daily, daily * ndtr(probit))),
        variable_cost_eur_mwh=_single([technology.variable_cost_eur_mwh for technology in technologies]),
        cost_per_price=_single(cost_per_price),
        step_worth=_single(timeline.step_discounts() * sizes.HOURS_PER_YEAR * BEUR_PER_GWH_EUR_MWH),
        cap_eur_mwh=np.float32(scenario.market.price_cap_eur_mwh),
        scarcity_scale=np.float32(scenario.market.scarcity_scale),
        lost_load_eur_mwh=np.float32(sizes.lost_load_eur_mwh(scenario)),
        owns_old_plants=scenario.objective != "new_plants",
        counts_cost=scenario.objective == "system_cost",
    )


def _single(values: np.ndarray | list) -> np.ndarray:
    return np.ascontiguousarray(values, np.float32)
