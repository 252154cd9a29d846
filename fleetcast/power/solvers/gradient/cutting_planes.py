"""The best fixed plan on a fixed sample of futures, by cutting planes within a trust region.

Each round dispatches the programme's plan, adds each year's plane, and solves again. Where the sample is all
that can happen, this is exact.
"""

from typing import NamedTuple

import numpy as np

from fleetcast.power.solvers.gradient.objective import Objective, PlantCosts
from fleetcast.power.solvers.gradient.planes import Sample, Trial, TrustRegion
from fleetcast.power.solvers.gradient.room import Room
from fleetcast.power.solvers.gradient.sampling import TargetPrices
from fleetcast.power.solvers.policy import Progress

_FREE_LANES = 16  # so many simulated years cost hardly more than one
_ROUNDS_IN_UNITS = 8
_SCATTER_PER_STEP = 0.5
_BACK_PER_STEP = 0.3
_ROUGH_GAP = 0.01  # of the cost


class Plan(NamedTuple):
    levels_gw: np.ndarray  # (years, movable technologies)
    cost_beur: float
    gap: float  # how much less the planes leave room for, as a share of the cost


class PlanSearch:
    def __init__(
        self,
        objective: Objective,
        rough_objective: Objective | None,
        room: Room,
        states: np.ndarray,
        weather: np.ndarray,
        chances: np.ndarray,
        has_noise: bool,
    ) -> None:
        """The sample is (years, paths, rows) `states`, with each path's weather year and weight.

        Without noise, copies of the sample are the same, so spare lanes try further plans on them. The
        `rough_objective` is quicker and a little too low, and serves while the best plan is far away.
        """
        years, paths, _ = states.shape
        plans = 1 if has_noise else max(_FREE_LANES // (years * paths), 1)
        no_prices = TargetPrices(np.zeros(years), np.zeros(years))
        copies = states[:, None].repeat(plans, axis=1)
        self._objective = objective
        self._sample = Sample(
            rough_objective or objective,
            room,
            no_prices,
            copies,
            np.broadcast_to(weather, copies.shape[:3]),
            chances,
        )
        self._costs = PlantCosts(
            *(part.mean(axis=1, keepdims=True) for part in objective.plant_costs(states))
        )
        self._generator = np.random.default_rng(0)

    def search(self, most_rounds: int, tolerance: float, in_units: bool, progress: Progress) -> Plan:
        room = self._sample.room
        nothing_gw = np.zeros(room.lowest_gw.shape)
        first, *others = self._try(nothing_gw, nothing_gw - 2 * room.scale_gw)  # the others build something
        region = TrustRegion(self._sample, self._costs, first)
        for done in range(most_rounds):
            progress(done / most_rounds)
            for other in others:
                region.add(other.planes)
            levels_gw = region.propose(tolerance)
            is_near = levels_gw is None or region.gap < _ROUGH_GAP or done > most_rounds / 2
            gets_exact = is_near and self._sample.objective is not self._objective
            if gets_exact:
                self._sample = self._sample._replace(objective=self._objective)
                levels_gw = region.best.levels_gw if levels_gw is None else levels_gw
            if levels_gw is None:
                break
            trial, *others = self._try(levels_gw, levels_gw - region.best.levels_gw)
            (region.start_from if gets_exact else region.learn)(trial)
        best = self._in_units(region) if in_units and room.unit_gw.any() else region.best
        return Plan(
            best.levels_gw, region.cost_beur(best) + self._sample.objective.old_plants_beur(), region.gap
        )

    def _try(self, levels_gw: np.ndarray, step_gw: np.ndarray) -> list[Trial]:
        """The plan, and then others scattered around it, at distances of the order of the last step.

        Steps tend to overshoot, so the others lie back along it.
        """
        room = self._sample.room
        years, plans = self._sample.weather.shape[:2]
        stride = np.sqrt(np.mean((step_gw / room.scale_gw) ** 2))
        farness = np.linspace(0, 1, plans, endpoint=False)[:, None]
        normals = self._generator.normal(size=(years, plans, len(room.technologies)))
        scatter_gw = _SCATTER_PER_STEP * stride * farness * room.scale_gw * normals
        scatter_gw -= _BACK_PER_STEP * np.minimum(2 * farness, 1) * step_gw[:, None]
        lowest_gw = np.minimum(np.minimum(room.lowest_gw, 0), levels_gw)
        return self._sample.try_plans(np.maximum(levels_gw[:, None] + scatter_gw, lowest_gw[:, None]))

    def _in_units(self, region: TrustRegion) -> Trial:
        """The best plan in whole units that is found near the region's best."""
        room = self._sample.room
        reach_gw = np.maximum(1.5 * room.unit_gw.max(), region.reach * room.scale_gw)

        def try_whole(levels_gw: np.ndarray) -> Trial:
            trials = self._try(room.in_whole_units(levels_gw), np.broadcast_to(room.unit_gw, levels_gw.shape))
            for trial in trials:
                region.add(trial.planes)
            return trials[0]

        best = try_whole(region.best.levels_gw)
        for _ in range(_ROUNDS_IN_UNITS):
            found = region.programme.solve(
                region.planes, region.size_beur(), best.levels_gw, reach_gw, in_units=True
            )
            best_beur = region.cost_beur(best)
            if found is None or found.cost_beur > best_beur - best.excess_beur - 3e-5 * abs(best_beur):
                break
            best = min(best, try_whole(found.levels_gw), key=region.cost_beur)
        return best
