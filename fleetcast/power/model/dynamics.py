"""How the random factors move over a span of time.

The state has a row for the demand noise, the demand level, each technology's availability noise, carbon
and each fuel, in that order. Over a span Δ, with ε standard normal:

    shock  = loading · ε
    noise  ← decay · noise + shock                            exact, the level being a noise with α = 0
    prices ← exp(ΞΔ) · (prices ∘ exp(shock − σ²Δ/2))          positive, and exact in the mean
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from fleetcast.power.scenario import sizes as layout
from fleetcast.power.scenario.schema import Scenario

DEMAND_NOISE, DEMAND_LEVEL, FIRST_AVAILABILITY = 0, 1, 2

# The prices' variance is off by about the speed of a link times the span.
_LONGEST_SPAN_TIMES_SPEED = 0.004


class Transitions(NamedTuple):
    """The first index is the number of unit spans crossed at once, from 0."""

    loading: np.ndarray  # (spans, rows, rows), lower triangular
    decay: np.ndarray  # (spans, noises)
    log_drift: np.ndarray  # (spans, prices)
    mixing: np.ndarray  # (spans, prices, prices)


def first_price_row(scenario: Scenario) -> int:
    return FIRST_AVAILABILITY + len(scenario.technologies)


def initial_state(scenario: Scenario) -> np.ndarray:
    prices = [scenario.carbon.price_eur_t, *(fuel.price_eur_mwh for fuel in scenario.fuels)]
    return np.concatenate([np.zeros(first_price_row(scenario)), prices])


def row_labels(scenario: Scenario) -> list[tuple[str, str]]:
    """Each row's name and unit."""
    return [
        ("demand noise", "GW"),
        ("demand level", "GW"),
        *((f"{technology.name} availability", "probit") for technology in scenario.technologies),
        ("carbon", "€/t"),
        *((fuel.name, "€/MWh") for fuel in scenario.fuels),
    ]


def reversion_and_volatility(scenario: Scenario) -> tuple[np.ndarray, np.ndarray]:
    """Each row's α and β, per year and per √year. A price's β is its relative volatility."""

    def noise(reversion_per_year: float, std: float) -> tuple[float, float]:
        return reversion_per_year, std * math.sqrt(2 * reversion_per_year)

    demand = scenario.demand
    availabilities = [technology.availability for technology in scenario.technologies]
    rows = [noise(demand.reversion_per_year, demand.noise_std_gw), (0.0, demand.level_std_gw)]
    rows += [noise(item.reversion_per_year, item.noise_std) for item in availabilities]
    rows += [(0.0, scenario.carbon.volatility), *((0.0, fuel.volatility) for fuel in scenario.fuels)]
    reversion, volatility = np.array(rows).T
    return reversion, volatility


def leaps_per_year(scenario: Scenario) -> int:
    """The fewest equal spans that carry the state accurately from one decision to the next."""
    pull = np.zeros(len(names := layout.price_names(scenario)))
    for link in scenario.price_links:
        pull[names.index(link.follower)] += link.speed_per_year
    return int(np.clip(np.ceil(pull.max() / _LONGEST_SPAN_TIMES_SPEED), 1, layout.steps_per_year(scenario)))


def transitions(scenario: Scenario, unit_years: float, most_units: int = 1) -> Transitions:
    reversion, volatility = reversion_and_volatility(scenario)
    correlation = layout.correlation_matrix(scenario)
    correlation = np.insert(np.insert(correlation, DEMAND_LEVEL, 0, axis=0), DEMAND_LEVEL, 0, axis=1)
    correlation[DEMAND_LEVEL, DEMAND_LEVEL] = 1
    spans = unit_years * np.arange(most_units + 1)[:, None]
    fading = np.maximum(np.add.outer(reversion, reversion), 1e-100)
    covariances = (
        correlation * np.outer(volatility, volatility) * -np.expm1(-fading * spans[:, None]) / fading
    )
    noises = first_price_row(scenario)
    return Transitions(
        loading=np.array([_cholesky(covariance) for covariance in covariances], np.float32),
        decay=np.exp(-reversion[:noises] * spans),
        log_drift=(-(volatility[noises:] ** 2) / 2 * spans).astype(np.float32),
        mixing=np.maximum(expm(layout.price_drift_matrix(scenario) * spans[:, None]), 0, order="C"),
    )


def _cholesky(covariance: np.ndarray) -> np.ndarray:
    """Unlike LAPACK's, it takes a singular matrix and never pivots, so each row keeps its own draws."""
    lower = np.zeros_like(covariance)
    for row in range(len(covariance)):
        rest = covariance[row:, row] - lower[row:, :row] @ lower[row, :row]
        if rest[0] > 1e-8 * covariance[row, row]:
            lower[row:, row] = rest / math.sqrt(rest[0])
    return lower
