"""A block of paths through one year, for several fleets that share its weather and prices."""

import math
import threading
from collections.abc import Sequence

import numpy as np
from numpy import float32

from fleetcast.kernels import VECTOR_BYTES, aligned_zeros, kernel
from fleetcast.power.model import Model
from fleetcast.power.model.factors import Transitions
from fleetcast.power.model.system import System
from fleetcast.power.simulation.blocks import LANES
from fleetcast.power.simulation.books import Books, Fleet, new_books
from fleetcast.power.simulation.conditions import fill_window, new_window
from fleetcast.power.simulation.merit_order import WINDOW_STEPS, YearAhead, dispatch
from fleetcast.power.simulation.outages import draw_working_shares
from fleetcast.power.simulation.paths import Block
from fleetcast.power.simulation.storage import StoreDispatch
from fleetcast.power.simulation.store_year import (
    HeldYear,
    book_stores,
    copy_steps,
    operate_stores,
    simulate_year,
)

_VECTOR_LANES = VECTOR_BYTES // 4


@kernel
def _stream_year(
    state: np.ndarray,
    system: System,
    moves: Transitions,
    block: Block,
    fleets: Fleet,
    ahead: YearAhead,
    lanes: int,
    books: Books,
) -> None:
    """Simulate a few steps, dispatch every fleet on them while they are in cache, and go on."""
    steps = len(system.step_worth)
    year = np.int64(block.year[0])
    room = new_window(WINDOW_STEPS, system)
    for first_step in range(0, steps, WINDOW_STEPS):
        window = room[: min(WINDOW_STEPS, steps - first_step)]
        fill_window(state, system, moves, block, first_step, window)
        for at in range(len(fleets.old_gw)):
            fleet = Fleet(
                fleets.old_gw[at], fleets.new_gw[at], fleets.co2_price_eur_t[at], fleets.shortage_eur_mwh[at]
            )
            own_books = Books(books.totals[at], books.by_offer[at], books.price_counts[at])
            dispatch(window, first_step, year, system, fleet, ahead, lanes, own_books)


@kernel
def _dispatch_held_year(
    year: HeldYear, year_number: int, system: System, fleet: Fleet, ahead: YearAhead, lanes: int, books: Books
) -> None:
    steps = len(year.share)
    room = new_window(WINDOW_STEPS, system)
    for first_step in range(0, steps, WINDOW_STEPS):
        window = room[: min(WINDOW_STEPS, steps - first_step)]
        copy_steps(year, first_step, window)
        dispatch(window, first_step, year_number, system, fleet, ahead, lanes, books)


class Operator:
    """With `for_training`, prices know no cap and margins are the gradient of the cost.

    With `for_bound`, the stores' margins and excess cost also hold against a dispatch that discounts each
    step.
    """

    def __init__(self, model: Model, for_training: bool = False, for_bound: bool = False) -> None:
        self._model = model
        self._for_training = for_training
        self._for_bound = for_bound
        self._by_thread = threading.local()
        self._system = model.system._replace(cap_eur_mwh=float32(1e30)) if for_training else model.system
        self._moves = model.factors.transitions(model.timeline.steps)
        self._has_stores = len(model.stores.technology) > 0
        self._offers = len(model.system.is_store)
        outage_place = np.full(self._offers, -1)
        added_plant_works = np.ones(self._offers, float32)
        for place, law in enumerate(model.outages):
            outage_place[law.technology] = place
            # To a planner, one more plant fails apart from the others. An owner earns the fleet's mean.
            added_plant_works[law.technology] = 1 - law.rate if for_training and model.is_planner else -1
        no_steps = np.zeros((0, LANES), float32)
        self._nothing_ahead = YearAhead(
            no_steps, no_steps, no_steps[:, None].copy(), outage_place, added_plant_works
        )

    def fleet(
        self,
        years: np.ndarray,
        new_gw: np.ndarray,
        co2_price_eur_t: np.ndarray | float = 0.0,
        reliability_price_eur_mwh: np.ndarray | float = 0.0,
    ) -> Fleet:
        """For each lane's year and its (technologies, LANES) new capacity. The prices enforce the targets."""
        technologies = len(new_gw)
        old, new = np.zeros((2, self._offers, LANES), float32)
        old[:technologies] = self._model.plants.old_gw[years].T
        old[technologies:] = self._system.trade_gw[:, None]
        new[:technologies] = new_gw
        shortage = self._system.lost_load_eur_mwh + np.asarray(reliability_price_eur_mwh)
        return Fleet(old, new, np.full(LANES, co2_price_eur_t, float32), np.full(LANES, shortage, float32))

    def run(self, state: np.ndarray, block: Block, lanes: int, fleets: Sequence[Fleet]) -> Books:
        """Take `state` to the year's end. Only the first `lanes` count. The books come by fleet."""
        books = new_books(self._offers, len(fleets), count_prices=not self._for_training)
        system = self._system
        if not self._has_stores and not self._model.outages:
            _stream_year(
                state, system, self._moves, block, _stacked(fleets), self._nothing_ahead, lanes, books
            )
        elif not self._has_stores:
            # Each fleet has outages of its own. Simulating the year again is faster than keeping it.
            first_state = state.copy()
            for place, fleet in enumerate(fleets):
                state[:] = first_state
                ahead = self._with_outages(block, lanes, fleet)
                own_books = Books(*(part[place : place + 1] for part in books))
                _stream_year(state, system, self._moves, block, _stacked([fleet]), ahead, lanes, own_books)
        else:
            year = self._held_year(state, block, lanes)
            step_hours = self._model.timeline.step_hours
            for place, fleet in enumerate(fleets):
                ahead, used = self._with_stores(year, block, lanes, fleet)
                own_books = Books(*(part[place] for part in books))
                _dispatch_held_year(year, int(block.year[0]), system, fleet, ahead, lanes, own_books)
                book_stores(year.cost_eur_mwh, system, self._model.stores, fleet, used, step_hours, own_books)
        return books

    def whole_year(self, state: np.ndarray, block: Block) -> np.ndarray:
        """The conditions at every step. With stores, running costs are held at the year's mean."""
        window = new_window(self._model.timeline.steps, self._system)
        if self._has_stores:
            copy_steps(self._held_year(state, block, LANES), 0, window)
        else:
            fill_window(state, self._system, self._moves, block, 0, window)
        return window

    def look_ahead(
        self, window: np.ndarray, block: Block, lanes: int, fleet: Fleet
    ) -> tuple[YearAhead, StoreDispatch | None]:
        """A fleet's outages, and the use of its stores, over a whole year's window.

        They hold until this thread's next call.
        """
        if self._has_stores:
            return self._with_stores(HeldYear.of(window), block, lanes, fleet)
        return self._with_outages(block, lanes, fleet), None

    def _held_year(self, state: np.ndarray, block: Block, lanes: int) -> HeldYear:
        steps = self._model.timeline.steps
        kept = -(-lanes // _VECTOR_LANES) * _VECTOR_LANES
        year = HeldYear(
            self._reused("demand", steps, kept),
            self._reused("share", steps, self._offers, kept),
            np.empty((self._offers, kept), float32),
        )
        simulate_year(state, self._system, self._moves, block, year)
        return year

    def _with_outages(self, block: Block, lanes: int, fleet: Fleet) -> YearAhead:
        timeline = self._model.timeline
        working = self._reused("working", timeline.steps, len(self._model.outages), LANES)
        for place, law in enumerate(self._model.outages):
            capacity_gw = fleet.old_gw[law.technology] + fleet.new_gw[law.technology]
            draw_working_shares(law, capacity_gw, block, lanes, timeline.step_hours, working, place)
        return self._nothing_ahead._replace(working=working)

    def _with_stores(
        self, year: HeldYear, block: Block, lanes: int, fleet: Fleet
    ) -> tuple[YearAhead, StoreDispatch]:
        model = self._model
        ahead = self._with_outages(block, lanes, fleet)
        weather = block.weather[:lanes]
        step_hours = model.timeline.step_hours
        used = operate_stores(
            year, self._system, model.stores, fleet, ahead, weather, step_hours, self._for_bound
        )
        stores_gw, price_eur_mwh = both = self._reused("stores", 2, model.timeline.steps, LANES)
        both[..., lanes:] = 0
        used.output_gw.sum(axis=1, out=stores_gw[:, :lanes])
        price_eur_mwh[:, :lanes] = used.price_eur_mwh
        return ahead._replace(stores_gw=stores_gw, price_eur_mwh=price_eur_mwh), used

    def _reused(self, name: str, *shape: int) -> np.ndarray:
        """An uninitialised array that this thread keeps: fresh memory of this size is slow to touch."""
        kept = vars(self._by_thread)
        size = math.prod(shape)
        if name not in kept or len(kept[name]) < size:
            kept[name] = aligned_zeros((size,), np.dtype(float32))
        return kept[name][:size].reshape(shape)


def _stacked(fleets: Sequence[Fleet]) -> Fleet:
    return Fleet(*map(np.array, zip(*fleets, strict=True)))
