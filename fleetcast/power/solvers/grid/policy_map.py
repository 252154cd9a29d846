"""The policy's orders over a plane of two factors: the paper's exercise frontier."""

from itertools import combinations

import numpy as np

from fleetcast.kernels import in_parallel
from fleetcast.power.model import Model
from fleetcast.power.model.factors import varying_rows
from fleetcast.power.result import PolicyMap
from fleetcast.power.solvers.grid.training import Training

_MOST_FACTORS = 3
_MOST_FLEETS = 5
_DRAWN_RANGE = (0.01, 0.5, 0.99)


def policy_map(model: Model, training: Training) -> PolicyMap | None:
    policy = training.policy
    grid = policy.grid
    years = model.timeline.horizon_years
    rows = _weightiest_rows(model, training)
    if not len(rows):
        return None
    # A map should cost no more than following the training paths did.
    points = 21 if training.states.shape[1] >= 4000 else 13
    pairs = np.array(list(combinations(range(len(rows)), 2)) or [(0, 0)])
    lowest, median, highest = np.quantile(training.states[:years, :1000], _DRAWN_RANGE, axis=1)
    values = np.linspace(lowest[:, rows], highest[:, rows], points, axis=-1)
    fleet_new_gw = np.zeros((years, _MOST_FLEETS, len(grid.shape)))
    shares = np.zeros((years, _MOST_FLEETS))
    order_gw = np.zeros((years, _MOST_FLEETS, len(pairs), points, points, len(grid.shape)), np.float32)

    def draw(year: int, _stop: int) -> None:
        held = grid.number(policy.built_or_on_order(year, training.schedule))
        fleets, examples, counts = np.unique(held, return_index=True, return_counts=True)
        commonest = np.argsort(-counts, kind="stable")[:_MOST_FLEETS]
        shown = len(commonest)
        fleet_new_gw[year, :shown] = grid.new_gw(grid.levels(fleets[commonest]), policy.delivery_years(year))
        shares[year, :shown] = counts[commonest] / len(held)
        states = np.tile(median[year], (shown, len(pairs), points, points, 1))
        for pair, (x, y) in enumerate(pairs):
            states[:, pair, :, :, rows[y]] = values[year, y][:, None]
            states[:, pair, :, :, rows[x]] = values[year, x]
        # Each map takes its delivery dates from a path that holds its fleet.
        schedule = np.repeat(training.schedule[:, examples[commonest]], states[0, ..., 0].size, axis=1)
        policy.order(year, states.reshape(-1, states.shape[-1]), schedule)
        order_gw[year, :shown] = policy.ordered_gw(year, schedule).reshape(order_gw[year, :shown].shape)

    in_parallel(draw, years, 1)
    names = [model.factors.rows[row].name for row in rows]
    units = [model.factors.rows[row].unit for row in rows]
    return PolicyMap(names, units, values, pairs, fleet_new_gw, shares, order_gw)


def _weightiest_rows(model: Model, training: Training) -> np.ndarray:
    importance = np.zeros(training.states.shape[2])
    for by_year in training.policy.values.values():
        importance += sum(value.regressors.importance for value in by_year.values())
    candidates = model.factors.lasting() & varying_rows(training.states[model.timeline.horizon_years - 1])
    # A price that no plant pays matters only as a forecast of one that some plant does, so it comes last.
    is_paid = model.system.cost_per_price.any(axis=0)
    importance[model.factors.first_price_row :] *= np.where(is_paid, 1, 1e-6)
    ranked = np.argsort(-importance, kind="stable")
    return ranked[(candidates & (importance > 0))[ranked]][:_MOST_FACTORS]
