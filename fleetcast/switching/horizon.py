"""Where to cut an infinite horizon short.

The error of stopping at T falls like exp(−(ρ − g)·T), where g is the rate at which the stakes grow. A pilot
simulation measures the stakes: the largest profit or loss of any mode, plus ρ times the largest payoff.
"""

import math

import numpy as np

from fleetcast.switching.dates import Dates
from fleetcast.switching.engine.grid_costs import GridCosts, corner_costs
from fleetcast.switching.payoffs import StepPayoffs
from fleetcast.switching.problem import Problem
from fleetcast.switching.processes import PILOT, RandomStream, Scheme

_PILOT_PATHS = 4096
_SAMPLES_PER_WINDOW = 32
_MOST_WINDOWS = 100


def steps_to_truncation(problem: Problem, scheme: Scheme, step: float, tolerance: float, seed: int) -> int:
    """The steps after which at most `tolerance` of the discounted stakes is still to come.

    The stakes are summed over windows of about 1/ρ. What is still to come is taken to be a geometric series
    with the ratio of the last two windows.
    """
    states = np.repeat(problem.process.start[:, None], _PILOT_PATHS, axis=1)
    window = math.ceil(1 / (problem.discount_rate * step))
    dates = Dates(_MOST_WINDOWS * window, step)
    steady_ratio = math.exp(-problem.discount_rate * window * step)
    # Sample at random steps: evenly spaced ones could all fall in one season of the profit.
    sampler = np.random.default_rng(seed)
    done = 0
    total = previous = 0.0
    for count in range(1, _MOST_WINDOWS + 1):
        stakes = 0.0
        for offset in np.sort(
            sampler.choice(window, min(window, _SAMPLES_PER_WINDOW), replace=False)
        ).tolist():
            now = (count - 1) * window + offset
            scheme.forward(states, RandomStream(seed, PILOT), 0, range(done, now))
            done = now
            stakes += _stakes(problem, StepPayoffs(problem, dates, now, states))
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


def _stakes(problem: Problem, payoffs: StepPayoffs) -> float:
    profit = 0.0
    if payoffs.profits is not None:
        profit = abs(payoffs.profits).max(axis=0, where=payoffs.profits > -np.inf, initial=0).mean()
    if isinstance(payoffs.costs, GridCosts):
        payoff = -sum(matrix.min() for _, matrix in corner_costs(payoffs.costs))
    else:
        payoff = -payoffs.costs.by_path.min(axis=0, initial=payoffs.costs.common.min(initial=0)).mean()
    return float(payoffs.discount * (profit + problem.discount_rate * payoff))
