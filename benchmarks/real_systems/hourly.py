"""The `germany` preset's first year hour by hour, through Fleetcast's dispatch, and how it scores.

With stores, the dispatch holds fuel prices for a year. To let them move, each period's prices get a year of
their own, side by side as paths are, and each hour is read from the year of its period.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.real_systems.smard import HOURS
from fleetcast.power import Scenario, with_changes
from fleetcast.power.model import Model
from fleetcast.power.scenario import sizes
from fleetcast.power.simulation.storage import Stores, StoreYears, dispatch_stores
from fleetcast.reporting.exports.pypsa_network import Conditions

IS_TUNING_HOUR = np.asarray(HOURS.month % 2 == 1)
_MWH_PER_TONNE_OF_COAL = 6.98


class Dispatched(NamedTuple):
    price_eur_mwh: np.ndarray  # (hours,)
    output_gw: pd.DataFrame  # by technology that does not store, and "net imports"


class Score(NamedTuple):
    mean_eur_mwh: float
    mean_absolute_error_eur_mwh: float
    correlation: float

    @classmethod
    def of(cls, predicted: np.ndarray, real: np.ndarray) -> "Score":
        return cls(predicted.mean(), np.abs(predicted - real).mean(), np.corrcoef(predicted, real)[0, 1])


def daily_fuel_prices(folder: Path) -> pd.DataFrame:
    """Under the preset's names, in €/t and €/MWh."""
    days = pd.read_csv(folder / "backtest/eu_fuel_co2_daily_2019-2024.csv", index_col=0, parse_dates=True)
    return pd.DataFrame(
        {"carbon": days["CO2"], "gas": days["Gas"], "coal": days["Coal"] / _MWH_PER_TONNE_OF_COAL}
    )


def dispatch_hours(scenario: Scenario, fuel_prices: pd.DataFrame | None = None) -> Dispatched:
    """`fuel_prices` has a row for each hour. Without it, the scenario's prices hold all year."""
    first_year = {"horizon_years": 1, "solver.tail_years": 0, "solver.steps_per_day": 24}
    model = Model.of(with_changes(scenario, first_year), prices_scarcity=False)
    system = model.system
    prices = model.factors.expected_prices(1)
    period = np.zeros(len(HOURS), int)
    if fuel_prices is not None:
        prices, period = np.unique(fuel_prices[sizes.price_names(scenario)], axis=0, return_inverse=True)
    cost_eur_mwh = system.variable_cost_eur_mwh[:, None] + system.cost_per_price @ prices.T

    year = Conditions.of(model, 0)
    demand_gw = year.demand_gw + system.all_export_gw
    availability = np.hstack([year.availability, np.ones((len(HOURS), len(scenario.neighbours)))])
    capacity_gw = np.append(model.plants.old_gw[0], system.trade_gw)
    offer_gw = (availability * capacity_gw)[:, ~system.is_store]

    def in_every_period(values: np.ndarray) -> np.ndarray:
        return np.repeat(np.asarray(values, np.float32)[..., None], len(prices), axis=-1)

    stores = model.stores
    periods = StoreYears(
        in_every_period(demand_gw),
        in_every_period(offer_gw),
        cost_eur_mwh[~system.is_store].astype(np.float32),
        in_every_period(system.lost_load_eur_mwh),
        Stores(
            power_gw=in_every_period(capacity_gw[stores.technology]),
            availability=in_every_period(availability[:, stores.technology]),
            hours=stores.hours,
            efficiency=stores.efficiency,
            charge_ratio=stores.charge_ratio,
            variable_cost_eur_mwh=cost_eur_mwh[stores.technology].astype(np.float32),
            inflow_gw=in_every_period(year.inflow_gw),
        ),
        step_hours=1.0,
    )
    used = dispatch_stores(periods)
    hours = np.arange(len(HOURS))
    left_gw = demand_gw - used.output_gw[hours, :, period].sum(axis=1)
    output_gw = _in_merit_order(left_gw, offer_gw, cost_eur_mwh[~system.is_store].T[period])
    plants = [item.name for item in scenario.technologies if item.storage is None]
    outputs = pd.DataFrame(output_gw[:, : len(plants)], HOURS, plants)
    outputs["net imports"] = output_gw[:, len(plants) :].sum(axis=1) - system.all_export_gw
    return Dispatched(np.minimum(used.price_eur_mwh[hours, period], model.cap_eur_mwh).astype(float), outputs)


def by_fuel(output_gw: pd.DataFrame) -> pd.DataFrame:
    """The preset's plants, grouped as far as SMARD's fuels allow. The reserve is left out."""
    groups = {
        "coal": ["lignite", "hard coal", "coal cogeneration"],
        "gas": ["gas cogeneration", "old gas plants", "old gas turbines"],
    }
    return pd.DataFrame({fuel: output_gw[names].sum(axis=1) for fuel, names in groups.items()})


def _in_merit_order(demand_gw: np.ndarray, offer_gw: np.ndarray, cost_eur_mwh: np.ndarray) -> np.ndarray:
    """Each (hours, offers) offer gives what the cheaper ones leave of demand."""
    order = np.argsort(cost_eur_mwh, axis=1)
    ranked_gw = np.take_along_axis(offer_gw, order, axis=1)
    cheaper_gw = np.cumsum(ranked_gw, axis=1) - ranked_gw
    output_gw = np.empty_like(ranked_gw)
    np.put_along_axis(output_gw, order, np.clip(demand_gw[:, None] - cheaper_gw, 0, ranked_gw), axis=1)
    return output_gw
