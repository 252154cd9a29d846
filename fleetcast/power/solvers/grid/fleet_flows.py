"""One step's cash flow for every fleet of the grid at once: the training's hot loop.

Take the technologies in merit order. Let Δₖ be the gap from the k-th cost to the next, Lₖ the k-th offer
and Rₖ the demand left for it. Both objectives are then sums over k:

    profit       Σ riseₖ · (owned offers before k + min(owned part of Lₖ, Rₖ))      riseₖ: 0 to Δₖ over Lₖ
    system cost  Σ Δₖ · (Rₖ − Lₖ)⁺, plus a part that all fleets share

A term is 0 where demand reaches no fleet's k-th offer, and linear in the fleet where it exhausts every
fleet's. Only the terms between need a pass over the fleets, and that of the first technology that can be
built needs only a pass along its own axis of the grid. What all fleets share is left out.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from fleetcast.kernels import inlined, kernel
from fleetcast.power.model.system import System
from fleetcast.power.simulation.factors import DEMAND, availability_row, cost_row
from fleetcast.power.simulation.merit_order import price_rise
from fleetcast.power.solvers.grid.fleet_grid import FleetGrid

_VECTOR = 16


class Fleets(NamedTuple):
    """New capacity by column, in segments padded to whole vectors with fleets that have nothing new.

    The first segment is the grid, and always ends in padding. Then each technology has one for its axis.
    """

    new_gw: np.ndarray  # (technologies, columns)
    segment_starts: np.ndarray  # (technologies + 2,)
    axis_columns: np.ndarray  # (technologies, the grid's columns): where each fleet lies on each axis
    least_gw: np.ndarray  # (technologies,)
    most_gw: np.ndarray


class Work(NamedTuple):
    """The sum so far, by column and per GW, and room to work in."""

    flows: np.ndarray  # (columns,)
    per_gw: np.ndarray  # (technologies,)
    new_ahead_gw: np.ndarray  # (columns,): the offers of new plants earlier in the merit order; 0 on the axes
    gaps: np.ndarray  # (columns,)
    order: np.ndarray  # (technologies,)
    costs: np.ndarray  # (technologies,), in merit order
    shares: np.ndarray  # (technologies,): availability, in merit order


def lay_out(grid: FleetGrid) -> Fleets:
    def padded(levels: np.ndarray) -> np.ndarray:
        return np.vstack([levels, np.tile(grid.start_levels, (_VECTOR - len(levels) % _VECTOR, 1))])

    segments = [padded(grid.levels(np.arange(grid.count)))]
    for technology, count in enumerate(grid.shape):
        axis = np.tile(grid.start_levels, (count, 1))
        axis[:, technology] = np.arange(count)
        segments.append(padded(axis))
    starts = np.cumsum([0, *map(len, segments)])
    new_gw = np.ascontiguousarray(grid.new_gw(np.vstack(segments)).T, float32)
    axis_columns = np.ascontiguousarray((segments[0] + starts[1:-1]).T, np.uint32)
    return Fleets(new_gw, starts.astype(np.uint64), axis_columns, new_gw.min(axis=1), new_gw.max(axis=1))


@inlined
def new_work(fleets: Fleets) -> Work:
    technologies, columns = fleets.new_gw.shape
    rows, small = np.zeros((3, columns), float32), np.zeros((3, technologies), float32)
    return Work(rows[0], small[0], rows[1], rows[2], np.empty(technologies, np.int64), small[1], small[2])


@inlined
def _sort_stack(window: np.ndarray, step: int, lane: int, system: System, fleets: Fleets, work: Work) -> int:
    """Put the technologies that can offer anything in merit order, and count them."""
    order, costs, shares, count = work.order, work.costs, work.shares, 0
    for technology in range(len(order)):
        share, cost = (
            window[step, availability_row(technology), lane],
            window[step, cost_row(technology), lane],
        )
        if share > 0 and system.installed_gw[technology] + fleets.most_gw[technology] > 0:
            place = count
            while place > 0 and costs[place - 1] > cost:
                order[place], costs[place], shares[place] = (
                    order[place - 1],
                    costs[place - 1],
                    shares[place - 1],
                )
                place -= 1
            order[place], costs[place], shares[place] = technology, cost, share
            count += 1
    return count


@inlined
def _may_be_absent(technology: int, system: System, fleets: Fleets) -> bool:
    return system.installed_gw[technology] + fleets.least_gw[technology] <= 0


@inlined
def _fill_gaps(place: int, count: int, system: System, fleets: Fleets, work: Work) -> None:
    """Each fleet's gap to the next cost in its own stack, which skips what it has none of."""
    gaps, new_gw, cost = work.gaps, fleets.new_gw, work.costs[place]
    for column in range(fleets.segment_starts[1]):
        gaps[column] = system.cap_eur_mwh - cost
    for later in range(count - 1, place, -1):
        technology = work.order[later]
        old_gw, gap = system.installed_gw[technology], work.costs[later] - cost
        for column in range(fleets.segment_starts[1]):
            gaps[column] = gap if old_gw + new_gw[technology, column] > float32(0) else gaps[column]


@inlined
def _sum_new_offers(summed: int, place: int, fleets: Fleets, work: Work) -> None:
    """Bring `new_ahead_gw` from the first `summed` places of the merit order to the first `place`."""
    ahead, new_gw = work.new_ahead_gw, fleets.new_gw
    if summed == 0:
        for column in range(fleets.segment_starts[1]):
            ahead[column] = 0
    for earlier in range(summed, place):
        technology, share = work.order[earlier], work.shares[earlier]
        if fleets.least_gw[technology] < fleets.most_gw[technology]:
            for column in range(fleets.segment_starts[1]):
                ahead[column] += share * new_gw[technology, column]


@kernel
def add_steps(
    window: np.ndarray, lane: int, weights: np.ndarray, system: System, fleets: Fleets, work: Work
) -> None:
    """Add one lane's cash flow at each step of a window, times that step's weight, to `work`."""
    flows, ahead, gaps, new_gw = work.flows, work.new_ahead_gw, work.gaps, fleets.new_gw
    half_over_scale, for_profit = float32(0.5) / system.scarcity_scale, not system.counts_cost
    top_cost = system.cap_eur_mwh if for_profit else system.lost_load_eur_mwh
    owned = float32(1) if system.owns_old_plants else float32(0)
    for step in range(len(weights)):
        weight = weights[step]
        if weight == 0:
            continue
        count, summed = _sort_stack(window, step, lane, system, fleets, work), 0
        old_ahead_gw = least_ahead_gw = most_ahead_gw = float32(0)
        for place in range(count):
            technology, share, is_last = work.order[place], work.shares[place], place + 1 == count
            left_gw, old_gw = (
                window[step, DEMAND, lane] - old_ahead_gw,
                share * system.installed_gw[technology],
            )
            least_gw = least_ahead_gw + share * fleets.least_gw[technology]
            most_gw = most_ahead_gw + share * fleets.most_gw[technology]
            if left_gw <= (least_ahead_gw if for_profit else old_gw + least_gw):
                break
            gap = (top_cost if is_last else work.costs[place + 1]) - work.costs[place]
            gap_varies = for_profit and not is_last and _may_be_absent(work.order[place + 1], system, fleets)
            stack_varies = gap_varies or (for_profit and _may_be_absent(technology, system, fleets))
            if left_gw >= old_gw + most_gw and not stack_varies:
                for earlier in range(place + 1):
                    work.per_gw[work.order[earlier]] += weight * gap * work.shares[earlier]
            else:
                segment = technology + 1
                if gap_varies or least_ahead_gw < most_ahead_gw:
                    _sum_new_offers(summed, place, fleets, work)
                    segment, summed = 0, place
                if gap_varies:
                    _fill_gaps(place, count, system, fleets, work)
                columns = range(fleets.segment_starts[segment], fleets.segment_starts[segment + 1])
                if for_profit:
                    for column in columns:
                        new_offer_gw = share * new_gw[technology, column]
                        offer_gw = max(old_gw + new_offer_gw, float32(0))
                        used_gw = min(max(left_gw - ahead[column], float32(0)), offer_gw)
                        rise = price_rise(
                            used_gw, offer_gw, gaps[column] if gap_varies else gap, half_over_scale
                        )
                        sold_gw = (
                            owned * old_ahead_gw + ahead[column] + min(owned * old_gw + new_offer_gw, used_gw)
                        )
                        flows[column] += weight * rise * sold_gw
                else:
                    for column in columns:
                        beyond_gw = left_gw - old_gw - ahead[column] - share * new_gw[technology, column]
                        flows[column] -= weight * gap * max(beyond_gw, float32(0))
            old_ahead_gw, least_ahead_gw, most_ahead_gw = old_ahead_gw + old_gw, least_gw, most_gw


@kernel
def empty_into(work: Work, fleets: Fleets, scale: float, out: np.ndarray) -> None:
    """Add `scale` times each fleet's sum, less that of doing nothing, to `out`, and start the sum anew."""
    flows, starts = work.flows, fleets.segment_starts
    for technology in range(len(work.per_gw)):
        if fleets.least_gw[technology] < fleets.most_gw[technology]:
            slope = work.per_gw[technology]
            for column in range(starts[technology + 1], starts[technology + 2]):
                flows[column] += slope * fleets.new_gw[technology, column]
            for column in range(starts[1]):
                flows[column] += flows[fleets.axis_columns[technology, column]]
        work.per_gw[technology] = 0
    baseline = flows[np.int64(starts[1]) - 1]
    for fleet in range(len(out)):
        out[fleet] += float32(scale) * (flows[fleet] - baseline)
    for column in range(len(flows)):
        flows[column] = 0
