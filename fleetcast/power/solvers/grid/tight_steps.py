"""The steps of the year at which some weather year leaves the system shortest."""

import numpy as np
from scipy.special import ndtr

from fleetcast.power.model import Model


def tightest_steps(model: Model, count: int) -> np.ndarray:
    """Marks `count` of the year's steps, or none where no series of a weather table is in use.

    Which steps are tight depends on the fleet: sun moves them to the evening, and wind to the calms. So they
    are ranked for today's fleet, and for the last year's with nothing new, with each technology at its limit
    and with all at half of theirs. A step counts by its best rank.
    """
    system = model.system
    plants = model.plants
    is_tight = np.zeros(model.timeline.steps, bool)
    if not count or not (len(system.demand_shape) or system.weather_shares.size):
        return is_tight
    additions_gw = [0.0, plants.max_new_gw / 2, *np.diag(plants.max_new_gw)[plants.max_new_gw > 0]]
    fleets = [(0, plants.old_gw[0]), *((-1, plants.old_gw[-1] + gw) for gw in additions_gw)]
    ranks = [np.argsort(np.argsort(-_worst_shortfall_gw(model, *fleet), kind="stable")) for fleet in fleets]
    is_tight[np.argsort(np.min(ranks, axis=0), kind="stable")[:count]] = True
    return is_tight


def _worst_shortfall_gw(model: Model, year: int, capacity_gw: np.ndarray) -> np.ndarray:
    """At each step, demand less what is available with no noise, in the weather year where that is most."""
    system = model.system
    shortfall_gw = np.outer(system.mean_demand_gw[:, year], np.ones(len(model.weather_chances), np.float32))
    if len(system.demand_shape):
        shortfall_gw *= system.demand_shape
    for technology, gw in enumerate(capacity_gw.tolist()):
        offer_gw = gw * system.availability_factor[:, technology, None]
        if system.availability_is_random[technology]:
            offer_gw *= ndtr(system.availability_probit[:, technology, None])
        series = system.availability_series[technology]
        shortfall_gw -= offer_gw * system.weather_shares[:, series] if series >= 0 else offer_gw
    return shortfall_gw[:, model.weather_chances > 0].max(axis=1)
