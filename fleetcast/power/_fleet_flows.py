"""One step's cash flow for every fleet of the grid at once: the training's hot loop.

Take the technologies in merit order. Let Δₖ be the gap from the k-th cost to the next, Lₖ the k-th offer
and Rₖ the demand left for it. Both objectives are then sums over k:

    profit       Σ riseₖ · (owned offers before k + min(owned part of Lₖ, Rₖ))      riseₖ: 0 to Δₖ over Lₖ
    system cost  Σ Δₖ · (Rₖ − Lₖ)⁺, plus a part that all fleets share

A term is 0 where demand reaches no fleet's k-th offer, and linear in the fleet where it exhausts every
fleet's. Only the terms between need a pass over the fleets. What all fleets share is left out.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32

from fleetcast.power._factors import DEMAND, availability_row, cost_row
from fleetcast.power._market import price_rise
from fleetcast.power._system import System
from fleetcast.switching._jit import inlined, kernel


class Fleets(NamedTuple):
    """The grid's new capacity in float32. The count is padded to whole vectors."""

    new_gw: np.ndarray  # (technologies, fleets)
    least_gw: np.ndarray  # (technologies,)
    most_gw: np.ndarray


class Work(NamedTuple):
    """The sum so far, `flows + per_gw · new_gw`, and room to work in."""

    flows: np.ndarray  # (fleets,)
    per_gw: np.ndarray  # (technologies,)
    new_ahead_gw: np.ndarray  # (fleets,): the new plants' offers, so far along the merit order
    gaps: np.ndarray  # (fleets,)
    order: np.ndarray  # (technologies,)
    costs: np.ndarray  # (technologies,), in merit order
    shares: np.ndarray  # (technologies,): availability, in merit order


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
    for fleet in range(len(gaps)):
        gaps[fleet] = system.cap_eur_mwh - cost
    for later in range(count - 1, place, -1):
        technology = work.order[later]
        old_gw, gap = system.installed_gw[technology], work.costs[later] - cost
        for fleet in range(len(gaps)):
            gaps[fleet] = gap if old_gw + new_gw[technology, fleet] > float32(0) else gaps[fleet]


@kernel
def add_steps(
    window: np.ndarray, lane: int, weights: np.ndarray, system: System, fleets: Fleets, work: Work
) -> None:
    """Add one lane's cash flow at each step of a window, times that step's weight, to `work`."""
    flows, ahead, gaps, new_gw = work.flows, work.new_ahead_gw, work.gaps, fleets.new_gw
    half_over_scale = float32(0.5) / system.scarcity_scale
    top_cost = system.lost_load_eur_mwh if system.counts_cost else system.cap_eur_mwh
    owned = float32(1) if system.owns_old_plants else float32(0)
    for step in range(len(weights)):
        weight = weights[step]
        if weight == 0:
            continue
        count = _sort_stack(window, step, lane, system, fleets, work)
        demand_gw = window[step, DEMAND, lane]
        old_ahead_gw = least_ahead_gw = most_ahead_gw = float32(0)
        for fleet in range(len(ahead)):
            ahead[fleet] = 0
        for place in range(count):
            left_gw = demand_gw - old_ahead_gw
            if left_gw <= least_ahead_gw:
                break
            technology, share, is_last = work.order[place], work.shares[place], place + 1 == count
            old_gw, owned_ahead_gw = share * system.installed_gw[technology], owned * old_ahead_gw
            gap = (top_cost if is_last else work.costs[place + 1]) - work.costs[place]
            old_ahead_gw += old_gw
            least_ahead_gw += share * fleets.least_gw[technology]
            most_ahead_gw += share * fleets.most_gw[technology]
            gap_varies = not (system.counts_cost or is_last) and _may_be_absent(
                work.order[place + 1], system, fleets
            )
            stack_varies = gap_varies or (
                not system.counts_cost and _may_be_absent(technology, system, fleets)
            )

            if left_gw - old_gw >= most_ahead_gw and not stack_varies:
                for earlier in range(place + 1):
                    work.per_gw[work.order[earlier]] += weight * gap * work.shares[earlier]
                if fleets.least_gw[technology] < fleets.most_gw[technology] and not is_last:
                    for fleet in range(len(ahead)):
                        ahead[fleet] += share * new_gw[technology, fleet]
            elif system.counts_cost:
                if left_gw - old_gw <= least_ahead_gw:
                    break
                for fleet in range(len(flows)):
                    ahead[fleet] += share * new_gw[technology, fleet]
                    flows[fleet] -= weight * gap * max(left_gw - old_gw - ahead[fleet], float32(0))
            else:
                if gap_varies:
                    _fill_gaps(place, count, system, fleets, work)
                for fleet in range(len(flows)):
                    new_offer_gw, new_ahead_gw = share * new_gw[technology, fleet], ahead[fleet]
                    offer_gw = max(old_gw + new_offer_gw, float32(0))
                    used_gw = min(max(left_gw - new_ahead_gw, float32(0)), offer_gw)
                    rise = price_rise(used_gw, offer_gw, gaps[fleet] if gap_varies else gap, half_over_scale)
                    sold_gw = owned_ahead_gw + new_ahead_gw + min(owned * old_gw + new_offer_gw, used_gw)
                    flows[fleet] += weight * rise * sold_gw
                    ahead[fleet] = new_ahead_gw + new_offer_gw
