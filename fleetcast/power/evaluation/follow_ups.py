"""Ways to go on after an order for today that is not the policy's own."""

from dataclasses import dataclass

import numpy as np

from fleetcast.power.evaluation.other_orders import most_order_gw
from fleetcast.power.model import Model
from fleetcast.power.solvers.policy import Ordering, Policy


@dataclass(frozen=True)
class Reacting:
    """The policy takes the fleet as it finds it."""

    policy: Policy
    order_gw: np.ndarray

    def start(self, paths: int, first_order_gw: np.ndarray | None = None) -> Ordering:
        return self.policy.start(paths, self.order_gw if first_order_gw is None else first_order_gw)


@dataclass(frozen=True)
class Tracking:
    """Follows the fleet that the policy would have had after its own order, as closely as the limits allow.

    It catches up on what today's order lacks, and counts what it has too much towards later orders. With
    `for_good` it keeps the difference instead. It closes plants only when the policy does.
    """

    model: Model
    policy: Policy
    order_gw: np.ndarray
    for_good: bool

    def start(self, paths: int, first_order_gw: np.ndarray | None = None) -> Ordering:
        plants = self.model.plants
        own_ordering = self.policy.start(paths)
        most_gw = most_order_gw(self.model)
        # New GW built or on order: the policy's own, those here, and the difference that is kept.
        own_gw = held_gw = kept_gw = np.zeros((1, len(most_gw)))

        def orders_gw(year: int, states: np.ndarray) -> np.ndarray:
            nonlocal own_gw, held_gw, kept_gw
            own_order_gw = own_ordering(year, states)
            own_gw = self._carried_gw(year, own_gw) + own_order_gw
            held_gw = self._carried_gw(year, held_gw)
            if year == 0:
                order_gw = (self.order_gw if first_order_gw is None else first_order_gw)[None]
                kept_gw = (order_gw - own_gw[:1]) * self.for_good
            else:
                aim_gw = np.clip(own_gw + kept_gw, np.minimum(own_gw, 0), plants.max_new_gw)
                in_time = year + plants.lead_years < self.model.timeline.years
                order_gw = in_time * np.clip(aim_gw - held_gw, np.minimum(own_order_gw, 0), most_gw).round(9)
            held_gw = held_gw + order_gw
            return order_gw

        return orders_gw

    def _carried_gw(self, year: int, new_gw: np.ndarray) -> np.ndarray:
        """After the known closures of the years in which the orders of `year` are delivered."""
        plants = self.model.plants
        for lead in set(plants.lead_years.tolist()):
            if year + lead < self.model.timeline.years:
                new_gw = np.where(
                    plants.lead_years == lead, plants.carried_over_gw(year + lead, new_gw), new_gw
                )
        return new_gw
