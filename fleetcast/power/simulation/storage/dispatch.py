"""The dispatch of all stores through a year. Every lane gets a quick search, and those that need it more."""

from typing import NamedTuple

import numpy as np

from fleetcast.power.simulation.storage.group import (
    Stores,
    as_slice,
    market_of,
    one_gw_of,
    packed,
    with_power,
)
from fleetcast.power.simulation.storage.lanes import WIDTH
from fleetcast.power.simulation.storage.prices import margins
from fleetcast.power.simulation.storage.search import FURTHER_SEARCHES, Search, first_search, further_search

MOST_STORES = 6


class StoreDispatch(NamedTuple):
    """Money is in GWh·€/MWh, which is thousands of euros."""

    output_gw: np.ndarray  # (steps, stores, lanes): discharge less charge, at the grid
    price_eur_mwh: np.ndarray  # (steps, lanes): the cost of one more MWh
    spilled_gwh: np.ndarray  # (stores, lanes)
    start_gwh: np.ndarray  # (stores, lanes): the content with which the year begins and ends
    margin: np.ndarray  # (stores, lanes): what one more GW saves in the year
    excess_cost: np.ndarray  # (lanes,): the outputs cost at most this much more than the best ones


def dispatch_stores(
    demand_gw: np.ndarray,
    offer_gw: np.ndarray,
    cost_eur_mwh: np.ndarray,
    lost_load_eur_mwh: np.ndarray,
    stores: Stores,
    step_hours: float,
    offer_scale: np.ndarray | None = None,
    step_weights: np.ndarray | None = None,
) -> StoreDispatch:
    """The least-cost use of the stores in each lane's year.

    The shapes are `demand_gw` (steps, lanes), `offer_gw` (steps, offers, lanes), `cost_eur_mwh` (offers,
    lanes) and `lost_load_eur_mwh` (lanes,). Costs lie between 0 and the value of lost load, in any order.
    A lane's result does not depend on the other lanes. Many lanes in one call cost less each, because those
    that need a further search are gathered into full vectors.

    `offer_scale` (offers, lanes) multiplies the offers, which spares the caller a copy of them.
    `step_weights` (steps,), such as discount factors, change no output or price. The margins and the excess
    cost then hold against the best use of the stores at those weights.
    """
    _check_shapes(demand_gw, offer_gw, cost_eur_mwh, lost_load_eur_mwh, stores)
    steps, lanes = demand_gw.shape
    if step_weights is not None and step_weights.shape != (steps,):
        raise ValueError(f"step_weights: expected shape {(steps,)}, got {step_weights.shape}")
    scale = np.broadcast_to(1 if offer_scale is None else offer_scale, cost_eur_mwh.shape)
    count = len(stores.hours)
    shortest_first = np.argsort(stores.hours, kind="stable")
    shapes = [(steps, count), (steps,), (count,), (count,), (count,), ()]
    result = StoreDispatch(*(np.empty((*shape, lanes), np.float32) for shape in shapes))

    queue = np.arange(lanes)
    unsettled: dict[int, Search] = {}
    for attempt in range(1 + FURTHER_SEARCHES):
        for first in range(0, len(queue), WIDTH):
            chosen = queue[first : first + WIDTH]
            market = market_of(demand_gw, offer_gw, scale, cost_eur_mwh, lost_load_eur_mwh, chosen)
            one_gw = one_gw_of(stores, step_hours, shortest_first, chosen)
            power_gw = packed(stores.power_gw[shortest_first], chosen)
            group = with_power(one_gw, power_gw)
            if attempt == 0:
                search = first_search(market, group)
            else:
                earlier = Search.joined([unsettled.pop(lane) for lane in chosen])
                search = further_search(
                    market, group, stores.hours[shortest_first], earlier, is_last=attempt == FURTHER_SEARCHES
                )
            for place in np.flatnonzero(~search.is_settled(market)[: len(chosen)]).tolist():
                unsettled[chosen[place]] = search.lane(place)
            if step_weights is not None:
                market = market._replace(weight=step_weights.astype(np.float32))
                search = search.reweighted(market, group)
            margin = margins(one_gw, power_gw, market, search.valuation)
            _write(result, chosen, shortest_first, step_hours, search, margin)
        queue = np.array(sorted(unsettled))
    return result


def _write(
    result: StoreDispatch,
    lanes: np.ndarray,
    order: np.ndarray,
    step_hours: float,
    search: Search,
    margin: np.ndarray,
) -> None:
    """Put a group's findings in its lanes, with the stores in the caller's order and time in hours."""
    target = as_slice(lanes)
    used = slice(len(lanes))
    result.price_eur_mwh[:, target] = search.valuation.price[:, used]
    result.excess_cost[target] = search.excess_cost[used] * step_hours
    for place, index in enumerate(order):
        result.output_gw[:, index, target] = search.operation.output[place, :, used]
        start, spilled = search.operation.totals[place, :, used] * step_hours
        result.start_gwh[index, target] = start
        result.spilled_gwh[index, target] = spilled
        result.margin[index, target] = margin[place, used] * step_hours


def _check_shapes(
    demand_gw: np.ndarray,
    offer_gw: np.ndarray,
    cost_eur_mwh: np.ndarray,
    lost_load_eur_mwh: np.ndarray,
    stores: Stores,
) -> None:
    """Kernels do not check their bounds."""
    steps, lanes = demand_gw.shape
    count = len(stores.hours)
    offers = len(cost_eur_mwh)
    if not 1 <= count <= MOST_STORES:
        raise ValueError(f"stores: expected 1 to {MOST_STORES}, got {count}")
    for name, array, shape in (
        ("offer_gw", offer_gw, (steps, offers, lanes)),
        ("cost_eur_mwh", cost_eur_mwh, (offers, lanes)),
        ("lost_load_eur_mwh", lost_load_eur_mwh, (lanes,)),
        ("power_gw", stores.power_gw, (count, lanes)),
        ("availability", stores.availability, (steps, count, lanes)),
        ("efficiency", stores.efficiency, (count,)),
        ("charge_ratio", stores.charge_ratio, (count,)),
        ("variable_cost_eur_mwh", stores.variable_cost_eur_mwh, (count, lanes)),
        ("inflow_gw", stores.inflow_gw, (steps, count, lanes)),
    ):
        if array.shape != shape:
            raise ValueError(f"{name}: expected shape {shape}, got {array.shape}")
