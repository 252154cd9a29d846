"""The tightest week of a year and a typical one, step by step."""

import numpy as np

from fleetcast.power.model import Model
from fleetcast.power.result import SampleWeeks
from fleetcast.power.simulation.books import (
    DEMAND_GW,
    INTAKE_GW,
    OUTPUT_GW,
    PRICE,
    UNSERVED_GW,
    Books,
    Fleet,
    YearAhead,
    new_books,
)
from fleetcast.power.simulation.conditions import Conditions
from fleetcast.power.simulation.dispatch import dispatch
from fleetcast.power.simulation.storage import StoreDispatch

_WEEKS = 52


def sample_weeks(
    model: Model,
    conditions: Conditions,
    year: int,
    lane_of_path: np.ndarray,
    fleet: Fleet,
    ahead: YearAhead,
    used: StoreDispatch | None,
) -> SampleWeeks:
    """The paths' weeks are ranked by their unserved energy, then their price, then their demand."""
    lanes = int(lane_of_path.max()) + 1
    week_steps = 7 * model.timeline.steps_per_day
    technologies = len(model.plants.names)

    def books_of(first_step: int, span: int, spans: int) -> Books:
        books = new_books(len(fleet.old_gw), spans)
        dispatch(conditions, 0, first_step, span, year, model.system, fleet, ahead, lanes, books)
        return books

    weekly = books_of(0, week_steps, _WEEKS).totals[..., lane_of_path]
    ranked = np.lexsort([weekly[:, row].ravel() for row in (DEMAND_GW, PRICE, UNSERVED_GW)])
    weeks, paths = np.divmod(ranked[[-1, len(ranked) // 2]], len(lane_of_path))
    totals, net_gw = [], []
    for week, lane in zip(weeks.tolist(), lane_of_path[paths], strict=True):
        books = books_of(week * week_steps, 1, week_steps)
        totals.append(books.totals[..., lane].copy())
        net_gw.append(books.by_offer[:, OUTPUT_GW, :, lane] - books.by_offer[:, INTAKE_GW, :, lane])
        if used is not None:
            net_gw[-1][:, model.stores.technology] = used.output_gw[week * week_steps :][:week_steps, :, lane]
    return SampleWeeks(
        year=np.full(2, model.timeline.start_year + year),
        first_day=7 * weeks,
        demand_gw=np.array(totals)[..., DEMAND_GW].copy(),
        price_eur_mwh=np.array(totals)[..., PRICE].copy(),
        unserved_gw=np.array(totals)[..., UNSERVED_GW].copy(),
        net_import_gw=np.array(net_gw)[..., technologies:].sum(axis=-1),
        output_gw=np.array(net_gw)[..., :technologies].copy(),
    )
