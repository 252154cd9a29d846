"""Swing options, stochastic volatility, jumps, storage and expansion planning, with their known values.

Shared by the benchmarks and the tests. Each function gives a problem and the arguments that set its dates.
"""

import math
from typing import Any

import numpy as np

from fleetcast.switching import (
    Diffusion,
    GeometricBrownian,
    GridCosts,
    InventoryCosts,
    JumpDiffusion,
    MarkovProcess,
    OrnsteinUhlenbeck,
    Problem,
)

Stated = tuple[Problem, dict[str, Any]]

# By the least and most rights, and by the first price: QuantLib's finite differences.
SWING_VALUES = {(0, 5): 22.249, (5, 15): 43.342}
HESTON_VALUES = {9: 1.1065, 10: 0.5193, 11: 0.2133}
# On lattices; the storage by its fee.
MERTON_VALUE = 6.171
STORAGE_VALUES = {0.1: 135.04, 0.0: 139.65}
# The generation expansion example of SDDP.jl: each stage's equally likely demands, and the least expected
# cost by exact dynamic programming.
EXPANSION_DEMANDS = [
    [2.5],
    [2.0, 1.5, 0.5, 1.5, 0.0, 4.5, 4.0, 8.5],
    [0.0, 4.5, 2.0, 1.0, 9.5, 9.5, 6.5, 3.5],
    [12.5, 5.5, 2.0, 7.0, 2.0, 3.0, 7.5, 6.0],
    [3.0, 3.5, 2.5, 1.5, 4.0, 2.0, 8.5, 6.5],
]
EXPANSION_COST = 2_079_457


def swing_call(least: int, most: int) -> Stated:
    """A mode is the number of rights used. Using one buys, for the strike, what is worth the price."""
    problem = Problem(
        GeometricBrownian(30, 0, 0.4),
        modes=most + 1,
        costs=lambda t, x: InventoryCosts(buy=30 - x[0]),
        terminal=np.where(np.arange(most + 1) < least, -np.inf, 0),
        discount_rate=0.05,
        horizon=1,
    )
    return problem, {"dates": np.arange(1, 37) / 36}


def bermudan_put(process: Any, strike: float, rate: float, years: float, dates: int) -> Stated:
    problem = Problem(
        process,
        modes=2,
        costs=lambda t, x: InventoryCosts(buy=-np.maximum(strike - x[0], 0)),
        discount_rate=rate,
        horizon=years,
    )
    return problem, {"dates": np.linspace(0, years, dates + 1)[1:]}


def heston_put(start: float) -> Stated:
    def diffusion(t: float, x: np.ndarray) -> list[np.ndarray]:
        volatility = np.sqrt(np.maximum(x[1], 0))
        return [volatility * x[0], 0.9 * volatility]

    heston = Diffusion(
        [start, 0.0625], lambda t, x: [0.1 * x[0], 5 * (0.16 - x[1])], diffusion, correlation=0.1
    )
    return bermudan_put(heston, strike=10, rate=0.1, years=0.25, dates=45)


def merton_put() -> Stated:
    mean_jump = math.expm1(-0.1 + 0.3**2 / 2)
    merton = JumpDiffusion(
        GeometricBrownian(36, 0.06 - mean_jump, 0.2),
        rate=1,
        size=lambda t, x, rng: x * np.expm1(rng.normal(-0.1, 0.3, x.shape)),
    )
    return bermudan_put(merton, strike=40, rate=0.06, years=1, dates=50)


def gas_storage(fee: float) -> Stated:
    def costs(t: float, x: np.ndarray) -> InventoryCosts:
        price = 20 * np.exp(x[0] + 0.15 * math.cos(2 * math.pi * (t + 0.25)))
        return InventoryCosts(buy=price + fee, sell=price - fee, most_sold=2)

    problem = Problem(OrnsteinUhlenbeck(0, 0, 4, 0.8), modes=21, costs=costs, discount_rate=0.05, horizon=1)
    return problem, {"step": 1 / 52}


def fast_reversion(speed: float, *, exact: bool = False) -> Stated:
    """An on/off plant on a general `Diffusion`, or on the same process with `exact` steps."""
    price = OrnsteinUhlenbeck(10, 10, speed, 8) if exact else Diffusion(10, lambda t, x: speed * (10 - x), 8)
    return Problem(price, modes=2, profit=lambda t, x: [0, x[0] - 10], costs=0.01, horizon=1), {
        "step": 1 / 52
    }


def generation_expansion() -> Stated:
    """Each stage sees its demand, builds up to 5 units in all, and pays for use and for what is unmet."""
    units = np.arange(6)[:, None]

    def next_demand(t: float, x: np.ndarray, h: float, rng: np.random.Generator) -> np.ndarray:
        return rng.choice(EXPANSION_DEMANDS[min(round(t + h), 4)], x.shape)

    def profit(t: float, x: np.ndarray) -> np.ndarray:
        return -(0.99**t * 4 * np.minimum(units, x) + 500_000 * np.maximum(x - units, 0))

    problem = Problem(
        MarkovProcess(2.5, next_demand),
        modes=6,
        profit=profit,
        costs=lambda t, x: GridCosts([6], up=0.99**t * 10_000),
        horizon=5,
    )
    return problem, {"step": 1}
