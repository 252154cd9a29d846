"""Dispatch and price for given fleets, at every step of every path: the evaluation's hot loop.

The merit order differs from lane to lane, so nothing is sorted. Comparing each pair of offers tells each the
demand that the cheaper ones leave. The marginal cost c is the highest that demand reaches. Offers below c run
in full, and those at c are one offer, which they share in proportion; an investor's new plants go first.

The price is c, or the cost of a shortage. With scarcity pricing it climbs from c towards the next cost, as
`model.price_curve` says. Stores are dispatched beforehand, and then give their output and the price.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32

from fleetcast.kernels import (
    full,
    inlined,
    kernel_without_allocation,
    load,
    maximum,
    minimum,
    store,
    where_greater,
    width,
)
from fleetcast.power.model import price_curve
from fleetcast.power.model.system import System
from fleetcast.power.simulation.blocks import LANES, MOST_OFFERS, scratch
from fleetcast.power.simulation.books import (
    BY_OFFER,
    CURTAILED_GW,
    DEMAND_GW,
    INTAKE_GW,
    MARGIN,
    OUTPUT_GW,
    PEAK_GW,
    PRICE,
    REVENUE,
    RUNNING_COST,
    SALES,
    SHORT_STEPS,
    TOTALS,
    TRADE_COST,
    UNSERVED_GW,
    UNSERVED_WORTH,
    Books,
    Fleet,
)
from fleetcast.power.simulation.conditions import DEMAND, availability_row, cost_row
from fleetcast.power.simulation.price_bins import count_prices

price_rise = inlined(price_curve.price_rise)

WINDOW_STEPS = 32  # few enough for the conditions to stay in cache and for float32 sums to stay accurate
_MOST_SUMS = TOTALS + BY_OFFER * MOST_OFFERS
# A shortfall below this share of demand is rounding, of which a store's running content gathers more.
_ROUNDING_SHARE = 1e-6
_ROUNDING_SHARE_WITH_STORES = 1e-4
_CO2_WAVER = 0.06
_GOLDEN_BITS = 633  # 1024 over the golden ratio: its multiples spread evenly
_NO_GW = 1e-30  # keeps an empty offer from dividing 0 by 0


class YearAhead(NamedTuple):
    """What was worked out for the whole year first. An array that does not apply has no steps."""

    stores_gw: np.ndarray  # (steps, LANES): the stores' discharge less their charging
    price_eur_mwh: np.ndarray  # (steps, LANES), with stores
    working: np.ndarray  # (steps, technologies with outages, LANES): the share of their plants that work
    outage_place: np.ndarray  # (offers,): where each is in `working`, or −1
    # (offers,): the share of one more GW that works, or −1 where it breaks down along with the rest.
    added_plant_works: np.ndarray


class _Stack(NamedTuple):
    """One step's offers, as (offers, LANES)."""

    share: np.ndarray  # availability, after outages
    offer_gw: np.ndarray
    cost: np.ndarray  # with the price of a CO2 target


class _Clearing(NamedTuple):
    """Where one step's demand meets the stack, as vectors."""

    cost: Any  # the marginal one; −1 with no offer at all
    next_cost: Any
    offer_gw: Any  # the marginal offer
    used_gw: Any  # of it
    price_setting_gw: Any  # its part from rows that are large enough to set the price
    new_running: Any  # the share of its new plants that runs
    old_running: Any
    unserved_gw: Any  # negative where there is capacity to spare


@inlined
def _stack_offers(
    now: np.ndarray, step: int, lane: int, system: System, fleet: Fleet, ahead: YearAhead, stack: _Stack
) -> None:
    zero = full(now, 0)
    technologies = len(fleet.old_gw) - len(system.export_gw)
    # A target's price wavers from step to step, so that plants change places gradually and any limit can be
    # hit.
    waver = float32(step * _GOLDEN_BITS % 1024) * float32(_CO2_WAVER / 1024) + float32(1 - _CO2_WAVER / 2)
    co2_price_eur_t = load(fleet.co2_price_eur_t, (lane,)) * waver
    for this in range(len(fleet.old_gw)):
        share = zero if system.is_store[this] else load(now, (availability_row(this), lane))
        if ahead.outage_place[this] >= 0:
            share = share * load(ahead.working, (step, ahead.outage_place[this], lane))
        capacity_gw = maximum(load(fleet.old_gw, (this, lane)) + load(fleet.new_gw, (this, lane)), zero)
        emission_t_mwh = system.cost_per_price[this, 0] if this < technologies else float32(0)
        cost = load(now, (cost_row(this), lane)) + co2_price_eur_t * emission_t_mwh
        store(stack.share, (this, lane), share)
        store(stack.offer_gw, (this, lane), share * capacity_gw)
        store(stack.cost, (this, lane), minimum(cost, full(now, system.lost_load_eur_mwh)))


@inlined
def _clear(demand_gw: Any, year: int, lane: int, system: System, fleet: Fleet, stack: _Stack) -> _Clearing:
    offers = len(fleet.old_gw)
    zero = full(stack.cost, 0)
    one = full(stack.cost, 1)
    cap = full(stack.cost, system.cap_eur_mwh)

    # The dearest cost that demand reaches, and the cheapest that it does not.
    marginal_cost = zero - one
    next_cost = cap
    used_gw = zero
    unserved_gw = demand_gw
    for this in range(offers):
        cost = load(stack.cost, (this, lane))
        offer_gw = load(stack.offer_gw, (this, lane))
        left_gw = demand_gw
        for other in range(offers):
            after_other_gw = left_gw - load(stack.offer_gw, (other, lane))
            left_gw = where_greater(cost, load(stack.cost, (other, lane)), after_other_gw, left_gw)
        reached_cost = where_greater(
            offer_gw, zero, where_greater(zero, left_gw, zero - one, cost), zero - one
        )
        used_gw = where_greater(reached_cost, marginal_cost, left_gw, used_gw)
        marginal_cost = maximum(reached_cost, marginal_cost)
        if system.sets_price[year, this]:
            unreached_cost = where_greater(offer_gw, zero, where_greater(zero, left_gw, cost, cap), cap)
            next_cost = minimum(next_cost, unreached_cost)
        unserved_gw = unserved_gw - offer_gw

    # The rows at the marginal cost are one offer.
    marginal_gw = price_setting_gw = first_gw = zero
    for this in range(offers):
        joins = _by_cost(load(stack.cost, (this, lane)), marginal_cost, zero, one, zero)
        offer_gw = joins * load(stack.offer_gw, (this, lane))
        marginal_gw = marginal_gw + offer_gw
        if system.sets_price[year, this]:
            price_setting_gw = price_setting_gw + offer_gw
        if not system.owns_old_plants:
            first_gw = first_gw + joins * load(stack.share, (this, lane)) * load(fleet.new_gw, (this, lane))

    used_gw = minimum(used_gw, marginal_gw)
    first_used_gw = minimum(used_gw, first_gw)
    old_running = minimum((used_gw - first_used_gw) / maximum(marginal_gw - first_gw, zero + _NO_GW), one)
    new_running = old_running if system.owns_old_plants else (first_used_gw + _NO_GW) / (first_gw + _NO_GW)
    return _Clearing(
        marginal_cost,
        next_cost,
        marginal_gw,
        used_gw,
        price_setting_gw,
        new_running,
        old_running,
        unserved_gw,
    )


@inlined
def _by_cost(cost: Any, marginal_cost: Any, below: Any, at: Any, above: Any) -> Any:
    return where_greater(marginal_cost, cost, below, where_greater(cost, marginal_cost, above, at))


@inlined
def _price(step: int, lane: int, system: System, fleet: Fleet, ahead: YearAhead, at: _Clearing) -> Any:
    zero = full(fleet.old_gw, 0)
    if len(ahead.price_eur_mwh):
        price = load(ahead.price_eur_mwh, (step, lane))
    elif system.prices_scarcity:
        gap = maximum(at.next_cost - at.cost, zero)
        price = at.cost + price_rise(at.used_gw, at.offer_gw, gap, float32(0.5) / system.scarcity_scale)
        price = where_greater(at.price_setting_gw, zero, price, at.next_cost)
    else:
        price = where_greater(zero, at.unserved_gw, at.cost, load(fleet.shortage_eur_mwh, (lane,)))
    return minimum(price, zero + system.cap_eur_mwh)


@inlined
def _add(sums: np.ndarray, row: int, lane: int, amount: Any) -> None:
    store(sums, (row, lane), load(sums, (row, lane)) + amount)


@inlined
def _book_offers(
    now: np.ndarray,
    lane: int,
    worth: float,
    price: Any,
    system: System,
    fleet: Fleet,
    ahead: YearAhead,
    stack: _Stack,
    at: _Clearing,
    sums: np.ndarray,
) -> None:
    zero = full(now, 0)
    one = full(now, 1)
    technologies = len(fleet.old_gw) - len(system.export_gw)
    sold_gw = running_cost = zero
    for this in range(len(fleet.old_gw)):
        if system.is_store[this]:
            continue
        rows = TOTALS + BY_OFFER * this
        cost = load(stack.cost, (this, lane))
        offer_gw = load(stack.offer_gw, (this, lane))
        share = load(stack.share, (this, lane))
        output_gw = owned_gw = _by_cost(cost, at.cost, one, at.old_running, zero) * offer_gw
        if this >= technologies:
            import_gw = output_gw - system.export_gw[this - technologies]
            _add(sums, rows + OUTPUT_GW, lane, maximum(import_gw, zero))
            _add(sums, rows + INTAKE_GW, lane, maximum(zero - import_gw, zero))
            _add(sums, TRADE_COST, lane, import_gw * cost * worth)
            continue
        if not system.owns_old_plants:
            new_gw = share * load(fleet.new_gw, (this, lane))
            owned_gw = _by_cost(cost, at.cost, one, at.new_running, zero) * new_gw
            output_gw = owned_gw + _by_cost(cost, at.cost, one, at.old_running, zero) * (offer_gw - new_gw)
        sold_gw = sold_gw + owned_gw
        running_cost = running_cost + owned_gw * load(now, (cost_row(this), lane))
        _add(sums, rows + OUTPUT_GW, lane, output_gw)
        _add(sums, rows + SALES, lane, output_gw * price)
        if system.is_curtailable[this]:
            _add(sums, rows + CURTAILED_GW, lane, offer_gw - output_gw)
        # One more GW earns the price less its cost whenever it runs.
        if ahead.added_plant_works[this] >= 0:
            share = load(now, (availability_row(this), lane)) * ahead.added_plant_works[this]
        if system.prices_scarcity:
            share = share * _by_cost(cost, at.cost, one, at.new_running, one)
        _add(sums, rows + MARGIN, lane, share * maximum(price - cost, zero) * worth)
    _add(sums, REVENUE, lane, sold_gw * price * worth)
    _add(sums, RUNNING_COST, lane, running_cost * worth)


@inlined
def _empty_into(sums: np.ndarray, books: Books) -> None:
    for row in range(PEAK_GW):
        for lane in range(LANES):
            books.totals[row, lane] += sums[row, lane]
    for lane in range(LANES):
        books.totals[PEAK_GW, lane] = max(books.totals[PEAK_GW, lane], sums[PEAK_GW, lane])
    for this in range(books.by_offer.shape[1]):
        for row in range(BY_OFFER):
            for lane in range(LANES):
                books.by_offer[row, this, lane] += sums[TOTALS + BY_OFFER * this + row, lane]


@kernel_without_allocation
def dispatch(
    window: np.ndarray,
    first_step: int,
    year: int,
    system: System,
    fleet: Fleet,
    ahead: YearAhead,
    lanes: int,
    books: Books,
) -> None:
    """Add a window of steps to a fleet's books, in at least the first `lanes`."""
    has_stores = len(ahead.stores_gw) > 0
    rounding_share = float32(_ROUNDING_SHARE_WITH_STORES if has_stores else _ROUNDING_SHARE)
    stack = _Stack(
        scratch(MOST_OFFERS, float32), scratch(MOST_OFFERS, float32), scratch(MOST_OFFERS, float32)
    )
    sums = scratch(_MOST_SUMS, float32)
    prices = scratch(1, float32)[0]
    bins = scratch(1, int32)[0]
    zero = full(window, 0)
    end = first_step + len(window)

    for start in range(first_step, end, WINDOW_STEPS):
        for row in range(TOTALS + BY_OFFER * len(fleet.old_gw)):
            for lane in range(0, LANES, width(window)):
                store(sums, (row, lane), zero)
        for step in range(start, min(start + WINDOW_STEPS, end)):
            now = window[step - first_step]
            worth = system.step_worth[step]
            for lane in range(0, lanes, width(window)):
                demand_gw = load(now, (DEMAND, lane))
                left_gw = (
                    maximum(demand_gw - load(ahead.stores_gw, (step, lane)), zero)
                    if has_stores
                    else demand_gw
                )
                _stack_offers(now, step, lane, system, fleet, ahead, stack)
                at = _clear(left_gw, year, lane, system, fleet, stack)
                price = _price(step, lane, system, fleet, ahead, at)
                _book_offers(now, lane, worth, price, system, fleet, ahead, stack, at, sums)
                short = where_greater(at.unserved_gw, demand_gw * rounding_share, full(window, 1), zero)
                zone_gw = demand_gw - system.all_export_gw
                _add(sums, PRICE, lane, price)
                _add(sums, SHORT_STEPS, lane, short)
                _add(sums, UNSERVED_GW, lane, short * at.unserved_gw)
                _add(sums, UNSERVED_WORTH, lane, short * at.unserved_gw * worth)
                _add(sums, DEMAND_GW, lane, zone_gw)
                store(sums, (PEAK_GW, lane), maximum(load(sums, (PEAK_GW, lane)), zone_gw))
                store(prices, (lane,), price)
            if len(books.price_counts):
                count_prices(prices, system.cap_eur_mwh, lanes, bins, books.price_counts)
        _empty_into(sums, books)
