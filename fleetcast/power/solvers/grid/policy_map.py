"""The grid policy's map, for the fleets that it most often holds."""

import numpy as np

from fleetcast.power.model import Model
from fleetcast.power.result import PolicyMap
from fleetcast.power.solvers.grid.training import Training
from fleetcast.power.solvers.policy_map import MOST_FLEETS, draw_policy_map


def policy_map(model: Model, training: Training) -> PolicyMap | None:
    policy = training.policy
    grid = policy.grid

    def fleets(year: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        held = policy.built_or_on_order(year, training.schedule)
        _, examples, counts = np.unique(grid.number(held), return_index=True, return_counts=True)
        commonest = np.argsort(-counts, kind="stable")[:MOST_FLEETS]
        new_gw = grid.new_gw(held[examples[commonest]], policy.delivery_years(year))
        return examples[commonest], new_gw, counts[commonest] / len(held)

    def orders_gw(year: int, states: np.ndarray, paths: np.ndarray) -> np.ndarray:
        schedule = np.take(training.schedule, paths, axis=1)
        policy.order(year, states, schedule)
        return policy.ordered_gw(year, schedule)

    importance = np.zeros(training.states.shape[2])
    for by_year in policy.values.values():
        importance += sum(value.regressors.importance for value in by_year.values())
    # A map should cost no more than following the training paths did.
    points = 21 if training.states.shape[1] >= 4000 else 13
    return draw_policy_map(model, training.states, importance, fleets, orders_gw, points)
