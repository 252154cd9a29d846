"""A scenario as arrays: the factors' laws, the profiles, the price curve and the costs of investing."""

from fleetcast.power.model.factors import DEMAND_NOISE, FIRST_AVAILABILITY
from fleetcast.power.model.outlook import expected_demand_gw, price_fans, supply_curve
from fleetcast.power.model.profiles import (
    availability_probit,
    daily_factor,
    demand_noise_scale,
    installed_gw,
    mean_demand_gw,
    step_means,
    step_times,
)
from fleetcast.power.model.study import Model

__all__ = [
    "DEMAND_NOISE",
    "FIRST_AVAILABILITY",
    "Model",
    "availability_probit",
    "daily_factor",
    "demand_noise_scale",
    "expected_demand_gw",
    "installed_gw",
    "mean_demand_gw",
    "price_fans",
    "step_means",
    "step_times",
    "supply_curve",
]
