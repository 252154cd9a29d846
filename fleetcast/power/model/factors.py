"""The random factors, and how they move over a span of time.

The state has a row for the demand noise, the demand level, each technology's availability noise, carbon
and each fuel, in that order. Over a span Δ, with ε standard normal:

    shock  = loading · ε
    noise  ← decay · noise + shock                            exact, the level being a noise with α = 0
    prices ← exp(ΞΔ) · (prices ∘ exp(shock − σ²Δ/2))          positive, and exact in the mean
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.linalg import expm

from fleetcast.linalg import singular_cholesky
from fleetcast.power.scenario import Scenario, sizes

DEMAND_NOISE, DEMAND_LEVEL, FIRST_AVAILABILITY = range(3)

# A leap misses the prices' variance by about the speed of a link times the leap's length.
_LONGEST_SPAN_TIMES_SPEED = 0.004
_FASTEST_LASTING_REVERSION = 10.0  # per year


class Transitions(NamedTuple):
    """The first index is the number of unit spans crossed at once, from 0."""

    loading: np.ndarray  # (spans, rows, rows), lower triangular
    decay: np.ndarray  # (spans, noises)
    log_drift: np.ndarray  # (spans, prices)
    mixing: np.ndarray  # (spans, prices, prices)


class Factor(NamedTuple):
    """One row of the state: dZ = −α·Z dt + β dW. A price's β is its relative volatility."""

    name: str
    unit: str
    today: float
    reversion_per_year: float  # α
    volatility: float  # β, per √year


@dataclass(frozen=True)
class Factors:
    rows: list[Factor]
    correlation: np.ndarray  # (rows, rows), of the Brownian motions
    price_drift: np.ndarray  # (prices, prices): Ξ
    leaps_per_year: int  # the fewest equal spans that carry the state accurately through a year

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        correlation = sizes.correlation_matrix(scenario)
        for axis in (0, 1):
            correlation = np.insert(correlation, DEMAND_LEVEL, 0, axis=axis)
        correlation[DEMAND_LEVEL, DEMAND_LEVEL] = 1
        return cls(
            _rows(scenario), correlation, sizes.price_drift_matrix(scenario), _leaps_per_year(scenario)
        )

    @property
    def first_price_row(self) -> int:
        return len(self.rows) - len(self.price_drift)

    def today(self, paths: int) -> np.ndarray:
        """The (paths, rows) states at the start."""
        return np.tile([float(row.today) for row in self.rows], (paths, 1))

    def lasting(self) -> np.ndarray:
        """Which rows still say something about the year ahead."""
        return np.array([row.reversion_per_year <= _FASTEST_LASTING_REVERSION for row in self.rows])

    def transitions(self, spans_per_year: int, most_spans: int = 1) -> Transitions:
        """For crossing up to `most_spans` unit spans at once."""
        reversion = np.array([row.reversion_per_year for row in self.rows], float)
        volatility = np.array([row.volatility for row in self.rows], float)
        years = (1 / spans_per_year) * np.arange(most_spans + 1)[:, None]
        fading = np.maximum(np.add.outer(reversion, reversion), 1e-100)
        covariances = (
            self.correlation * np.outer(volatility, volatility) * -np.expm1(-fading * years[:, None]) / fading
        )
        noises = self.first_price_row
        return Transitions(
            loading=np.array([singular_cholesky(covariance) for covariance in covariances], np.float32),
            decay=np.exp(-reversion[:noises] * years),
            log_drift=(-(volatility[noises:] ** 2) / 2 * years).astype(np.float32),
            mixing=np.maximum(expm(self.price_drift * years[:, None]), 0, order="C"),
        )


def varying_rows(states: np.ndarray) -> np.ndarray:
    """Which rows differ between the paths of (paths, rows) states."""
    columns = np.ascontiguousarray(states.T)
    return np.ptp(columns, axis=1) > 1e-9 * np.abs(columns[:, 0])


def _noise(name: str, unit: str, reversion_per_year: float, stationary_std: float) -> Factor:
    return Factor(name, unit, 0.0, reversion_per_year, stationary_std * math.sqrt(2 * reversion_per_year))


def _rows(scenario: Scenario) -> list[Factor]:
    demand = scenario.demand
    rows = [
        _noise("demand noise", "GW", demand.reversion_per_year, demand.noise_std_gw),
        Factor("demand level", "GW", 0.0, 0.0, demand.level_std_gw),
    ]
    for technology in scenario.technologies:
        law = technology.availability
        rows.append(
            _noise(f"{technology.name} availability", "probit", law.reversion_per_year, law.noise_std)
        )
    rows.append(Factor("carbon", "€/t", scenario.carbon.price_eur_t, 0.0, scenario.carbon.volatility))
    rows += [Factor(fuel.name, "€/MWh", fuel.price_eur_mwh, 0.0, fuel.volatility) for fuel in scenario.fuels]
    return rows


def _leaps_per_year(scenario: Scenario) -> int:
    names = sizes.price_names(scenario)
    pull = np.zeros(len(names))
    for link in scenario.price_links:
        pull[names.index(link.follower)] += link.speed_per_year
    return int(np.clip(np.ceil(pull.max() / _LONGEST_SPAN_TIMES_SPEED), 1, sizes.steps_per_year(scenario)))
