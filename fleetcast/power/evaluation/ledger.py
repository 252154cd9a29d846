"""One strategy's books: its orders, what they deliver, and each year's money and energy."""

from collections import defaultdict

import numpy as np

from fleetcast.power.model import Model
from fleetcast.power.result import CASH_FLOWS, QUANTILES, StrategyResult
from fleetcast.power.simulation import merit_order

SAMPLE_PATHS = 20
_DENSITY_BINS = 160


def density_edges_eur_mwh(cap_eur_mwh: float) -> np.ndarray:
    """Even in log(1 + price), with the cap in the middle of the last bin."""
    return np.expm1(np.arange(_DENSITY_BINS + 1) * np.log1p(cap_eur_mwh) / (_DENSITY_BINS - 0.5))


class Ledger:
    """`order` and `close_year` are each called once a year, in the order of the years.

    Arrays of capacity are (paths, technologies), with a single row where all paths share it.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._on_order_gw: dict[int, np.ndarray] = {}  # by year of order
        self._value_beur = np.zeros(model.evaluation_paths)
        self._cash_flows_beur = np.zeros((len(CASH_FLOWS), model.timeline.horizon_years))
        self._yearly: dict[str, list] = defaultdict(list)
        self._price_edges_eur_mwh = merit_order.price_bin_edges_eur_mwh(model.cap_eur_mwh)
        self._new_gw: np.ndarray = np.zeros((1, len(model.plants.names)))
        self.highest_new_gw = self._new_gw  # the most that was ever in service within the horizon

    def order(self, year: int, order_gw: np.ndarray) -> np.ndarray:
        """Pay for this year's orders, take delivery of those due, and return the new GW in service."""
        plants = self._model.plants
        if year == 0:
            self._first_order_gw = order_gw[0].copy()
        discount = self._model.timeline.discount(year)
        building, closing = plants.order_costs_beur(year, order_gw)
        self._book(year, "building", -discount * building.sum(axis=1))
        self._book(year, "closing", -discount * closing.sum(axis=1))
        self._on_order_gw[year] = order_gw
        delivered_gw = sum(
            gw * (plants.lead_years == year - ordered) for ordered, gw in self._on_order_gw.items()
        )
        self._new_gw = np.round(self._new_gw + delivered_gw, 9)
        self._on_order_gw.pop(year - plants.lead_years.max(), None)
        return self._new_gw

    def close_year(self, year: int, totals: np.ndarray, price_counts: np.ndarray) -> None:
        """Book the market's (rows, paths) totals."""
        model = self._model
        plants = model.plants
        owned_gw = self._new_gw + (plants.old_gw[year] if model.system.owns_old_plants else 0.0)
        flows = {
            "running_cost": -totals[merit_order.RUNNING_COST],
            "maintenance": -np.einsum("pt,t->p", owned_gw, plants.maintenance_beur_gw),
        }
        if model.system.counts_cost:
            flows["unserved_cost"] = -totals[merit_order.UNSERVED_WORTH] * model.lost_load_eur_mwh
        else:
            flows["revenue"] = totals[merit_order.REVENUE]
            flows["capacity_payment"] = np.einsum("pt,t->p", owned_gw, plants.capacity_payment_beur_gw)
        discount = model.timeline.discount(year)
        for item, flow_beur in flows.items():
            self._book(year, item, discount * flow_beur)
            if later_repeats := model.timeline.repeats(year) - 1:
                self._book(year, "after_horizon", discount * later_repeats * flow_beur)
        if year < model.timeline.horizon_years:
            self._record(self._new_gw, totals, price_counts)

    def result(self, paths: int) -> StrategyResult:
        """With no uncertainty, the one simulated path is repeated `paths` times."""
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
            path_final_new_gw=np.broadcast_to(self._final_new_gw, (paths, self._new_gw.shape[1])).copy(),
            first_order_gw=self._first_order_gw,
            cash_flows_beur=self._cash_flows_beur + 0.0,  # no negative zeros
            **yearly,
        )

    def _book(self, year: int, item: str, flow_beur: np.ndarray) -> None:
        self._value_beur += flow_beur
        last_year = self._model.timeline.horizon_years - 1
        row = CASH_FLOWS.index(item if year <= last_year else "after_horizon")
        self._cash_flows_beur[row, min(year, last_year)] += flow_beur.mean()

    def _record(self, new_gw: np.ndarray, totals: np.ndarray, price_counts: np.ndarray) -> None:
        steps = self._model.timeline.steps
        step_hours = self._model.timeline.step_hours
        means = totals.mean(axis=1)
        generation_twh = means[merit_order.GENERATION_GW :] * step_hours / 1000
        self.highest_new_gw = np.maximum(self.highest_new_gw, new_gw)
        share_below = np.concatenate([[0], np.cumsum(price_counts)]) / price_counts.sum()
        sample_price = totals[merit_order.PRICE, :SAMPLE_PATHS] / steps
        ranked_gw = np.sort(new_gw.T)
        self._final_new_gw = new_gw
        for name, value in {
            "new_gw_mean": ranked_gw.mean(axis=1),
            "new_gw_quantiles": ranked_gw[:, np.ceil(np.multiply(QUANTILES, len(new_gw))).astype(int) - 1].T,
            "price_mean_eur_mwh": means[merit_order.PRICE] / steps,
            "price_quantiles_eur_mwh": np.interp(QUANTILES, share_below, self._price_edges_eur_mwh),
            "price_shares": np.diff(
                np.interp(
                    density_edges_eur_mwh(self._model.cap_eur_mwh), self._price_edges_eur_mwh, share_below
                )
            ),
            "loss_of_load_hours": means[merit_order.SHORT_STEPS] * step_hours,
            "unserved_gwh": means[merit_order.UNSERVED_GW] * step_hours,
            "co2_mt": generation_twh @ self._model.plants.emission_t_mwh,
            "generation_twh": generation_twh,
            "sample_new_gw": np.broadcast_to(
                new_gw[:SAMPLE_PATHS], (len(sample_price), len(generation_twh))
            ).copy(),
            "sample_price_mean_eur_mwh": sample_price,
        }.items():
            self._yearly[name].append(value)
