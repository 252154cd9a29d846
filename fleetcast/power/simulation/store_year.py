"""A year's conditions as the dispatch of stores wants them, and what the stores do in the books."""

import numpy as np
from numpy import float32

from fleetcast.kernels import kernel
from fleetcast.power.model.system import StoreSet, System
from fleetcast.power.simulation.books import (
    CURTAILED_GW,
    EXCESS_COST,
    INTAKE_GW,
    MARGIN,
    OUTPUT_GW,
    RUNNING_COST,
    SALES,
    Books,
    Fleet,
)
from fleetcast.power.simulation.conditions import DEMAND, availability_row, cost_row
from fleetcast.power.simulation.merit_order import YearAhead
from fleetcast.power.simulation.storage import StoreDispatch, Stores, dispatch_stores


@kernel
def hold_costs(window: np.ndarray) -> None:
    """Set each running cost to its mean over the window, in place."""
    steps, rows, lanes = window.shape
    sums = np.zeros((rows // 2, lanes))
    for step in range(steps):
        for offer in range(len(sums)):
            for lane in range(lanes):
                sums[offer, lane] += window[step, cost_row(offer), lane]
    means = (sums / steps).astype(float32)
    for step in range(steps):
        for offer in range(len(sums)):
            for lane in range(lanes):
                window[step, cost_row(offer), lane] = means[offer, lane]


@kernel
def _available(window: np.ndarray, chosen: np.ndarray, scale: np.ndarray, ahead: YearAhead) -> np.ndarray:
    """The (steps, chosen, lanes) availability after outages, times a (chosen, lanes) scale."""
    lanes = scale.shape[1]
    out = np.empty((len(window), len(chosen), lanes), float32)
    for step in range(len(window)):
        for place, offer in enumerate(chosen):
            for lane in range(lanes):
                out[step, place, lane] = scale[place, lane] * window[step, availability_row(offer), lane]
            outages = ahead.outage_place[offer]
            if outages >= 0:
                for lane in range(lanes):
                    out[step, place, lane] *= ahead.working[step, outages, lane]
    return out


def operate_stores(
    window: np.ndarray,
    system: System,
    stores: StoreSet,
    fleet: Fleet,
    ahead: YearAhead,
    weather: np.ndarray,
    step_hours: float,
    for_bound: bool,
) -> StoreDispatch:
    """For a whole year's window whose costs are held, in as many lanes as `weather` has."""
    lanes = len(weather)
    capacity_gw = np.maximum(fleet.old_gw + fleet.new_gw, 0)[:, :lanes]
    emission_t_mwh = system.cost_per_price[:, :1].copy()
    emission_t_mwh[len(capacity_gw) - len(system.export_gw) :] = 0
    costs = window[0, cost_row(0) :: 2] + emission_t_mwh * fleet.co2_price_eur_t
    costs = np.minimum(costs, system.lost_load_eur_mwh)[:, :lanes]
    plants = np.flatnonzero(~system.is_store)
    power_gw = capacity_gw[stores.technology]
    return dispatch_stores(
        np.ascontiguousarray(window[:, DEMAND, :lanes]),
        _available(window, plants, capacity_gw[plants], ahead),
        costs[plants],
        fleet.shortage_eur_mwh[:lanes],
        Stores(
            power_gw=power_gw,
            availability=_available(window, stores.technology, np.ones_like(power_gw), ahead),
            hours=stores.hours,
            efficiency=stores.efficiency,
            charge_ratio=stores.charge_ratio,
            variable_cost_eur_mwh=costs[stores.technology],
            inflow_gw=np.take(stores.inflow_gw, weather, axis=2),
        ),
        step_hours,
        system.step_worth / system.step_worth.mean() if for_bound else None,
    )


@kernel
def book_stores(
    window: np.ndarray,
    system: System,
    stores: StoreSet,
    fleet: Fleet,
    used: StoreDispatch,
    step_hours: float,
    books: Books,
) -> None:
    steps, _, lanes = used.output_gw.shape
    worth_per_hour = system.step_worth.sum() / (steps * step_hours)
    for lane in range(lanes):
        books.totals[EXCESS_COST, lane] += worth_per_hour * used.excess_cost[lane]
    for place, store in enumerate(stores.technology):
        sums = books.by_offer[:, store]
        above_cap = np.zeros(lanes)
        for step in range(steps):
            worth = system.step_worth[step]
            for lane in range(lanes):
                net_gw = used.output_gw[step, place, lane]
                output_gw = max(net_gw, float32(0))
                price = min(used.price_eur_mwh[step, lane], system.cap_eur_mwh)
                sums[OUTPUT_GW, lane] += output_gw
                sums[INTAKE_GW, lane] += output_gw - net_gw
                sums[SALES, lane] += output_gw * price
                books.totals[RUNNING_COST, lane] += worth * output_gw * window[0, cost_row(store), lane]
                above_cap[lane] += worth * net_gw * (used.price_eur_mwh[step, lane] - price)
        for lane in range(lanes):
            # The dispatch values a store at the cost of lost load, but the market pays at most the cap.
            capacity_gw = fleet.old_gw[store, lane] + fleet.new_gw[store, lane]
            unpaid = above_cap[lane] / capacity_gw if capacity_gw > 0 else 0.0
            sums[MARGIN, lane] += max(worth_per_hour * used.margin[place, lane] - unpaid, 0.0)
            sums[CURTAILED_GW, lane] += used.spilled_gwh[place, lane] / step_hours
