"""A charge for foresight: linear in the orders, and 0 on average for any policy that cannot see ahead.

The *surprise* ε_s of a lasting factor is its value on 1 January of year s, less its mean given the year
before. A regression along the trained policy finds how surprises move the net cost g_t of one more GW in year
t:

    g_t ≈ mean + Σ_{s ≤ t} B(t, s)·ε_s.

A GW that is ordered in year y is then credited with what the later surprises add to its cost,

    π_y = −θ·Σ_{s > y} Σ_{t ≥ y + lead} B(t, s)·ε_s,

so that knowing them in advance gains little. This is Brown and Smith's gradient penalty. A GW's savings
cannot fall below 0, so each surprise counts only by the share of them that the earlier ones have left.
Whatever B is, π_y has mean 0 given year y, so a poor fit loosens the bound and never breaks it.
"""

import numpy as np

from fleetcast.power.model import Model
from fleetcast.power.simulation.paths import Stream, YearlyMoves, year_keys
from fleetcast.power.solvers.gradient.descent import Trained
from fleetcast.power.solvers.gradient.objective import Objective

# θ. A planner exploits a charge that overshoots, so one that is only fitted does better for holding back.
_SHARE_CHARGED = 0.75
_INNER_PATHS = 64
# B is smooth: a sum of effects that fade at these yearly rates, each times a polynomial in t.
_KEPT_PER_YEAR = (0.4, 0.75, 1.0)
_DEGREE = 2
_RIDGE = 0.03


class ForesightPenalty:
    def __init__(self, model: Model, trained: Trained, paths: int) -> None:
        """Fitted on `paths` paths of its own."""
        self._model = model
        self._policy = trained.policy
        self._moves = YearlyMoves(model)
        room = trained.policy.room
        weights = model.timeline.year_weights()
        states = self._moves.from_today(paths, model.timeline.years, Stream.BOUND_OUTER, batch=1)
        objective = Objective(model, room, Stream.BOUND_INNER_FLOWS, trained.purpose)
        found = objective.appraise(states, trained.policy.follow(states), trained.prices, batch=1)
        net_cost = room.in_service_gw(found.by_level) / weights[:, None, None]

        shapes = _shapes(model.timeline.years)
        regressors = np.einsum("bts,spf->tpbf", shapes, self._surprises(states, batch=1))
        coefficients = _ridge_fit(regressors.reshape(*net_cost.shape[:2], -1), net_cost)
        effect = np.einsum(
            "bts,bfj,t->tsfj", shapes, coefficients.reshape(*regressors.shape[2:], -1), weights
        )
        # By the year of the order: (y, s, factors, technologies), summed over the years t of service.
        from_then_on = effect[::-1].cumsum(axis=0)[::-1]
        by_order = room.by_order_year(from_then_on.reshape(len(effect), -1, effect.shape[3])).reshape(
            effect.shape
        )
        is_later = np.triu(np.ones(effect.shape[:2]), k=1)
        self._per_surprise = -by_order * is_later[:, :, None, None]
        costs = objective.plant_costs(states)
        saving = (room.by_order_year(costs.holding + costs.renewal) - found.by_level).mean(
            axis=1, keepdims=True
        )
        self._lifetime_saving = np.maximum(saving[::-1].cumsum(axis=0)[::-1], 1e-30)

    def per_gw(self, states: np.ndarray) -> np.ndarray:
        """π on (years, paths, rows) states, as (years, paths, movable technologies)."""
        effects = np.einsum("ysfj,spf->sypj", self._per_surprise, self._surprises(states, batch=0))
        charge = np.zeros_like(effects[0])
        for effect in effects:
            charge += effect * np.clip(1 + charge / self._lifetime_saving, 0, 1)
        return _SHARE_CHARGED * charge

    def _surprises(self, states: np.ndarray, batch: int) -> np.ndarray:
        """(years, paths, factors). The mean comes from inner paths, whose error has mean 0 too."""
        inputs = self._policy.inputs
        years, paths, _ = states.shape
        surprises = np.zeros((years, paths, len(inputs.rows)))
        for year in range(1, years):
            keys = year_keys(self._model.seed, Stream.BOUND_INNER_STATES, year - 1, batch)
            inner = self._moves.next_year(states[year - 1].repeat(_INNER_PATHS, axis=0), year - 1, keys)
            expected = inputs.factors(year, inner).reshape(paths, _INNER_PATHS, -1).mean(axis=1)
            surprises[year] = inputs.factors(year, states[year]) - expected
        return surprises


def _shapes(years: int) -> np.ndarray:
    """The terms of B, as (terms, t, s)."""
    lag = np.subtract.outer(np.arange(years), np.arange(years))
    time = np.linspace(-1, 1, years)[:, None]
    fading = [np.tril(kept ** np.abs(lag)) for kept in _KEPT_PER_YEAR]
    return np.array([effect * time**power for effect in fading for power in range(_DEGREE + 1)])


def _ridge_fit(regressors: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """For (years, paths, …) arrays, with a constant for each year. einsum keeps BLAS's threads out."""
    regressors = regressors - regressors.mean(axis=1, keepdims=True)
    gram = np.einsum("ypa,ypb->ab", regressors, regressors)
    gram += np.diag(_RIDGE * gram.diagonal() + 1e-300)
    return np.linalg.solve(gram, np.einsum("ypa,ypj->aj", regressors, targets))
