"""The fleets that may be held, and what it costs to go from one to another."""

import numpy as np

from fleetcast.power.model.system import BEUR_PER_GW_EUR_KW, BEUR_PER_MEUR, discount
from fleetcast.power.scenario import sizes as layout
from fleetcast.power.scenario.schema import Scenario
from fleetcast.switching.engine import GridCosts


class FleetGrid:
    """A fleet is a level for each technology, or the number of that combination in C order."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        technologies = scenario.technologies
        ranges = [layout.unit_range(scenario, technology) for technology in technologies]
        self.shape = tuple(map(len, ranges))
        self.count = layout.fleet_count(scenario)
        self.start_levels = np.array([-units.start for units in ranges])
        self.start = int(self.number(self.start_levels))
        self.unit_gw = np.array([technology.unit_gw for technology in technologies])
        self.lead_years = np.array([technology.lead_years for technology in technologies])
        self._build_beur_gw = np.array([item.build_cost_eur_kw for item in technologies]) * BEUR_PER_GW_EUR_KW
        self._build_change = np.array([item.build_cost_change_per_year for item in technologies])
        self._build_fixed_beur = (
            np.array([item.build_fixed_cost_meur for item in technologies]) * BEUR_PER_MEUR
        )
        self._close_beur_gw = (
            np.array([item.retire_cost_eur_kw for item in technologies]) * BEUR_PER_GW_EUR_KW
        )
        self._close_fixed_beur = (
            np.array([item.retire_fixed_cost_meur for item in technologies]) * BEUR_PER_MEUR
        )
        self._may_close = np.array([technology.max_retire_gw > 0 for technology in technologies])

    def number(self, levels: np.ndarray) -> np.ndarray:
        return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(levels, -1, 0)), self.shape))

    def levels(self, numbers: np.ndarray) -> np.ndarray:
        return np.stack(np.unravel_index(numbers, self.shape), axis=-1)

    def new_gw(self, levels: np.ndarray) -> np.ndarray:
        return (levels - self.start_levels) * self.unit_gw

    def order_costs_beur(self, year: int, order_gw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The discounted costs of building and of closing in a year's (…, technologies) orders."""
        building = np.where(order_gw > 0, self._build_fixed_beur + order_gw * self._building_beur_gw(year), 0)
        closing = np.where(order_gw < 0, self._close_fixed_beur - order_gw * self._close_beur_gw, 0)
        factor = discount(self._scenario, year)
        return factor * building.sum(axis=-1), factor * closing.sum(axis=-1)

    def delivery_costs(self, year: int) -> GridCosts:
        """The discounted cost of changing the fleet in service as `year` starts, paid a lead time earlier."""
        order_year = year - self.lead_years
        factor, in_time = discount(self._scenario, order_year), order_year >= 0
        return GridCosts(
            self.shape,
            up=np.where(in_time, factor * self.unit_gw * self._building_beur_gw(order_year), np.inf),
            up_fixed=factor * self._build_fixed_beur,
            down=np.where(in_time & self._may_close, factor * self.unit_gw * self._close_beur_gw, np.inf),
            down_fixed=factor * self._close_fixed_beur,
        )

    def _building_beur_gw(self, order_year: int | np.ndarray) -> np.ndarray:
        return self._build_beur_gw * np.exp(self._build_change * order_year)
