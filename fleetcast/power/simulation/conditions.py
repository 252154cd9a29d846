"""The market conditions that the factors make at each step.

A window of conditions is a (steps, rows, LANES) float32 array. Its rows are the demand in GW, then each
technology's availability and running cost in €/MWh. A technology dearer than the cap is unavailable.
"""

import numpy as np
from numpy import float32

from fleetcast.kernels import inlined, kernel, normal_cdf32
from fleetcast.power.model.factors import DEMAND_LEVEL, DEMAND_NOISE, FIRST_AVAILABILITY
from fleetcast.power.model.system import System
from fleetcast.power.simulation.blocks import LANES, MOST_ROWS, scratch

DEMAND = 0


@inlined
def availability_row(technology: int) -> int:
    return 1 + 2 * technology


@inlined
def cost_row(technology: int) -> int:
    return 2 + 2 * technology


@inlined
def new_window(steps: int, system: System) -> np.ndarray:
    return np.empty((steps, availability_row(len(system.cost_per_price)), LANES), float32)


@kernel
def observe(state: np.ndarray, system: System, year: int, step: int, conditions: np.ndarray) -> None:
    """Write the (rows, LANES) conditions that a block's state makes at a step of a year."""
    technologies, prices = system.cost_per_price.shape
    first_price = len(state) - prices
    factors = scratch(MOST_ROWS, float32)
    cost = scratch(1, float32)[0]
    available = scratch(1, float32)[0]
    for row in range(len(state)):
        for lane in range(LANES):
            factors[row, lane] = state[row, lane]

    mean_gw = system.mean_demand_gw[year, step]
    noise_scale = system.demand_noise_scale[step]
    for lane in range(LANES):
        demand_gw = mean_gw + noise_scale * factors[DEMAND_NOISE, lane] + factors[DEMAND_LEVEL, lane]
        conditions[DEMAND, lane] = max(demand_gw, float32(0))

    for technology in range(technologies):
        variable_cost = system.variable_cost_eur_mwh[technology]
        probit = system.availability_probit[step, technology]
        factor = system.availability_factor[step, technology]
        for lane in range(LANES):
            cost[lane] = variable_cost
            available[lane] = factor
        for price in range(prices):
            rate = system.cost_per_price[technology, price]
            if rate != 0:
                for lane in range(LANES):
                    cost[lane] += rate * factors[first_price + price, lane]
        if system.availability_is_random[technology] and factor != 0:
            for lane in range(LANES):
                available[lane] *= normal_cdf32(probit + factors[FIRST_AVAILABILITY + technology, lane])
        for lane in range(LANES):
            share = available[lane]
            conditions[availability_row(technology), lane] = (
                share if cost[lane] <= system.cap_eur_mwh else float32(0)
            )
        for lane in range(LANES):
            conditions[cost_row(technology), lane] = min(cost[lane], system.cap_eur_mwh)
