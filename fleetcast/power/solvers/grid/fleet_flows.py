"""One step's cash flow for every fleet of the grid at once: the training's hot loop.

Take the technologies in merit order. Let Δₖ be the gap from the k-th cost to the next, Lₖ the k-th offer
and Rₖ the demand left for it. Both objectives are then sums over k:

    profit       Σ riseₖ · (owned offers before k + min(owned part of Lₖ, Rₖ))      riseₖ: 0 to Δₖ over Lₖ
    system cost  Σ Δₖ · (Rₖ − Lₖ)⁺, plus a part that all fleets share

A term is 0 where demand reaches no fleet's k-th offer, and linear in the fleet where it exhausts every
fleet's. Only the terms between need a pass over the fleets, and that of the first technology that can be
built needs only a pass along its own axis of the grid. What all fleets share is left out.

This gives what `simulation.merit_order` would give fleet by fleet; `benchmarks/dispatch_cost.py` shows why
both exist.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from fleetcast.kernels import inlined, kernel
from fleetcast.power.model.system import System
from fleetcast.power.simulation.conditions import DEMAND, availability_row, cost_row
from fleetcast.power.simulation.merit_order import price_rise
from fleetcast.power.solvers.grid.fleet_grid import FleetGrid

_VECTOR_WIDTH = 16


class FleetColumns(NamedTuple):
    """One year's fleets, a column each, in segments padded to whole vectors with fleets that add nothing.

    The first segment is the grid, and always ends in padding. Then each technology has one for its axis.
    """

    old_gw: np.ndarray  # (technologies,)
    new_gw: np.ndarray  # (technologies, columns)
    segment_starts: np.ndarray  # (technologies + 2,)
    axis_columns: np.ndarray  # (technologies, the grid's columns): where each fleet lies on each axis
    least_gw: np.ndarray  # (technologies,): the least of `new_gw`
    most_gw: np.ndarray


class FlowSums(NamedTuple):
    """The sum over the steps so far, and room for one step's work."""

    flows: np.ndarray  # (columns,): the terms that needed a pass
    flows_per_gw: np.ndarray  # (technologies,): the linear terms
    new_ahead_gw: np.ndarray  # (columns,): the offers of new plants earlier in the merit order; 0 on the axes
    gaps: np.ndarray  # (columns,)
    merit_order: np.ndarray  # (technologies,)
    costs: np.ndarray  # (technologies,), in merit order
    shares: np.ndarray  # (technologies,): availability, in merit order


def fleet_columns(grid: FleetGrid, old_gw: np.ndarray) -> FleetColumns:
    def padded(levels: np.ndarray) -> np.ndarray:
        padding = np.tile(grid.start_levels, (_VECTOR_WIDTH - len(levels) % _VECTOR_WIDTH, 1))
        return np.vstack([levels, padding])

    segments = [padded(grid.levels(np.arange(grid.count)))]
    for technology, count in enumerate(grid.shape):
        axis = np.tile(grid.start_levels, (count, 1))
        axis[:, technology] = np.arange(count)
        segments.append(padded(axis))
    starts = np.cumsum([0, *map(len, segments)])
    new_gw = np.ascontiguousarray(grid.new_gw(np.vstack(segments)).T, float32)
    return FleetColumns(
        old_gw=old_gw.astype(float32),
        new_gw=new_gw,
        segment_starts=starts.astype(np.uint64),
        axis_columns=np.ascontiguousarray((segments[0] + starts[1:-1]).T, np.uint32),
        least_gw=new_gw.min(axis=1),
        most_gw=new_gw.max(axis=1),
    )


@inlined
def new_sums(fleets: FleetColumns) -> FlowSums:
    technologies, columns = fleets.new_gw.shape
    by_column = np.zeros((3, columns), float32)
    by_technology = np.zeros((3, technologies), float32)
    return FlowSums(
        flows=by_column[0],
        flows_per_gw=by_technology[0],
        new_ahead_gw=by_column[1],
        gaps=by_column[2],
        merit_order=np.empty(technologies, np.int64),
        costs=by_technology[1],
        shares=by_technology[2],
    )


@inlined
def _sort_stack(window: np.ndarray, step: int, lane: int, fleets: FleetColumns, sums: FlowSums) -> int:
    """Put the technologies that can offer anything in merit order, by insertion, and count them."""
    count = 0
    for technology in range(len(sums.merit_order)):
        share = window[step, availability_row(technology), lane]
        cost = window[step, cost_row(technology), lane]
        if share > 0 and fleets.old_gw[technology] + fleets.most_gw[technology] > 0:
            place = count
            while place > 0 and sums.costs[place - 1] > cost:
                sums.merit_order[place] = sums.merit_order[place - 1]
                sums.costs[place] = sums.costs[place - 1]
                sums.shares[place] = sums.shares[place - 1]
                place -= 1
            sums.merit_order[place] = technology
            sums.costs[place] = cost
            sums.shares[place] = share
            count += 1
    return count


@inlined
def _may_be_absent(technology: int, fleets: FleetColumns) -> bool:
    """Whether some fleet has none of a technology, which then drops out of that fleet's stack."""
    return fleets.old_gw[technology] + fleets.least_gw[technology] <= 0


@inlined
def _fill_gaps(place: int, count: int, cap_eur_mwh: float, fleets: FleetColumns, sums: FlowSums) -> None:
    """Each fleet's gap to the next cost in its own stack, which skips what it has none of."""
    gaps = sums.gaps
    new_gw = fleets.new_gw
    cost = sums.costs[place]
    for column in range(fleets.segment_starts[1]):
        gaps[column] = cap_eur_mwh - cost
    for later in range(count - 1, place, -1):
        technology = sums.merit_order[later]
        old_gw = fleets.old_gw[technology]
        gap = sums.costs[later] - cost
        for column in range(fleets.segment_starts[1]):
            gaps[column] = gap if old_gw + new_gw[technology, column] > float32(0) else gaps[column]


@inlined
def _sum_new_offers(summed: int, place: int, fleets: FleetColumns, sums: FlowSums) -> None:
    """Bring `new_ahead_gw` from the first `summed` places of the merit order to the first `place`."""
    ahead_gw = sums.new_ahead_gw
    new_gw = fleets.new_gw
    if summed == 0:
        for column in range(fleets.segment_starts[1]):
            ahead_gw[column] = 0
    for earlier in range(summed, place):
        technology = sums.merit_order[earlier]
        share = sums.shares[earlier]
        if fleets.least_gw[technology] < fleets.most_gw[technology]:
            for column in range(fleets.segment_starts[1]):
                ahead_gw[column] += share * new_gw[technology, column]


@kernel
def add_steps(
    window: np.ndarray, lane: int, weights: np.ndarray, system: System, fleets: FleetColumns, sums: FlowSums
) -> None:
    """Add one lane's cash flow at each step of a window, times that step's weight, to `sums`."""
    flows = sums.flows
    ahead_gw = sums.new_ahead_gw
    gaps = sums.gaps
    new_gw = fleets.new_gw
    half_over_scale = float32(0.5) / system.scarcity_scale
    for_profit = not system.counts_cost
    top_cost = system.cap_eur_mwh if for_profit else system.lost_load_eur_mwh
    old_share_owned = float32(1) if system.owns_old_plants else float32(0)

    for step in range(len(weights)):
        weight = weights[step]
        if weight == 0:
            continue
        count = _sort_stack(window, step, lane, fleets, sums)
        summed = 0  # how many places `ahead_gw` holds
        # The offers before the present place: the old plants', and the least and the most of any fleet's new.
        old_ahead_gw = least_ahead_gw = most_ahead_gw = float32(0)

        # Up the merit order, one term of the sum at each place.
        for place in range(count):
            technology = sums.merit_order[place]
            share = sums.shares[place]
            is_last = place + 1 == count
            left_gw = window[step, DEMAND, lane] - old_ahead_gw
            old_gw = share * fleets.old_gw[technology]
            least_gw = least_ahead_gw + share * fleets.least_gw[technology]
            most_gw = most_ahead_gw + share * fleets.most_gw[technology]
            # Even the smallest fleet has met demand, so this term and all later ones are 0.
            if left_gw <= (least_ahead_gw if for_profit else old_gw + least_gw):
                break
            gap = (top_cost if is_last else sums.costs[place + 1]) - sums.costs[place]
            gap_varies = for_profit and not is_last and _may_be_absent(sums.merit_order[place + 1], fleets)
            stack_varies = gap_varies or (for_profit and _may_be_absent(technology, fleets))

            if left_gw >= old_gw + most_gw and not stack_varies:
                # Demand exhausts this offer in every fleet: each new GW up to here earns the whole gap.
                for earlier in range(place + 1):
                    sums.flows_per_gw[sums.merit_order[earlier]] += weight * gap * sums.shares[earlier]
            else:
                # Fleets differ. Where nothing before this place varies, this technology's axis is enough.
                segment = technology + 1
                if gap_varies or least_ahead_gw < most_ahead_gw:
                    _sum_new_offers(summed, place, fleets, sums)
                    segment = 0
                    summed = place
                if gap_varies:
                    _fill_gaps(place, count, system.cap_eur_mwh, fleets, sums)
                columns = range(fleets.segment_starts[segment], fleets.segment_starts[segment + 1])
                if for_profit:
                    # The price rises within this offer, and all that is sold up to here earns the rise.
                    for column in columns:
                        new_offer_gw = share * new_gw[technology, column]
                        offer_gw = max(old_gw + new_offer_gw, float32(0))
                        used_gw = min(max(left_gw - ahead_gw[column], float32(0)), offer_gw)
                        own_gap = gaps[column] if gap_varies else gap
                        rise = price_rise(used_gw, offer_gw, own_gap, half_over_scale)
                        sold_here_gw = min(old_share_owned * old_gw + new_offer_gw, used_gw)
                        sold_gw = old_share_owned * old_ahead_gw + ahead_gw[column] + sold_here_gw
                        flows[column] += weight * rise * sold_gw
                else:
                    # Whatever demand passes this offer costs the gap more.
                    for column in columns:
                        beyond_gw = left_gw - old_gw - ahead_gw[column] - share * new_gw[technology, column]
                        flows[column] -= weight * gap * max(beyond_gw, float32(0))
            old_ahead_gw += old_gw
            least_ahead_gw = least_gw
            most_ahead_gw = most_gw


@kernel
def empty_into(sums: FlowSums, fleets: FleetColumns, scale: float, out: np.ndarray) -> None:
    """Add `scale` times each fleet's sum, less that of doing nothing, to `out`, and start the sum anew."""
    flows = sums.flows
    starts = fleets.segment_starts
    for technology in range(len(sums.flows_per_gw)):
        if fleets.least_gw[technology] < fleets.most_gw[technology]:
            # The linear terms join this technology's axis, and the axis is then spread over the grid.
            slope = sums.flows_per_gw[technology]
            for column in range(starts[technology + 1], starts[technology + 2]):
                flows[column] += slope * fleets.new_gw[technology, column]
            for column in range(starts[1]):
                flows[column] += flows[fleets.axis_columns[technology, column]]
        sums.flows_per_gw[technology] = 0
    doing_nothing = flows[np.int64(starts[1]) - 1]  # the grid's last column is padding
    for fleet in range(len(out)):
        out[fleet] += float32(scale) * (flows[fleet] - doing_nothing)
    for column in range(len(flows)):
        flows[column] = 0
