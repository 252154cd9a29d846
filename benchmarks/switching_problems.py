"""Switching and stopping problems with known answers, shared by the benchmarks and the tests.

Stopping is switching from mode 0 to mode 1 with no way back, where the payoff is a negative cost.
"""

import math
from collections.abc import Callable

import numpy as np

from fleetcast.switching import GeometricBrownian, OrnsteinUhlenbeck, Problem, Solution

# (start, volatility, years): by quadrature, within 0.006 of Longstaff and Schwartz (2001).
PUT_VALUES = {
    (36, 0.2, 1): 4.478, (36, 0.2, 2): 4.840, (36, 0.4, 1): 7.101, (36, 0.4, 2): 8.507,
    (40, 0.2, 1): 2.314, (40, 0.2, 2): 2.885, (40, 0.4, 1): 5.312, (40, 0.4, 2): 6.917,
    (44, 0.2, 1): 1.110, (44, 0.2, 2): 1.690, (44, 0.4, 1): 3.948, (44, 0.4, 2): 5.641,
}  # fmt: skip
# (assets, start): the 95% intervals of Andersen and Broadie (2004).
MAX_CALL_INTERVALS = {
    (2, 90): (8.053, 8.082), (2, 100): (13.892, 13.934), (2, 110): (21.316, 21.359),
    (5, 90): (16.602, 16.655), (5, 100): (26.109, 26.292), (5, 110): (36.704, 36.832),
}  # fmt: skip
# By the number of assets, by quadrature.
PRODUCT_PUT_VALUES = {1: 0.06034, 2: 0.07815, 3: 0.08977, 4: 0.09838, 5: 0.10518, 6: 0.11076}
# From the closed form of Dixit's model: the values at price 1, idle and active, and the thresholds.
ENTRY_EXIT_VALUES = (6.36378, 7.68205)
ENTRY_PRICE, EXIT_PRICE = 1.46668, 0.76573
# With exact and with Euler steps, computed on a grid.
PLANT_VALUES = {False: 5.9803, True: 6.0142}

PUT_STEP, MAX_CALL_STEP, PRODUCT_PUT_STEP, PLANT_STEP = 1 / 50, 1 / 3, 1 / 10, 1 / 100


def stopping(
    process: GeometricBrownian, payoff: Callable[[np.ndarray], np.ndarray], rate: float, horizon: float
) -> Problem:
    return Problem(
        process,
        modes=2,
        costs=lambda t, x: [[0, -payoff(x)], [math.inf, 0]],
        terminal=lambda t, x: [payoff(x), 0],
        discount_rate=rate,
        horizon=horizon,
    )


def american_put(start: float, volatility: float, years: float) -> Problem:
    return stopping(
        GeometricBrownian(start, 0.06, volatility), lambda x: np.maximum(40 - x[0], 0), 0.06, years
    )


def max_call_payoff(x: np.ndarray) -> np.ndarray:
    return np.maximum(x.max(axis=0) - 100, 0)


def max_call(assets: int, start: float) -> Problem:
    return stopping(GeometricBrownian([start] * assets, 0.05 - 0.10, 0.2), max_call_payoff, 0.05, 3)


def product_put(assets: int) -> Problem:
    return stopping(
        GeometricBrownian([1] * assets, 0.05, 0.2), lambda x: np.maximum(1 - x.prod(axis=0), 0), 0.05, 1
    )


def entry_exit(horizon: float = math.inf) -> Problem:
    return Problem(
        GeometricBrownian(1, 0, 0.1),
        modes=2,
        profit=lambda t, x: [0, x[0] - 1],
        costs=[[0, 4], [0, 0]],
        discount_rate=0.025,
        horizon=horizon,
    )


def entry_exit_thresholds(solution: Solution) -> tuple[float, float]:
    """The prices that part entering from waiting, and leaving from staying: medians over years 20 to 60."""
    prices = np.linspace(0.4, 2.4, 2001)
    dates = solution.times[(solution.times >= 20) & (solution.times <= 60)]
    # Counting the prices that stay idle, rather than finding the first switch, is proof against a stray cell.
    idle_counts = [[np.sum(solution.policy(t, prices, mode) == 0) for mode in (0, 1)] for t in dates]
    enter, leave = np.interp(np.median(idle_counts, axis=0) - 0.5, np.arange(len(prices)), prices)
    return enter, leave


def on_off_plant(*, euler: bool = False) -> Problem:
    return Problem(
        OrnsteinUhlenbeck(10, mean=10, reversion=2, volatility=2, euler=euler),
        modes=2,
        profit=lambda t, x: [0, 10 * (x[0] - 10)],
        costs=0.3,
        horizon=2,
    )
