"""Rows so small that they should not move the price, but do.

The scarcity price climbs towards the next row's cost whatever that row's size, unless it can only ever be
negligible. So a tiny row that may grow, or one just above that size, moves an investor's income.
"""

from collections.abc import Iterator

import numpy as np

from fleetcast.power.cautions.yardsticks import figure, mean_demand_gw
from fleetcast.power.model.system import NEGLIGIBLE_SHARE_OF_DEMAND
from fleetcast.power.scenario import Problem, Scenario, sizes

_SMALL_SHARE_OF_DEMAND = 0.01


def cautions(scenario: Scenario) -> Iterator[Problem]:
    if sizes.counts_cost(scenario):
        return
    technologies = scenario.technologies
    demand_gw = mean_demand_gw(scenario)
    costs = np.array([sizes.running_cost_today_eur_mwh(scenario, item) for item in technologies])
    installed_gw = np.array([item.installed_gw for item in technologies])
    max_new_gw = np.array([item.max_new_gw for item in technologies])
    for index, (item, cost) in enumerate(zip(technologies, costs, strict=True)):
        offer_gw = installed_gw[costs == cost].sum()
        is_tiny = item.installed_gw > 0 and offer_gw < _SMALL_SHARE_OF_DEMAND * demand_gw
        is_step = offer_gw + max_new_gw[costs == cost].sum() >= NEGLIGIBLE_SHARE_OF_DEMAND * demand_gw
        if (
            is_tiny
            and is_step
            and installed_gw[costs < cost].any()
            and cost < scenario.market.price_cap_eur_mwh
        ):
            message = (
                f"'{item.name}' is only {figure(100 * offer_gw / demand_gw)}% of mean demand, yet the "
                f"price of the cheaper plants climbs towards its cost, {figure(cost)}, and not the next one; "
                "set it to 0, or merge it into a similar technology, and see whether the advice holds"
            )
            yield Problem(f"technologies.{index}.installed_gw", message)
