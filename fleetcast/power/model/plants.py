"""The old plants, what may be built or closed, and what that costs."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetcast.power.model import profiles
from fleetcast.power.model.timeline import BEUR_PER_GW_EUR_KW, BEUR_PER_MEUR, Timeline
from fleetcast.power.scenario import Scenario, sizes


@dataclass(frozen=True)
class Plants:
    """Arrays are by technology, unless they say otherwise. Money is in 10⁹ €, undiscounted."""

    names: list[str]
    old_gw: np.ndarray  # (years, technologies), after the known closures
    emission_t_mwh: np.ndarray
    unit_gw: np.ndarray
    max_new_gw: np.ndarray
    closable_gw: np.ndarray  # of the old plants
    may_close: np.ndarray
    lead_years: np.ndarray
    build_beur_gw: np.ndarray  # (years, technologies), by the year of the order
    build_fixed_beur: np.ndarray
    close_beur_gw: np.ndarray
    close_fixed_beur: np.ndarray
    maintenance_beur_gw: np.ndarray  # for a year, as of its start
    capacity_payment_beur_gw: np.ndarray  # likewise

    @classmethod
    def of(cls, scenario: Scenario, timeline: Timeline) -> Self:
        technologies = scenario.technologies

        def column(field: str) -> np.ndarray:
            return np.array([getattr(technology, field) for technology in technologies])

        years = np.arange(timeline.years)
        cost_index = np.exp(column("build_cost_change_per_year") * years[:, None])
        year_worth = timeline.step_discounts().sum() * BEUR_PER_GW_EUR_KW
        payment = 0.0 if scenario.objective == "system_cost" else scenario.market.capacity_payment_eur_kw_year
        available = [
            profiles.mean_availability(item.availability, timeline.steps_per_day) for item in technologies
        ]
        return cls(
            names=[technology.name for technology in technologies],
            old_gw=np.array([profiles.installed_gw(scenario, year) for year in range(timeline.years)]),
            emission_t_mwh=column("emission_t_mwh"),
            unit_gw=column("unit_gw"),
            max_new_gw=column("max_new_gw"),
            closable_gw=np.array([sizes.closable_gw(scenario, technology) for technology in technologies]),
            may_close=column("max_retire_gw") > 0,
            lead_years=column("lead_years"),
            build_beur_gw=column("build_cost_eur_kw") * BEUR_PER_GW_EUR_KW * cost_index,
            build_fixed_beur=column("build_fixed_cost_meur") * BEUR_PER_MEUR,
            close_beur_gw=column("retire_cost_eur_kw") * BEUR_PER_GW_EUR_KW,
            close_fixed_beur=column("retire_fixed_cost_meur") * BEUR_PER_MEUR,
            maintenance_beur_gw=column("maintenance_eur_kw_year") * year_worth,
            capacity_payment_beur_gw=payment * np.array(available) * year_worth,
        )

    def order_costs_beur(self, year: int, order_gw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The costs of building and of closing in a year's (paths, technologies) orders, by technology."""
        building = np.where(order_gw > 0, self.build_fixed_beur + order_gw * self.build_beur_gw[year], 0)
        closing = np.where(order_gw < 0, self.close_fixed_beur - order_gw * self.close_beur_gw, 0)
        return building, closing

    def orders_gw(self, new_gw: np.ndarray) -> np.ndarray:
        """The (years, technologies) orders that put `new_gw` in service, each a lead time ahead."""
        deliveries = np.diff(new_gw, axis=0, prepend=0)
        orders = np.zeros_like(new_gw)
        for technology, lead in enumerate(self.lead_years):
            delivered = deliveries[lead:, technology]
            orders[: len(delivered), technology] = delivered
        return orders
