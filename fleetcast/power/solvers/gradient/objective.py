"""The cost of a policy on a batch of futures, and its gradient."""

from typing import NamedTuple

import numpy as np

from fleetcast.power.model import Model
from fleetcast.power.result import TAIL_SHARE
from fleetcast.power.simulation.operation import Purpose
from fleetcast.power.simulation.paths import Stream
from fleetcast.power.solvers.gradient.room import Room
from fleetcast.power.solvers.gradient.sampling import TargetPrices, YearSampler, YearSamples


class PlantCosts(NamedTuple):
    """Per GW and discounted to the start, as (years, paths, …, movable technologies)."""

    order: np.ndarray  # of building and of closing, by the year of the order
    holding: np.ndarray  # maintenance less capacity payment, by the year of service
    renewal: np.ndarray  # on top of that, for a new plant


class Appraisal(NamedTuple):
    cost_beur: np.ndarray  # (paths,)
    by_level: (
        np.ndarray
    )  # (years, paths, movable technologies): the cost of one more GW in its year of service
    order_costs: np.ndarray
    co2_mt: np.ndarray  # (years, paths)
    loss_of_load_hours: np.ndarray


class Objective:
    def __init__(self, model: Model, room: Room, stream: Stream, purpose: Purpose = Purpose.TRAINING) -> None:
        self._model = model
        self._room = room
        self._sampler = YearSampler(model, stream, purpose)

    def plant_costs(self, states: np.ndarray) -> PlantCosts:
        model = self._model
        plants = model.plants
        movable = self._room.technologies
        years, paths, _ = states.shape
        multipliers = np.array(
            [model.factors.build_cost_multipliers(year, states[year]) for year in range(years)]
        )
        build = np.broadcast_to(
            (plants.build_beur_gw[:, None] * multipliers)[..., movable], (years, paths, len(movable))
        )
        close = np.broadcast_to(plants.close_beur_gw[movable], build.shape)
        weight = model.timeline.year_weights()[:, None, None]
        return PlantCosts(
            order=model.timeline.discount(np.arange(years))[:, None, None, None]
            * np.stack([build, close], axis=2),
            holding=weight * (plants.maintenance_beur_gw - plants.capacity_payment_beur_gw)[:, None, movable],
            renewal=weight * plants.renewal_share[movable] * build,
        )

    def appraise(
        self,
        states: np.ndarray,
        levels_gw: np.ndarray,
        prices: TargetPrices,
        batch: int,
        blur_gw: np.ndarray | float = 0.0,
        in_units: bool = False,
    ) -> Appraisal:
        """For (years, paths, …) states and levels.

        The slope is taken at the level plus `blur_gw`. Blurred evenly over one unit, it is on average the
        cost of the next whole unit, so that rounding the level that it leads to is best. With `in_units` the
        fleet is rounded, and each coarse technology's slope is taken with the others as rounded.
        """
        room = self._room
        costs = self.plant_costs(states)
        blurred_gw = room.in_service_gw(levels_gw + blur_gw)
        coarse = np.flatnonzero(room.is_coarse & in_units)
        if len(coarse):
            levels_gw = np.where(room.is_coarse, room.rounded_gw(levels_gw), levels_gw)
        in_service_gw = room.in_service_gw(levels_gw)
        fleets_gw = [np.where(room.is_coarse & in_units, in_service_gw, blurred_gw)]
        fleets_gw += [
            np.where(np.arange(len(room.technologies)) == place, blurred_gw, fleets_gw[0]) for place in coarse
        ]
        samples = self.sample(states, fleets_gw, prices, batch)
        saving = samples.saving_beur_gw[0][..., room.technologies]
        for fleet, place in enumerate(coarse, 1):
            saving[..., place] = samples.saving_beur_gw[fleet, ..., room.technologies[place]]
        by_level = costs.holding + costs.renewal * (in_service_gw >= 0) - saving
        return Appraisal(
            cost_beur=samples.cost_beur[0].sum(axis=0)
            + self.plants_beur(costs, levels_gw)
            + self.old_plants_beur(),
            by_level=room.by_order_year(by_level),
            order_costs=costs.order,
            co2_mt=samples.co2_mt[0],
            loss_of_load_hours=samples.loss_of_load_hours[0],
        )

    def sample(
        self,
        states: np.ndarray,
        fleets_gw: list[np.ndarray],
        prices: TargetPrices,
        batch: int,
        weather: np.ndarray | None = None,
    ) -> YearSamples:
        """For fleets in service, each as (years, paths, movable technologies)."""
        whole_gw = np.zeros((len(fleets_gw), *states.shape[:2], len(self._model.plants.names)))
        whole_gw[..., self._room.technologies] = fleets_gw
        return self._sampler.sample(states, list(whole_gw), prices, batch, weather)

    def plants_beur(self, costs: PlantCosts, levels_gw: np.ndarray) -> np.ndarray:
        """What each path's orders cost in building, closing, maintenance and renewal."""
        in_service_gw = self._room.in_service_gw(levels_gw)
        orders_gw = self._room.orders_gw(levels_gw)
        by_year = costs.order[:, :, 0] * np.maximum(orders_gw, 0) - costs.order[:, :, 1] * np.minimum(
            orders_gw, 0
        )
        by_year += costs.holding * in_service_gw + costs.renewal * np.maximum(in_service_gw, 0)
        return by_year.sum(axis=(0, 2))

    def old_plants_beur(self) -> float:
        plants = self._model.plants
        yearly_beur = (plants.old_gw * (plants.maintenance_beur_gw - plants.capacity_payment_beur_gw)).sum(
            axis=1
        )
        return float(self._model.timeline.year_weights() @ yearly_beur)

    def size_beur(self, cost_beur: float) -> float:
        """What to measure errors against: the cost, unless exports or payments bring that near 0."""
        model = self._model
        all_lost_beur = model.system.step_worth @ model.system.mean_demand_gw @ model.timeline.year_weights()
        return max(abs(cost_beur), 1e-3 * model.lost_load_eur_mwh * float(all_lost_beur), 1e-30)


def risk_weights(cost_beur: np.ndarray, recent_beur: np.ndarray, risk_aversion: float) -> np.ndarray:
    """Each path's weight in (1 − w)·mean + w·(mean of the worst 5%), where `recent_beur` tells the worst."""
    threshold_beur = np.quantile(recent_beur, 1 - TAIL_SHARE)
    tail_share = np.mean(recent_beur >= threshold_beur)  # more than 5% where costs are tied
    return 1 - risk_aversion + risk_aversion * (cost_beur >= threshold_beur) / tail_share
