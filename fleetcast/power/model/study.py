"""Everything that the solvers and the evaluation need to know of a scenario."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetcast.power.model.factors import Factors
from fleetcast.power.model.plants import Plants
from fleetcast.power.model.system import System, build_system
from fleetcast.power.model.timeline import Timeline
from fleetcast.power.scenario import Plan, Scenario, sizes


@dataclass(frozen=True)
class Model:
    timeline: Timeline
    factors: Factors
    system: System
    plants: Plants
    plans: dict[str, np.ndarray]  # the user's (years, technologies) orders in GW, by name
    cap_eur_mwh: float
    lost_load_eur_mwh: float
    is_random: bool
    seed: int
    training_paths: int
    evaluation_paths: int

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        timeline = Timeline.of(scenario)
        plants = Plants.of(scenario, timeline)
        training_paths, evaluation_paths = sizes.simulated_paths(scenario)
        return cls(
            timeline=timeline,
            factors=Factors.of(scenario),
            system=build_system(scenario, timeline),
            plants=plants,
            plans={plan.name: _orders_gw(plan, timeline, plants) for plan in scenario.plans},
            cap_eur_mwh=scenario.market.price_cap_eur_mwh,
            lost_load_eur_mwh=sizes.lost_load_eur_mwh(scenario),
            is_random=sizes.random_factor_count(scenario) > 0,
            seed=scenario.solver.seed,
            training_paths=training_paths,
            evaluation_paths=evaluation_paths,
        )


def _orders_gw(plan: Plan, timeline: Timeline, plants: Plants) -> np.ndarray:
    orders = np.zeros((timeline.years, len(plants.names)))
    for build in plan.builds:
        orders[build.year - timeline.start_year, plants.names.index(build.technology)] += build.gw
    return orders.round(9)
