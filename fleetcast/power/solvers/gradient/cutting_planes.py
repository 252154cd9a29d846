"""The best fixed plan on a fixed sample of futures, by cutting planes within a trust region.

Each round dispatches the programme's plan, adds each year's plane, and solves again within reach of the best
plan so far. The reach grows while the planes predict well. Where the sample is all that can happen, this is
exact.
"""

from typing import NamedTuple

import numpy as np

from fleetcast.power.solvers.gradient.objective import Objective, PlantCosts
from fleetcast.power.solvers.gradient.programme import Planes, PlanProgramme
from fleetcast.power.solvers.gradient.room import Room
from fleetcast.power.solvers.gradient.sampling import TargetPrices
from fleetcast.power.solvers.policy import Progress

_FIRST_REACH = 0.5  # of each technology's scale
_IDLE_ROUNDS = 12  # after which a plane that binds nothing is dropped
_ROUNDS_IN_UNITS = 8


class Plan(NamedTuple):
    levels_gw: np.ndarray  # (years, movable technologies)
    cost_beur: float
    gap: float  # how much less the planes leave room for, as a share of the cost


class PlanSearch:
    def __init__(
        self, objective: Objective, room: Room, states: np.ndarray, chances: np.ndarray, prices: TargetPrices
    ) -> None:
        """The (years, paths, rows) `states` are the sample, and `chances` their weights."""
        self._objective = objective
        self._room = room
        self._states = states
        self._chances = chances
        self._prices = prices
        costs = objective.plant_costs(states)
        self._costs = PlantCosts(*(part.mean(axis=1, keepdims=True) for part in costs))
        self._planes = Planes(np.zeros(0, int), np.zeros(0), np.zeros((0, len(room.technologies))))
        self._idle = np.zeros(0, int)

    def search(self, most_rounds: int, tolerance: float, in_units: bool, progress: Progress) -> Plan:
        room = self._room
        best_gw = np.zeros(room.lowest_gw.shape)
        best_beur = self._try(best_gw)
        fixed_beur = self._objective.old_plants_beur()
        reach = _FIRST_REACH
        gap = np.inf
        for done in range(most_rounds):
            progress(done / most_rounds)
            size_beur = self._objective.size_beur(best_beur + fixed_beur)
            programme = PlanProgramme(room, self._costs, size_beur)
            found = programme.solve(self._planes, best_gw, reach * room.scale_gw)
            if found is None:
                break
            promised_beur = best_beur - found.cost_beur
            # By convexity, a wider reach promises more only in proportion.
            gap = promised_beur * max(_FIRST_REACH / reach, 1) / size_beur
            if gap < tolerance:
                break
            self._drop_idle(found.slack_beur > 1e-7 * size_beur)
            cost_beur = self._try(found.levels_gw)
            kept_share = (best_beur - cost_beur) / promised_beur
            reach *= 1.5 if kept_share > 0.5 else 0.7 if kept_share < -0.5 else 1.0
            if cost_beur < best_beur:
                best_gw = found.levels_gw
                best_beur = cost_beur
        if in_units and room.unit_gw.any():
            best_gw, best_beur = self._in_units(programme, best_gw, reach)
        return Plan(best_gw, best_beur + fixed_beur, gap)

    def _in_units(
        self, programme: PlanProgramme, levels_gw: np.ndarray, reach: float
    ) -> tuple[np.ndarray, float]:
        """The best plan in whole units that is found near `levels_gw`."""
        room = self._room
        best_gw = room.in_whole_units(levels_gw)
        best_beur = self._try(best_gw)
        reach_gw = np.maximum(1.5 * room.unit_gw.max(), reach * room.scale_gw)
        for _ in range(_ROUNDS_IN_UNITS):
            found = programme.solve(self._planes, best_gw, reach_gw, in_units=True)
            if found is None or found.cost_beur > best_beur - 3e-5 * abs(best_beur):
                break
            candidate_gw = room.in_whole_units(found.levels_gw)
            if (cost_beur := self._try(candidate_gw)) < best_beur:
                best_gw = candidate_gw
                best_beur = cost_beur
        return best_gw, best_beur

    def _try(self, levels_gw: np.ndarray) -> float:
        """A plan's mean cost on the sample, without the old plants' fixed costs. Its planes are added."""
        years, paths, _ = self._states.shape
        in_service_gw = self._room.in_service_gw(levels_gw[:, None])
        samples = self._objective.sample(
            self._states, [np.repeat(in_service_gw, paths, axis=1)], self._prices, None
        )
        cost_beur = samples.cost_beur[0] @ self._chances
        saving_beur_gw = np.einsum("ypt,p->yt", samples.saving_beur_gw[0], self._chances)[
            :, self._room.technologies
        ]
        added = Planes(
            np.arange(years), cost_beur + (saving_beur_gw * in_service_gw[:, 0]).sum(axis=1), saving_beur_gw
        )
        self._planes = Planes(*map(np.concatenate, zip(self._planes, added, strict=True)))
        self._idle = np.append(self._idle, np.zeros(years, int))
        return float(cost_beur.sum() + self._objective.plants_beur(self._costs, levels_gw[:, None])[0])

    def _drop_idle(self, is_slack: np.ndarray) -> None:
        self._idle = (self._idle + 1) * is_slack
        kept = self._idle < _IDLE_ROUNDS + len(self._room.technologies)
        self._planes = Planes(*(part[kept] for part in self._planes))
        self._idle = self._idle[kept]
