"""Random steps of the market, for the kernels that clear it."""

import numpy as np

from fleetcast.power.simulation.blocks import LANES
from tests.power.twin import clear_market


def random_conditions(seed):
    """Demand (lanes,), and shares and costs (lanes, technologies), with ties, outages and no demand."""
    rng = np.random.default_rng(seed)
    shares = np.where(rng.random((LANES, 3)) < 0.1, 0, rng.uniform(0.2, 1, (LANES, 3)))
    costs = np.where(rng.random((LANES, 3)) < 0.3, 50, rng.uniform(0, 200, (LANES, 3)))
    return [
        values.astype(np.float32) for values in (np.maximum(rng.uniform(-1, 16, LANES), 0), shares, costs)
    ]


def one_step_window(demand, shares, costs):
    window = np.empty((1, 1 + 2 * shares.shape[-1], LANES), np.float32)
    window[0, 0], window[0, 1::2], window[0, 2::2] = demand, np.atleast_2d(shares).T, np.atleast_2d(costs).T
    return window


def twin(scenario, conditions, lane, new_gw):
    old_gw = np.array([technology.installed_gw for technology in scenario.technologies])
    return clear_market(*(values[lane].astype(float) for values in conditions), old_gw, new_gw, scenario)
