"""The market conditions that the factors make at each step.

A window of conditions is a (steps, rows, LANES) float32 array. Its rows are the demand in GW, with all
that could be exported, and then each offer's availability and running cost in €/MWh. The offers are the
technologies and then the neighbours. A technology that costs more than lost load is unavailable.
"""

import numpy as np
from numpy import float32

from fleetcast.kernels import inlined, kernel, kernel_without_allocation, normal_cdf32
from fleetcast.power.model.factors import DEMAND_LEVEL, DEMAND_NOISE, FIRST_AVAILABILITY, Transitions
from fleetcast.power.model.system import System
from fleetcast.power.simulation.blocks import LANES, MOST_ROWS, scratch
from fleetcast.power.simulation.paths import Block, advance

DEMAND = 0


@inlined
def availability_row(offer: int) -> int:
    return 1 + 2 * offer


@inlined
def cost_row(offer: int) -> int:
    return 2 + 2 * offer


@kernel
def new_window(steps: int, system: System) -> np.ndarray:
    return np.empty((steps, availability_row(len(system.cost_per_price)), LANES), float32)


@kernel_without_allocation
def observe(state: np.ndarray, system: System, block: Block, step: int, conditions: np.ndarray) -> None:
    """Write the (rows, LANES) conditions that a block's state makes at a step of its year."""
    offers, prices = system.cost_per_price.shape
    technologies = offers - len(system.export_gw)
    first_price = len(state) - prices
    factors = scratch(MOST_ROWS, float32)
    demand_gw = scratch(1, float32)[0]
    cost = scratch(1, float32)[0]
    available = scratch(1, float32)[0]
    for row in range(len(state)):
        for lane in range(LANES):
            factors[row, lane] = state[row, lane]

    # Demand: the year's level, shaped by the weather if a series is named, and the noise.
    if block.year[0] == block.year[LANES - 1]:
        mean_gw = system.mean_demand_gw[step, block.year[0]]
        for lane in range(LANES):
            demand_gw[lane] = mean_gw
    else:
        for lane in range(LANES):
            demand_gw[lane] = system.mean_demand_gw[step, block.year[lane]]
    if len(system.demand_shape):
        for lane in range(LANES):
            level_gw = demand_gw[lane] + factors[DEMAND_LEVEL, lane]
            demand_gw[lane] = level_gw * system.demand_shape[step, block.weather[lane]]
            factors[DEMAND_LEVEL, lane] = 0
    noise_scale = system.demand_noise_scale[step]
    for lane in range(LANES):
        zone_gw = demand_gw[lane] + noise_scale * factors[DEMAND_NOISE, lane] + factors[DEMAND_LEVEL, lane]
        conditions[DEMAND, lane] = max(zone_gw, float32(0)) + system.all_export_gw

    for offer in range(offers):
        variable_cost = system.variable_cost_eur_mwh[offer]
        factor = system.availability_factor[step, offer]
        for lane in range(LANES):
            cost[lane] = variable_cost
            available[lane] = factor
        for price in range(prices):
            rate = system.cost_per_price[offer, price]
            if rate != 0:
                for lane in range(LANES):
                    cost[lane] += rate * factors[first_price + price, lane]
        if system.availability_is_random[offer] and factor != 0:
            probit = system.availability_probit[step, offer]
            for lane in range(LANES):
                available[lane] *= normal_cdf32(probit + factors[FIRST_AVAILABILITY + offer, lane])
        series = system.availability_series[offer]
        if series >= 0:
            for lane in range(LANES):
                available[lane] *= system.weather_shares[step, series, block.weather[lane]]
        # A neighbour always offers, so that exports stop when the zone is short.
        dearest = system.lost_load_eur_mwh if offer < technologies else float32(np.inf)
        for lane in range(LANES):
            share = available[lane]
            conditions[availability_row(offer), lane] = share if cost[lane] <= dearest else float32(0)
        for lane in range(LANES):
            conditions[cost_row(offer), lane] = min(cost[lane], system.lost_load_eur_mwh)


@kernel_without_allocation
def fill_window(
    state: np.ndarray, system: System, moves: Transitions, block: Block, first_step: int, window: np.ndarray
) -> None:
    """Take the state through as many steps as the window has."""
    for step in range(first_step, first_step + len(window)):
        observe(state, system, block, step, window[step - first_step])
        advance(state, moves, step, np.int64(1), block, step)
