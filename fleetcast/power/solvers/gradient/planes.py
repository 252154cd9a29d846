"""Planes below each year's operating cost, and a search that trusts them near its best plan.

A year's least cost is convex in the fleet. A dispatch at the fleet K₀ proves that

    cost(K) ≥ cost(K₀) − excess − saving·(K − K₀)    for every K,

where the excess is the most by which that dispatch can have missed its own optimum.
"""

from typing import NamedTuple

import numpy as np

from fleetcast.power.result import TrainingError
from fleetcast.power.solvers.gradient.objective import Objective, PlantCosts
from fleetcast.power.solvers.gradient.programme import Optimum, Planes, PlanProgramme
from fleetcast.power.solvers.gradient.room import Room
from fleetcast.power.solvers.gradient.sampling import TargetPrices

_WIDE_REACH = 0.5  # of each technology's scale
_IDLE_ROUNDS = 12  # after which a plane that binds nothing is dropped


class Trial(NamedTuple):
    """A plan, and what its dispatch showed."""

    levels_gw: np.ndarray  # (years, movable technologies)
    operating_beur: float
    excess_beur: float
    planes: Planes


class Sample(NamedTuple):
    """Simulated years that stay the same whichever plans are tried on them. Each plan has its own draws."""

    objective: Objective
    room: Room
    prices: TargetPrices
    states: np.ndarray  # (years, plans, draws, rows)
    weather: np.ndarray  # (years, plans, draws)
    chances: np.ndarray  # (draws,)
    batch: int = 0

    def try_plans(self, levels_gw: np.ndarray) -> list[Trial]:
        """For (years, plans, movable technologies) levels."""
        years, plans, draws, rows = self.states.shape
        in_service_gw = self.room.in_service_gw(levels_gw)
        found = self.objective.sample(
            self.states.reshape(years, -1, rows),
            [in_service_gw.repeat(draws, axis=1)],
            self.prices,
            self.batch,
            self.weather.reshape(years, -1),
        )

        def mean(values: np.ndarray) -> np.ndarray:
            return np.einsum(
                "ypd...,d->yp...", values.reshape(years, plans, draws, *values.shape[2:]), self.chances
            )

        cost_beur = mean(found.cost_beur[0])
        excess_beur = mean(found.excess_beur[0])
        saving_beur_gw = mean(found.saving_beur_gw[0])[..., self.room.technologies]
        height_beur = cost_beur - excess_beur + (saving_beur_gw * in_service_gw).sum(axis=2)
        return [
            Trial(
                levels_gw[:, plan],
                float(cost_beur[:, plan].sum()),
                float(excess_beur[:, plan].sum()),
                Planes(np.arange(years), height_beur[:, plan], saving_beur_gw[:, plan]),
            )
            for plan in range(plans)
        ]


class TrustRegion:
    """Proposes the plan that the planes find best within reach of the best one tried.

    The reach grows while the planes predict well. Costs leave out the old plants' fixed costs.
    """

    def __init__(self, sample: Sample, costs: PlantCosts, first: Trial, reach: float = _WIDE_REACH) -> None:
        """`costs` are for one path."""
        self._objective = sample.objective
        self._room = sample.room
        self._costs = costs
        self.programme = PlanProgramme(sample.room, costs)
        self._promised_beur = np.inf
        self._last_excess_beur = 0.0
        self.reach = reach
        self.planes = first.planes
        self._idle = np.zeros(len(first.planes.year), int)
        self.best = first
        self.gap = np.inf  # what the planes leave room for, beyond the dispatch's own error, over the cost

    def cost_beur(self, trial: Trial) -> float:
        return trial.operating_beur + float(
            self._objective.plants_beur(self._costs, trial.levels_gw[:, None])[0]
        )

    def size_beur(self) -> float:
        return self._objective.size_beur(self.cost_beur(self.best) + self._objective.old_plants_beur())

    def lowest(self) -> Optimum:
        """The planes' optimum at any distance. No plan costs less."""
        found = self.programme.solve(self.planes, self.size_beur())
        if found is None:
            raise TrainingError(
                "The optimality check failed. Look for inputs of extreme size, or switch it off."
            )
        return found

    def propose(self, tolerance: float) -> np.ndarray | None:
        """The levels to try next, or None once the gap is within the tolerance."""
        if self.gap < tolerance:
            return None
        size_beur = self.size_beur()
        found = self.programme.solve(
            self.planes, size_beur, self.best.levels_gw, self.reach * self._room.scale_gw
        )
        if found is None:
            return None
        unproven_beur = max(self.best.excess_beur, self._last_excess_beur)
        self._promised_beur = self.cost_beur(self.best) - found.cost_beur
        # By convexity, a wider reach promises more only in proportion.
        self.gap = max(self._promised_beur - unproven_beur, 0) * max(_WIDE_REACH / self.reach, 1) / size_beur
        self._idle = (self._idle + 1) * (found.slack_beur > 1e-7 * size_beur)
        return None if self.gap < tolerance else found.levels_gw

    def learn(self, trial: Trial) -> None:
        """From the plan that was proposed."""
        saved_beur = self.cost_beur(self.best) - self.cost_beur(trial)
        kept_share = saved_beur / self._promised_beur
        self.reach *= 1.5 if kept_share > 0.5 else 0.7 if kept_share < -0.5 else 1.0
        self._last_excess_beur = min(trial.excess_beur, self._promised_beur) * (saved_beur <= 0)
        self.add(trial.planes)
        if saved_beur > 0:
            self.best = trial

    def start_from(self, trial: Trial) -> None:
        """For a trial whose cost cannot be compared with the earlier ones. Their planes stay."""
        self.add(trial.planes)
        self.best = trial
        self.gap = np.inf

    def replace_planes(self, planes: Planes) -> None:
        self.planes = planes
        self._idle = np.zeros(len(planes.year), int)

    def add(self, planes: Planes) -> None:
        kept = self._idle < _IDLE_ROUNDS + len(self._room.technologies)
        self.planes = Planes(
            *(np.concatenate([old[kept], new]) for old, new in zip(self.planes, planes, strict=True))
        )
        self._idle = np.append(self._idle[kept], np.zeros(len(planes.year), int))
