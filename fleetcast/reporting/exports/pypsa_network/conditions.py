"""One year's demand, availability and prices, with what is random either averaged or drawn once."""

from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import expm
from scipy.special import ndtr

from fleetcast.power.model import DEMAND_NOISE, FIRST_AVAILABILITY, Model, step_times


class Conditions(NamedTuple):
    demand_gw: np.ndarray  # (steps,)
    availability: np.ndarray  # (steps, technologies)
    inflow_gw: np.ndarray  # (steps, stores)
    prices: np.ndarray  # carbon's and the fuels', as expected on average over the year
    cost_eur_mwh: np.ndarray  # of the technologies and then the neighbours, at those prices

    @classmethod
    def of(cls, model: Model, year: int, weather: int = 0, draw: int | None = None) -> Self:
        """For a year and a weather year that are counted from 0.

        Availability is Φ(m + Z) times its profiles, and the mean of Φ(m + Z) is Φ(m / √(1 + Var Z)).
        """
        system = model.system
        plants = slice(len(model.plants.names))
        noise_rows = slice(FIRST_AVAILABILITY, FIRST_AVAILABILITY + plants.stop)
        demand_gw = system.mean_demand_gw[:, year].astype(float)
        if len(system.demand_shape):
            demand_gw *= system.demand_shape[:, weather]
        probit = system.availability_probit[:, plants]
        if draw is None:
            years = year + step_times(model.timeline.steps_per_day)
            variance = np.column_stack([row.variance(years) for row in model.factors.rows[noise_rows]])
            probit = probit / np.sqrt(1 + variance)
        else:
            noises = _drawn_noises(model, year, draw)
            demand_gw += system.demand_noise_scale * noises[:, DEMAND_NOISE]
            probit = probit + noises[:, noise_rows]

        availability = np.where(system.availability_is_random[plants], ndtr(probit), 1.0)
        availability *= system.availability_factor[:, plants]
        for technology, series in enumerate(system.availability_series[plants]):
            if series >= 0:
                availability[:, technology] *= system.weather_shares[:, series, weather]
        for outages in model.outages:
            availability[:, outages.technology] *= 1 - outages.rate

        prices = _mean_prices(model, year)
        return cls(
            demand_gw=demand_gw.clip(min=0),
            availability=availability,
            inflow_gw=model.stores.inflow_gw[:, :, weather].astype(float),
            prices=prices,
            cost_eur_mwh=system.variable_cost_eur_mwh + system.cost_per_price @ prices,
        )


def _drawn_noises(model: Model, year: int, draw: int) -> np.ndarray:
    """A (steps, rows) path of Z ← decay·Z + loading·ε, from the law that Z has as the year starts."""
    factors = model.factors
    generator = np.random.default_rng([model.seed, year, draw])
    whole_years = factors.transitions(1, max(year, 1))
    state = whole_years.loading[year] @ generator.standard_normal(len(factors.rows))
    moves = factors.transitions(model.timeline.steps)
    path = generator.standard_normal((model.timeline.steps, len(state))) @ moves.loading[1].T
    for step in range(len(path)):
        state, path[step] = moves.decay[1] * state + path[step], state
    return path


def _mean_prices(model: Model, year: int) -> np.ndarray:
    """By the midpoints of twelve months. A price with a path of its own follows that, and no link."""
    factors = model.factors
    months = (np.arange(12) + 0.5) / 12
    at_start = factors.expected_prices(year + 1)[year]
    prices = expm(factors.price_drift * months[:, None, None]).mean(axis=0) @ at_start
    for price, path in factors.price_paths.items():
        prices[price] = at_start[price] * np.exp(path.growth_per_year * months).mean()
    return prices
