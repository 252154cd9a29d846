"""Where to cut an infinite horizon short.

The error of stopping at T falls like exp(−(ρ − g)·T), where g is the rate at which the stakes grow. A pilot
simulation measures the stakes: the largest profit or loss of any mode, plus ρ times the largest payoff.
"""

import math

import numpy as np

from fleetcast.switching.engine.grid_moves import GridCosts, corner_costs
from fleetcast.switching.problem import Problem
from fleetcast.switching.schemes import PILOT, Draws
from fleetcast.switching.terms import Terms

_PILOT_PATHS = 4096
_LOOKS_PER_WINDOW = 32
_MOST_WINDOWS = 100


def steps_to_truncation(problem: Problem, step: float, tolerance: float, seed: int) -> int:
    """The steps after which at most `tolerance` of the discounted stakes is still to come.

    Time passes in windows of about 1/ρ. The tail is the geometric series that the last two begin.
    """
    scheme = problem.process._scheme(step)
    states = np.repeat(problem.process.start[:, None], _PILOT_PATHS, axis=1)
    window = math.ceil(1 / (problem.discount_rate * step))
    steady_ratio = math.exp(-problem.discount_rate * window * step)
    # Looks at random steps cannot lock onto a season of the profit.
    looks = np.random.default_rng(seed)
    done, total, previous = 0, 0.0, 0.0
    for count in range(1, _MOST_WINDOWS + 1):
        stakes = 0.0
        for offset in np.sort(looks.choice(window, min(window, _LOOKS_PER_WINDOW), replace=False)).tolist():
            now = (count - 1) * window + offset
            scheme.forward(states, Draws(seed, PILOT), 0, range(done, now))
            done = now
            stakes += _stakes(problem, Terms(problem, now * step, step, states))
        total += stakes
        ratio = max(stakes / previous, steady_ratio) if previous else math.inf
        if (
            total
            and steady_ratio**count <= tolerance
            and (not stakes or stakes * ratio <= tolerance * total * (1 - ratio))
        ):
            return count * window
        previous = stakes
    if not total:
        return math.ceil(math.log(tolerance) / -(problem.discount_rate * step))
    raise ValueError(
        "horizon: profits grow about as fast as the discount rate, or faster, so no finite horizon comes "
        f"within the tolerance (tried up to t = {_MOST_WINDOWS * window * step:g})"
    )


def _stakes(problem: Problem, terms: Terms) -> float:
    profit = 0.0 if terms.profits is None else abs(terms.profits).max(axis=0).mean()
    if isinstance(terms.costs, GridCosts):
        payoff = -sum(matrix.min() for _, matrix in corner_costs(terms.costs))
    else:
        payoff = -terms.costs.by_path.min(axis=0, initial=terms.costs.common.min()).mean()
    return float(terms.discount * (profit + problem.discount_rate * payoff))
