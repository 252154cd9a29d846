"""Random steps of the market, for the kernels that clear it."""

import numpy as np

from fleetcast.power.simulation.blocks import LANES
from tests.power.twin import clear_market, price_setting_rows, rows_gw


def random_conditions(seed, rows=3):
    """Demand (lanes,), and shares and costs (lanes, rows), with ties, outages and no demand."""
    rng = np.random.default_rng(seed)
    shares = np.where(rng.random((LANES, rows)) < 0.1, 0, rng.uniform(0.2, 1, (LANES, rows)))
    costs = np.where(rng.random((LANES, rows)) < 0.3, 50, rng.uniform(0, 200, (LANES, rows)))
    return [
        values.astype(np.float32) for values in (np.maximum(rng.uniform(-1, 16, LANES), 0), shares, costs)
    ]


def one_step_window(demand, shares, costs):
    window = np.empty((1, 1 + 2 * shares.shape[-1], LANES), np.float32)
    window[0, 0], window[0, 1::2], window[0, 2::2] = demand, np.atleast_2d(shares).T, np.atleast_2d(costs).T
    return window


def twin(scenario, conditions, lane, new_gw):
    step = [values[lane].astype(float) for values in conditions]
    return clear_market(*step, *rows_gw(scenario, 0, new_gw), scenario, price_setting_rows(scenario, 0))
