"""A year's conditions as the dispatch of stores wants them, and what the stores do in the books."""

from typing import NamedTuple

import numpy as np
from numpy import float32

from fleetcast.kernels import kernel, load, store, width
from fleetcast.power.model.factors import Transitions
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
from fleetcast.power.simulation.conditions import DEMAND, availability_row, cost_row, fill_window, new_window
from fleetcast.power.simulation.merit_order import WINDOW_STEPS, YearAhead
from fleetcast.power.simulation.paths import Block
from fleetcast.power.simulation.storage import StoreDispatch, Stores, dispatch_stores


class HeldYear(NamedTuple):
    """A whole year's conditions, with each running cost held at its mean. The last axis is lanes."""

    demand_gw: np.ndarray  # (steps, lanes)
    share: np.ndarray  # (steps, offers, lanes): the availability
    cost_eur_mwh: np.ndarray  # (offers, lanes)

    @staticmethod
    def of(window: np.ndarray) -> "HeldYear":
        """From a window whose costs are held."""
        return HeldYear(
            window[:, DEMAND], window[:, availability_row(0) :: 2], window[0, cost_row(0) :: 2].copy()
        )


@kernel
def simulate_year(
    state: np.ndarray, system: System, moves: Transitions, block: Block, year: HeldYear
) -> None:
    """Take the state through its year, and keep as many lanes as `year` has: a multiple of a vector."""
    steps, offers, lanes = year.share.shape
    room = new_window(WINDOW_STEPS, system)
    cost_sums = np.zeros((offers, lanes))
    for first_step in range(0, steps, WINDOW_STEPS):
        window = room[: min(WINDOW_STEPS, steps - first_step)]
        fill_window(state, system, moves, block, first_step, window)
        for at in range(len(window)):
            for lane in range(0, lanes, width(window)):
                store(year.demand_gw, (first_step + at, lane), load(window, (at, DEMAND, lane)))
            for offer in range(offers):
                for lane in range(0, lanes, width(window)):
                    store(
                        year.share,
                        (first_step + at, offer, lane),
                        load(window, (at, availability_row(offer), lane)),
                    )
                for lane in range(lanes):
                    cost_sums[offer, lane] += window[at, cost_row(offer), lane]
    for offer in range(offers):
        for lane in range(lanes):
            year.cost_eur_mwh[offer, lane] = cost_sums[offer, lane] / steps


@kernel
def copy_steps(year: HeldYear, first_step: int, window: np.ndarray) -> None:
    """Fill a window from a simulated year."""
    _, offers, lanes = year.share.shape
    for at in range(len(window)):
        for lane in range(0, lanes, width(window)):
            store(window, (at, DEMAND, lane), load(year.demand_gw, (first_step + at, lane)))
        for offer in range(offers):
            for lane in range(0, lanes, width(window)):
                store(
                    window,
                    (at, availability_row(offer), lane),
                    load(year.share, (first_step + at, offer, lane)),
                )
                store(window, (at, cost_row(offer), lane), load(year.cost_eur_mwh, (offer, lane)))


def operate_stores(
    year: HeldYear,
    system: System,
    stores: StoreSet,
    fleet: Fleet,
    ahead: YearAhead,
    weather: np.ndarray,
    step_hours: float,
    for_bound: bool,
) -> StoreDispatch:
    """In as many lanes as `weather` has."""
    lanes = len(weather)
    capacity_gw = np.maximum(fleet.old_gw + fleet.new_gw, 0)[:, :lanes]
    emission_t_mwh = system.cost_per_price[:, :1].copy()
    emission_t_mwh[len(capacity_gw) - len(system.export_gw) :] = 0
    costs = year.cost_eur_mwh[:, :lanes] + emission_t_mwh * fleet.co2_price_eur_t[:lanes]
    costs = np.minimum(costs, system.lost_load_eur_mwh)
    share = year.share[..., :lanes]
    if ahead.working.size:
        share = share.copy()
        for offer in np.flatnonzero(ahead.outage_place >= 0):
            share[:, offer] *= ahead.working[:, ahead.outage_place[offer], :lanes]
    if stores.inflow_gw.shape[2] == 1:
        inflow_gw = np.broadcast_to(stores.inflow_gw, (*stores.inflow_gw.shape[:2], lanes))
    else:
        inflow_gw = np.take(stores.inflow_gw, weather, axis=2)
    return dispatch_stores(
        year.demand_gw[:, :lanes],
        share,
        costs,
        fleet.shortage_eur_mwh[:lanes],
        Stores(
            power_gw=capacity_gw[stores.technology],
            availability=share[:, stores.technology],
            hours=stores.hours,
            efficiency=stores.efficiency,
            charge_ratio=stores.charge_ratio,
            variable_cost_eur_mwh=costs[stores.technology],
            inflow_gw=inflow_gw,
        ),
        step_hours,
        offer_scale=capacity_gw * ~system.is_store[:, None],
        step_weights=system.step_worth / system.step_worth.mean() if for_bound else None,
    )


@kernel
def book_stores(
    cost_eur_mwh: np.ndarray,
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
    for place, offer in enumerate(stores.technology):
        sums = books.by_offer[:, offer]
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
                books.totals[RUNNING_COST, lane] += worth * output_gw * cost_eur_mwh[offer, lane]
                above_cap[lane] += worth * net_gw * (used.price_eur_mwh[step, lane] - price)
        for lane in range(lanes):
            # The dispatch values a store at the cost of lost load, but the market pays at most the cap.
            capacity_gw = fleet.old_gw[offer, lane] + fleet.new_gw[offer, lane]
            unpaid = above_cap[lane] / capacity_gw if capacity_gw > 0 else 0.0
            sums[MARGIN, lane] += max(worth_per_hour * used.margin[place, lane] - unpaid, 0.0)
            sums[CURTAILED_GW, lane] += used.spilled_gwh[place, lane] / step_hours
