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
from fleetcast.switching.engine import Fit, best_moves


@dataclass(frozen=True)
class ValueFit:
    """The worth of each fleet from one year on, as a function of the state a lead time earlier."""

    regressors: Regressors
    fit: Fit


@dataclass(frozen=True)
class GridPolicy:
    grid: FleetGrid
    values: dict[int, dict[int, ValueFit]]  # by lead time, shortest first, then by year of delivery

    def start(self, paths: int, first_order_gw: np.ndarray | None = None) -> Ordering:
        """A first order that lies off the grid is moved to the nearest level."""
        schedule = self.empty_schedule(paths)

        def orders_gw(year: int, states: np.ndarray) -> np.ndarray:
            if year == 0 and first_order_gw is not None:
                self._impose_first_order(first_order_gw, schedule)
            else:
                self.order(year, states, schedule)
            return self.ordered_gw(year, schedule)

        return orders_gw

    def empty_schedule(self, paths: int) -> np.ndarray:
        return np.tile(self.grid.start_levels.astype(np.int16), (len(self.grid.deliveries), paths, 1))

    def order(self, year: int, states: np.ndarray, schedule: np.ndarray) -> None:
        """Write into `schedule` the deliveries that are ordered in `year`, at the (paths, rows) states."""
        leads = list(self.values)
        lead_years = self.grid.lead_years
        for wait in range(leads[0], min(leads[-1] + 1, len(schedule) - year)):
            delivery = year + wait
            on_order = lead_years > wait
            if wait == leads[0]:
                levels = schedule[delivery - 1] if delivery else self.grid.start_levels
            levels = np.where(on_order, schedule[delivery], self.grid.carry(levels, delivery))
            # Between two lead times, the nearest one's values forecast what the quicker technologies will do.
            nearest = min((lead for lead in leads if lead <= delivery), key=lambda lead: abs(lead - wait))
            value = self.values[nearest][delivery]
            regressors = value.regressors.of(states)
            fleets = self.grid.number(levels)
            costs = self.grid.deliveries[delivery].costs
            levels = self.grid.levels(best_moves(costs, value.fit, regressors, fleets, on_order))
            schedule[delivery][:, lead_years == wait] = levels[:, lead_years == wait]

    def follow(self, states_by_year: np.ndarray) -> np.ndarray:
        """The schedule on (years, paths, rows) states."""
        schedule = self.empty_schedule(states_by_year.shape[1])
        for year, states in enumerate(states_by_year):
            self.order(year, states, schedule)
        return schedule

    def built_or_on_order(self, year: int, schedule: np.ndarray) -> np.ndarray:
        """The (paths, technologies) levels that an order in `year` adds to, each as of its delivery."""
        grid = self.grid
        levels = np.empty(schedule.shape[1:], int)
        for lead in set(grid.lead_years.tolist()):
            delivery = year + lead
            held = schedule[min(delivery, len(schedule)) - 1] if delivery else grid.start_levels[None]
            held = grid.carry(held, delivery) if delivery < len(schedule) else held
            levels[:, grid.lead_years == lead] = held[:, grid.lead_years == lead]
        return levels

    def delivery_years(self, year: int) -> np.ndarray:
        """Of each technology's order in `year`; the last year, for one that would come too late."""
        return np.minimum(year + self.grid.lead_years, len(self.grid.deliveries) - 1)

    def ordered_gw(self, year: int, schedule: np.ndarray) -> np.ndarray:
        """The (paths, technologies) orders that a schedule holds for `year`."""
        years = self.delivery_years(year)
        after_gw = self.grid.new_gw(schedule[years, :, np.arange(len(years))].T, years)
        return np.round(after_gw - self.grid.new_gw(self.built_or_on_order(year, schedule), years), 9)

    def _impose_first_order(self, order_gw: np.ndarray, schedule: np.ndarray) -> None:
        levels = self.grid.nearest_levels(order_gw, self.delivery_years(0))
        for technology, lead in enumerate(self.grid.lead_years):
            if lead < len(schedule):
                schedule[lead, :, technology] = levels[technology]
