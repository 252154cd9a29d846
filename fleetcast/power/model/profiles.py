"""The parts of demand, availability and capacity that are known in advance, step by step over a year."""

from statistics import NormalDist

import numpy as np
from scipy.special import ndtr

from fleetcast.power.scenario import Availability, Demand, Scenario

# Φ of this is 1 in floating point, whatever season and noise are added.
_ALWAYS_AVAILABLE_PROBIT = 1000.0


def step_times(steps_per_day: int) -> np.ndarray:
    """The start of each step, as a share of the year."""
    return np.arange(365 * steps_per_day) / (365 * steps_per_day)


def step_means(slots: list[float], steps: int) -> np.ndarray:
    """The mean of a profile of equal slots over each of `steps` equal spans."""
    area = np.concatenate([[0.0], np.cumsum(slots)])
    edges = np.arange(steps + 1) * len(slots) / steps
    return np.diff(np.interp(edges, np.arange(len(area)), area)) * steps / len(slots)


def _season(times: np.ndarray, amplitude: float, peak: float, cycles: int = 1) -> np.ndarray:
    return amplitude * np.cos(2 * np.pi * cycles * (times - peak))


def mean_demand_gw(demand: Demand, steps_per_day: int, year: int = 0) -> np.ndarray:
    """Demand without its noise in each step of a year, counted from 0. Year 0 starts on a Monday."""
    times = step_times(steps_per_day)
    week = step_means(demand.weekly_profile_gw, 7 * steps_per_day)
    total = demand.mean_gw + demand.trend_gw_per_year * (year + times)
    total += _season(times, demand.seasonal_amplitude_gw, demand.seasonal_peak)
    for harmonic in demand.harmonics:
        total += _season(times, harmonic.amplitude_gw, harmonic.peak, harmonic.cycles_per_year)
    week_size = 1 + _season(times, demand.weekly_seasonal_amplitude, demand.weekly_seasonal_peak)
    return total + week_size * week[(year * len(times) + np.arange(len(times))) % len(week)]


def demand_noise_scale(demand: Demand, steps_per_day: int) -> np.ndarray:
    """What multiplies the demand noise in each step of a year."""
    return 1 + _season(step_times(steps_per_day), demand.noise_seasonal_amplitude, demand.noise_seasonal_peak)


def availability_probit(availability: Availability, steps_per_day: int) -> np.ndarray:
    """Φ⁻¹ of the median availability in each step of a year, before the daily profile."""
    median = availability.median
    level = NormalDist().inv_cdf(median) if median < 1 else _ALWAYS_AVAILABLE_PROBIT
    times = step_times(steps_per_day)
    return level + _season(times, availability.seasonal_amplitude, availability.seasonal_peak)


def daily_factor(availability: Availability, steps_per_day: int) -> np.ndarray:
    """What multiplies availability in each step of a year."""
    return np.tile(step_means(availability.daily_profile, steps_per_day), 365)


def mean_availability(availability: Availability, steps_per_day: int) -> float:
    """Over a year and over the noise's stationary law."""
    probit = availability_probit(availability, steps_per_day) / np.hypot(1, availability.noise_std)
    return float(np.mean(ndtr(probit) * daily_factor(availability, steps_per_day)))


def installed_gw(scenario: Scenario, year: int) -> np.ndarray:
    """The old capacity of each technology in a year counted from 0, after the known closures."""
    calendar_year = scenario.start_year + year
    left_gw = [
        technology.installed_gw
        - sum(closure.gw for closure in technology.closures if closure.year <= calendar_year)
        for technology in scenario.technologies
    ]
    return np.maximum(np.round(left_gw, 9), 0.0)
