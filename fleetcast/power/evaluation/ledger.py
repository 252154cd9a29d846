"""One strategy's books: its orders, what they deliver, and each year's money and energy."""

from collections import defaultdict

import numpy as np

from fleetcast.power.model import profiles
from fleetcast.power.model import system as systems
from fleetcast.power.result import CASH_FLOWS, QUANTILES, StrategyResult
from fleetcast.power.scenario import sizes as layout
from fleetcast.power.scenario.schema import Scenario
from fleetcast.power.simulation import merit_order as market
from fleetcast.power.solvers.grid.fleet_grid import FleetGrid

SAMPLE_PATHS = 20
_DENSITY_BINS = 160


def density_edges_eur_mwh(scenario: Scenario) -> np.ndarray:
    """Even in log(1 + price), with the cap in the middle of the last bin."""
    return np.expm1(
        np.arange(_DENSITY_BINS + 1) * np.log1p(scenario.market.price_cap_eur_mwh) / (_DENSITY_BINS - 0.5)
    )


class Ledger:
    """`order` and `close_year` are each called once a year, in the order of the years.

    Arrays of capacity are (paths, technologies), with a single row where all paths share it.
    """

    def __init__(self, scenario: Scenario, grid: FleetGrid, paths: int) -> None:
        self._scenario, self._grid = scenario, grid
        self._on_order_gw: dict[int, np.ndarray] = {}  # by year of order
        self._value_beur = np.zeros(paths)
        self._cash_flows_beur = np.zeros((len(CASH_FLOWS), scenario.horizon_years))
        self._yearly: dict[str, list] = defaultdict(list)
        self._maintenance_beur_gw, self._payment_beur_gw = systems.yearly_fixed_flows_beur_gw(scenario)
        self._price_edges_eur_mwh = market.price_bin_edges_eur_mwh(scenario.market.price_cap_eur_mwh)
        self._new_gw: np.ndarray = np.zeros((1, len(grid.shape)))

    def order(self, year: int, order_gw: np.ndarray) -> np.ndarray:
        """Pay for this year's orders, take delivery of those due, and return the new GW in service."""
        if year == 0:
            self._first_order_gw = order_gw[0].copy()
        building, closing = self._grid.order_costs_beur(year, order_gw)
        self._book(year, "building", -building)
        self._book(year, "closing", -closing)
        self._on_order_gw[year] = order_gw
        waited = [(year - ordered, gw) for ordered, gw in self._on_order_gw.items()]
        self._new_gw = np.round(
            self._new_gw + sum(gw * (self._grid.lead_years == wait) for wait, gw in waited), 9
        )
        self._on_order_gw.pop(year - self._grid.lead_years.max(), None)
        return self._new_gw

    def close_year(self, year: int, new_gw: np.ndarray, totals: np.ndarray, price_counts: np.ndarray) -> None:
        """Book the market's (rows, paths) totals."""
        scenario = self._scenario
        old_gw = 0.0 if scenario.objective == "new_plants" else profiles.installed_gw(scenario, year)
        flows = {
            "running_cost": -totals[market.RUNNING_COST],
            "maintenance": -np.einsum("pt,t->p", new_gw + old_gw, self._maintenance_beur_gw),
        }
        if scenario.objective == "system_cost":
            flows["unserved_cost"] = -totals[market.UNSERVED_WORTH] * systems.lost_load_eur_mwh(scenario)
        else:
            flows["revenue"] = totals[market.REVENUE]
            flows["capacity_payment"] = np.einsum("pt,t->p", new_gw + old_gw, self._payment_beur_gw)
        discount = systems.discount(scenario, year)
        for item, flow_beur in flows.items():
            self._book(year, item, discount * flow_beur)
            if later_repeats := systems.repeats(scenario, year) - 1:
                self._book(year, "after_horizon", discount * later_repeats * flow_beur)
        if year < scenario.horizon_years:
            self._record(new_gw, totals, price_counts)

    def result(self) -> StrategyResult:
        paths = self._scenario.solver.evaluation_paths
        yearly = {name: np.array(values) for name, values in self._yearly.items()}
        for name in (
            "new_gw_quantiles",
            "price_quantiles_eur_mwh",
            "sample_new_gw",
            "sample_price_mean_eur_mwh",
        ):
            yearly[name] = np.ascontiguousarray(yearly[name].swapaxes(0, 1))
        return StrategyResult(
            path_value_beur=np.broadcast_to(self._value_beur, paths).copy(),
            path_final_new_gw=np.broadcast_to(self._final_new_gw, (paths, len(self._grid.shape))).copy(),
            first_order_gw=self._first_order_gw,
            cash_flows_beur=self._cash_flows_beur + 0.0,  # no negative zeros
            **yearly,
        )

    def _book(self, year: int, item: str, flow_beur: np.ndarray) -> None:
        self._value_beur += flow_beur
        last_year = self._scenario.horizon_years - 1
        row = CASH_FLOWS.index(item if year <= last_year else "after_horizon")
        self._cash_flows_beur[row, min(year, last_year)] += flow_beur.mean()

    def _record(self, new_gw: np.ndarray, totals: np.ndarray, price_counts: np.ndarray) -> None:
        scenario, steps = self._scenario, layout.steps_per_year(self._scenario)
        means, step_hours = totals.mean(axis=1), layout.HOURS_PER_YEAR / steps
        generation_twh = means[market.GENERATION_GW :] * step_hours / 1000
        emission_t_mwh = [technology.emission_t_mwh for technology in scenario.technologies]
        share_below = np.concatenate([[0], np.cumsum(price_counts)]) / price_counts.sum()
        sample_price = totals[market.PRICE, :SAMPLE_PATHS] / steps
        ranked_gw = np.sort(new_gw.T)
        self._final_new_gw = new_gw
        for name, value in {
            "new_gw_mean": ranked_gw.mean(axis=1),
            "new_gw_quantiles": ranked_gw[:, np.ceil(np.multiply(QUANTILES, len(new_gw))).astype(int) - 1].T,
            "price_mean_eur_mwh": means[market.PRICE] / steps,
            "price_quantiles_eur_mwh": np.interp(QUANTILES, share_below, self._price_edges_eur_mwh),
            "price_shares": np.diff(
                np.interp(density_edges_eur_mwh(scenario), self._price_edges_eur_mwh, share_below)
            ),
            "loss_of_load_hours": means[market.SHORT_STEPS] * step_hours,
            "unserved_gwh": means[market.UNSERVED_GW] * step_hours,
            "co2_mt": generation_twh @ emission_t_mwh,
            "generation_twh": generation_twh,
            "sample_new_gw": np.broadcast_to(
                new_gw[:SAMPLE_PATHS], (len(sample_price), len(generation_twh))
            ).copy(),
            "sample_price_mean_eur_mwh": sample_price,
        }.items():
            self._yearly[name].append(value)
