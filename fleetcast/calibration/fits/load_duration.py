"""The model's load-duration curve, to set beside that of the data."""

import numpy as np
from scipy.special import ndtr

from fleetcast.power.model import demand_noise_scale, mean_demand_gw
from fleetcast.power.scenario import Demand


def exceeded_gw(demand: Demand, steps_per_day: int, shares: np.ndarray) -> np.ndarray:
    """The load-duration curve of the first year: the demand that is passed for each share of the time."""
    mean_gw = mean_demand_gw(demand, steps_per_day)
    noise_gw = np.maximum(demand.noise_std_gw * demand_noise_scale(demand, steps_per_day), 1e-12)
    levels = np.linspace((mean_gw + 5 * noise_gw).max(), (mean_gw - 5 * noise_gw).min(), 300)
    exceeded = [ndtr((mean_gw - level) / noise_gw).mean() for level in levels]
    return np.maximum(np.interp(shares, exceeded, levels), 0)
