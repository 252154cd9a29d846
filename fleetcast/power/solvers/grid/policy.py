"""The trained policy: what to order in a year, given the factors and what is already on order.

Fleets are followed by the year in which they serve, so a `schedule` is a (years, paths, technologies) array
of levels in service, filled in a lead time ahead. For each lead time there is a value function: the exact
solution if every technology had that lead time. A technology is ordered by the one for its own. Where lead
times differ, the policy first looks ahead to that technology's delivery year, holding what is on order and
letting the quicker technologies follow.
"""

from dataclasses import dataclass

import numpy as np

from fleetcast.power.solvers.grid.fleet_grid import FleetGrid
from fleetcast.power.solvers.grid.regressors import Regressors
from fleetcast.power.solvers.policy import Ordering
from fleetcast.switching.engine import Fit, GridCosts, best_moves


@dataclass(frozen=True)
class ValueFit:
    """The worth of each fleet from one year on, as a function of the state a lead time earlier."""

    regressors: Regressors
    fit: Fit


@dataclass(frozen=True)
class GridPolicy:
    grid: FleetGrid
    costs: list[GridCosts]  # by year of delivery
    values: dict[int, dict[int, ValueFit]]  # by lead time, shortest first, then by year of delivery

    def start(self, paths: int) -> Ordering:
        schedule = self.empty_schedule(paths)

        def orders_gw(year: int, states: np.ndarray) -> np.ndarray:
            self.order(year, states, schedule)
            return self.ordered_gw(year, schedule)

        return orders_gw

    def empty_schedule(self, paths: int) -> np.ndarray:
        return np.tile(self.grid.start_levels.astype(np.int16), (len(self.costs), paths, 1))

    def order(self, year: int, states: np.ndarray, schedule: np.ndarray) -> None:
        """Write into `schedule` the deliveries that are ordered in `year`, at the (paths, rows) states."""
        leads = list(self.values)
        lead_years = self.grid.lead_years
        for wait in range(leads[0], min(leads[-1] + 1, len(self.costs) - year)):
            delivery = year + wait
            on_order = lead_years > wait
            if wait == leads[0]:
                levels = schedule[max(delivery - 1, 0)]
            levels = np.where(on_order, schedule[delivery], levels)
            # Between two lead times, the nearest one's values forecast what the quicker technologies will do.
            nearest = min((lead for lead in leads if lead <= delivery), key=lambda lead: abs(lead - wait))
            value = self.values[nearest][delivery]
            regressors = value.regressors.of(states)
            fleets = self.grid.number(levels)
            levels = self.grid.levels(
                best_moves(self.costs[delivery], value.fit, regressors, fleets, on_order)
            )
            schedule[delivery][:, lead_years == wait] = levels[:, lead_years == wait]

    def follow(self, states_by_year: np.ndarray) -> np.ndarray:
        """The schedule on (years, paths, rows) states."""
        schedule = self.empty_schedule(states_by_year.shape[1])
        for year, states in enumerate(states_by_year):
            self.order(year, states, schedule)
        return schedule

    def built_or_on_order(self, year: int, schedule: np.ndarray) -> np.ndarray:
        """The (paths, technologies) levels that the orders before `year` add up to."""
        if year == 0:
            return np.broadcast_to(self.grid.start_levels, schedule.shape[1:])
        deliveries = np.minimum(year - 1 + self.grid.lead_years, len(schedule) - 1)
        return schedule[deliveries, :, np.arange(len(deliveries))].T

    def ordered_gw(self, year: int, schedule: np.ndarray) -> np.ndarray:
        """The (paths, technologies) orders that a schedule holds for `year`."""
        units = self.built_or_on_order(year + 1, schedule) - self.built_or_on_order(year, schedule)
        return units * self.grid.unit_gw
