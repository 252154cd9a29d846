"""Dispatch and price for given fleets, at every step of every path: the evaluation's hot loop.

The merit order differs from lane to lane, so nothing is sorted. Each pair of technologies is compared
instead, which tells each the demand that is left for it.
"""

import numpy as np
from numpy import float32, int32

from fleetcast.kernels import inlined, kernel
from fleetcast.power.model.factors import Transitions
from fleetcast.power.model.price_curve import price_rise as _price_rise
from fleetcast.power.model.system import System
from fleetcast.power.simulation.blocks import LANES, MOST_TECHNOLOGIES, scratch
from fleetcast.power.simulation.conditions import DEMAND, availability_row, cost_row, new_window, observe
from fleetcast.power.simulation.paths import YearKeys, advance

price_rise = inlined(_price_rise)

# Rows of the totals. The first three are sums over steps, the next three discounted sums in 10⁹ € (for
# unserved energy, per €/MWh), and generation, a sum of GW over steps, has a row for each technology.
PRICE, SHORT_STEPS, UNSERVED_GW, REVENUE, RUNNING_COST, UNSERVED_WORTH, GENERATION_GW = range(7)

# A price's bin is the leading bits of the float 1 + price × scale: 512 bins an octave, with the last one
# holding the cap alone.
_OCTAVES, _BITS_PER_OCTAVE = 12, 9
PRICE_BINS = (_OCTAVES << _BITS_PER_OCTAVE) + 1
_DROPPED_BITS, _ONE_BITS = 23 - _BITS_PER_OCTAVE, 127 << 23
_SCALED_CAP = (2**_OCTAVES - 1) * (1 + 1e-6)

_WINDOW_STEPS = 16  # few enough for the conditions to stay in cache and for float32 sums to stay accurate
_ROUNDING_SHARE = 1e-6  # a smaller shortfall is no loss of load


def price_bin_edges_eur_mwh(cap_eur_mwh: float) -> np.ndarray:
    bits = (np.arange(PRICE_BINS + 1, dtype=int32) << _DROPPED_BITS) + _ONE_BITS
    return np.minimum((bits.view(float32).astype(float) - 1) / (2**_OCTAVES - 1), 1) * cap_eur_mwh


@inlined
def _share_out(
    now: np.ndarray, old_gw_by_technology: np.ndarray, new_gw: np.ndarray, offer: np.ndarray, left: np.ndarray
) -> None:
    """Each technology's offer, and the demand left after the cheaper ones, which may be negative."""
    for this in range(len(old_gw_by_technology)):
        old_gw = old_gw_by_technology[this]
        for lane in range(LANES):
            offer[this, lane] = now[availability_row(this), lane] * max(
                old_gw + new_gw[this, lane], float32(0)
            )
            left[this, lane] = now[DEMAND, lane]
        for other in range(this):
            for lane in range(LANES):
                other_first = now[cost_row(other), lane] <= now[cost_row(this), lane]
                this_gw, other_gw = offer[this, lane], offer[other, lane]
                left[this, lane] -= other_gw if other_first else float32(0)
                left[other, lane] -= float32(0) if other_first else this_gw


@kernel
def dispatch(
    window: np.ndarray,
    system: System,
    first_step: int,
    old_gw_by_technology: np.ndarray,
    new_gw: np.ndarray,
    live_lanes: int,
    totals: np.ndarray,
    price_counts: np.ndarray,
) -> None:
    """Add a window of steps to one strategy's (rows, LANES) totals and to its count of prices."""
    technologies = len(old_gw_by_technology)
    cap = system.cap_eur_mwh
    half_over_scale = float32(0.5) / system.scarcity_scale
    bin_scale = float32(_SCALED_CAP / cap)
    offer = scratch(MOST_TECHNOLOGIES, float32)
    left = scratch(MOST_TECHNOLOGIES, float32)
    sums = scratch(GENERATION_GW, float32)
    generation = scratch(MOST_TECHNOLOGIES, float32)
    bins = scratch(1, int32)
    # Of the marginal technology, which is the dearest that demand reaches.
    cost = scratch(1, float32)[0]
    next_cost = scratch(1, float32)[0]
    used = scratch(1, float32)[0]
    offered = scratch(1, float32)[0]
    # Sums over the technologies.
    sold = scratch(1, float32)[0]
    running = scratch(1, float32)[0]
    unserved = scratch(1, float32)[0]
    for lane in range(LANES):
        for row in range(GENERATION_GW):
            sums[row, lane] = 0
    for this in range(technologies):
        for lane in range(LANES):
            generation[this, lane] = 0

    for step in range(len(window)):
        now, worth = window[step], system.step_worth[first_step + step]
        _share_out(now, old_gw_by_technology, new_gw, offer, left)
        for lane in range(LANES):
            cost[lane], next_cost[lane], unserved[lane] = -1, cap, now[DEMAND, lane]
            used[lane] = offered[lane] = sold[lane] = running[lane] = 0
        for this in range(technologies):
            owned_old_gw = old_gw_by_technology[this] if system.owns_old_plants else float32(0)
            for lane in range(LANES):
                this_cost, offer_gw, left_gw = now[cost_row(this), lane], offer[this, lane], left[this, lane]
                output_gw = min(max(left_gw, float32(0)), offer_gw)
                owned_gw = min(
                    now[availability_row(this), lane] * (owned_old_gw + new_gw[this, lane]), output_gw
                )
                generation[this, lane] += output_gw
                sold[lane] += owned_gw
                running[lane] += owned_gw * this_cost
                unserved[lane] -= offer_gw
                in_stack, reached = offer_gw > float32(0), left_gw >= float32(0)
                marginal = in_stack & reached & (this_cost >= cost[lane])
                before = cost[lane], used[lane], offered[lane]
                cost[lane], used[lane], offered[lane] = (
                    (this_cost, output_gw, offer_gw) if marginal else before
                )
                next_cost[lane] = min(next_cost[lane], this_cost if in_stack & (not reached) else cap)
        for lane in range(LANES):
            gap = max(next_cost[lane] - cost[lane], float32(0))
            price = cost[lane] + price_rise(used[lane], offered[lane], gap, half_over_scale)
            price = min(price, cap) if offered[lane] > float32(0) else cap
            short = unserved[lane] > float32(_ROUNDING_SHARE) * now[DEMAND, lane]
            unserved_gw = max(unserved[lane], float32(0))
            sums[PRICE, lane] += price
            sums[SHORT_STEPS, lane] += float32(1) if short else float32(0)
            sums[UNSERVED_GW, lane] += unserved_gw
            sums[REVENUE, lane] += worth * sold[lane] * price
            sums[RUNNING_COST, lane] += worth * running[lane]
            sums[UNSERVED_WORTH, lane] += worth * unserved_gw
            bins[0, lane] = (
                int32(float32(float32(1) + price * bin_scale).view(int32) - _ONE_BITS) >> _DROPPED_BITS
            )
        for lane in range(live_lanes):
            price_counts[min(np.uint32(bins[0, lane]), np.uint32(PRICE_BINS - 1))] += 1

    for row in range(GENERATION_GW):
        for lane in range(LANES):
            totals[row, lane] += sums[row, lane]
    for this in range(technologies):
        for lane in range(LANES):
            totals[GENERATION_GW + this, lane] += generation[this, lane]


@kernel
def run_year(
    state: np.ndarray,
    system: System,
    year: int,
    moves: Transitions,
    keys: YearKeys,
    block: int,
    live_lanes: int,
    old_gw_by_technology: np.ndarray,
    new_gw: np.ndarray,
    totals: np.ndarray,
    price_counts: np.ndarray,
) -> None:
    """Take a block through a year, for each fleet along the first axis of the last three arrays."""
    steps = len(system.step_worth)
    window = new_window(_WINDOW_STEPS, system)
    for first_step in range(0, steps, _WINDOW_STEPS):
        count = min(_WINDOW_STEPS, steps - first_step)
        for step in range(first_step, first_step + count):
            observe(state, system, year, step, window[step - first_step])
            advance(state, moves, np.int64(1), keys, step, block)
        for fleet in range(len(new_gw)):
            dispatch(
                window[:count],
                system,
                first_step,
                old_gw_by_technology,
                new_gw[fleet],
                live_lanes,
                totals[fleet],
                price_counts[fleet],
            )
