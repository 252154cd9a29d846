"""The random factors, and how they move over a span of time.

The state has a row for the demand noise, the demand level, each technology's availability noise, the
logarithm of each uncertain building cost, carbon and each fuel, in that order. Over a span Δ, with ε
standard normal:

    shock  = loading · ε
    noise  ← decay · noise + shock                            exact, the level being a noise with α = 0
    prices ← exp(ΞΔ) · (prices ∘ exp(shock − σ²Δ/2))          positive, and exact in the mean

A price with a forecast or a speed of return has a path of its own instead. It is median(t)·exp(Z), where Z is
a noise from 0, and the median is the expected price times exp(−Var Z / 2).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fleetcast.linalg import exponential, singular_cholesky
from fleetcast.power.model.profiles import forecast_by_year
from fleetcast.power.scenario import Scenario, sizes

DEMAND_NOISE, DEMAND_LEVEL, FIRST_AVAILABILITY = range(3)

# A leap misses the prices' variance by about the speed of a link times the leap's length.
_LONGEST_SPAN_TIMES_SPEED = 0.004
_FASTEST_LASTING_REVERSION = 10.0  # per year
_LOWEST_PRICE = 1e-12  # stands for 0 on a path, so that a price can grow from nothing


class Transitions(NamedTuple):
    """The first index is the number of unit spans crossed at once, from 0."""

    loading: np.ndarray  # (spans, rows, rows), lower triangular
    decay: np.ndarray  # (spans, rows)
    log_drift: np.ndarray  # (spans, prices)
    mixing: np.ndarray  # (spans, prices, prices)
    spans_per_year: int
    has_own_path: np.ndarray  # (prices,)
    median_price: np.ndarray  # (unit spans from the start, prices), of those with a path of their own


class Factor(NamedTuple):
    """One row of the state: dZ = −α·Z dt + β dW. A price's β is its relative volatility."""

    name: str
    unit: str
    today: float
    reversion_per_year: float  # α
    volatility: float  # β, per √year

    def variance(self, years: float | np.ndarray) -> np.ndarray:
        """Of Z, that long after the start."""
        fading = max(2 * self.reversion_per_year, 1e-100)
        return self.volatility**2 * -np.expm1(-fading * years) / fading


class PricePath(NamedTuple):
    """The expected price: a level for each year, and continuous growth within the year."""

    level: np.ndarray  # (years + 2,), so that a leap may overshoot the last year
    growth_per_year: float


@dataclass(frozen=True)
class Factors:
    rows: list[Factor]
    correlation: np.ndarray  # (rows, rows), of the Brownian motions
    price_drift: np.ndarray  # (prices, prices): Ξ
    price_paths: dict[int, PricePath]  # by price, for those with a path of their own
    build_cost_rows: dict[int, int]  # by technology, for those whose building cost is uncertain
    leaps_per_year: int  # the fewest equal spans that carry the state accurately through a year

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        rows = _rows(scenario)
        technologies = len(scenario.technologies)
        first_build_cost = FIRST_AVAILABILITY + technologies
        uncertain = [index for index, item in enumerate(scenario.technologies) if item.build_cost_volatility]
        # The demand level and the building costs are independent of everything.
        named = [DEMAND_NOISE, *range(FIRST_AVAILABILITY, first_build_cost)]
        named += range(first_build_cost + len(uncertain), len(rows))
        correlation = np.eye(len(rows))
        correlation[np.ix_(named, named)] = sizes.correlation_matrix(scenario)
        return cls(
            rows=rows,
            correlation=correlation,
            price_drift=sizes.price_drift_matrix(scenario),
            price_paths=_price_paths(scenario),
            build_cost_rows={index: first_build_cost + place for place, index in enumerate(uncertain)},
            leaps_per_year=_leaps_per_year(scenario),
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

    def expected_prices(self, years: int) -> np.ndarray:
        """The (years, prices) means on each 1 January."""
        one_year = exponential(self.price_drift)
        prices = np.tile(self.today(1)[0, self.first_price_row :], (years, 1))
        for year in range(1, years):
            prices[year] = one_year @ prices[year - 1]
            for price, path in self.price_paths.items():
                prices[year, price] = path.level[year]
        return prices

    def build_cost_multipliers(self, year: int, states: np.ndarray) -> np.ndarray:
        """Each path's building costs over their expected values, as (paths or 1, technologies)."""
        technologies = self.first_price_row - len(self.build_cost_rows) - FIRST_AVAILABILITY
        multipliers = np.ones((len(states) if self.build_cost_rows else 1, technologies))
        for technology, row in self.build_cost_rows.items():
            multipliers[:, technology] = np.exp(states[:, row] - self.rows[row].variance(year) / 2)
        return multipliers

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
        one_span = exponential(self.price_drift / spans_per_year)
        has_own_path = np.isin(range(len(self.price_drift)), list(self.price_paths))
        return Transitions(
            loading=np.array([singular_cholesky(covariance) for covariance in covariances], np.float32),
            decay=np.exp(-reversion * years),
            log_drift=(-(volatility[noises:] ** 2) / 2 * years * ~has_own_path).astype(np.float32),
            mixing=np.maximum(
                [np.linalg.matrix_power(one_span, spans) for spans in range(most_spans + 1)], 0
            ),
            spans_per_year=spans_per_year,
            has_own_path=has_own_path,
            median_price=self._median_prices(spans_per_year),
        )

    def _median_prices(self, spans_per_year: int) -> np.ndarray:
        years = max((len(path.level) for path in self.price_paths.values()), default=0)
        year, span = np.divmod(np.arange(years * spans_per_year), spans_per_year)
        medians = np.ones((len(year), len(self.price_drift)), np.float32)
        for price, path in self.price_paths.items():
            variance = self.rows[self.first_price_row + price].variance(year + span / spans_per_year)
            exponent = path.growth_per_year * span / spans_per_year - variance / 2
            medians[:, price] = np.maximum(path.level[year] * np.exp(exponent), _LOWEST_PRICE**2)
        return medians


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
    for technology in scenario.technologies:
        if volatility := technology.build_cost_volatility:
            rows.append(Factor(f"{technology.name} building cost", "log ratio", 0.0, 0.0, volatility))
    prices = zip(
        sizes.price_names(scenario), sizes.prices(scenario), sizes.prices_today(scenario), strict=True
    )
    for name, price, today in prices:
        start = max(today, _LOWEST_PRICE) if sizes.has_own_path(price) else today
        unit = "€/t" if price is scenario.carbon else "€/MWh"
        rows.append(Factor(name, unit, start, price.reversion_per_year, price.volatility))
    return rows


def _price_paths(scenario: Scenario) -> dict[int, PricePath]:
    years = sizes.solved_years(scenario) + 2
    paths = {}
    for index, (price, today) in enumerate(
        zip(sizes.prices(scenario), sizes.prices_today(scenario), strict=True)
    ):
        if sizes.has_own_path(price):
            growth = 0.0 if price.forecast else price.drift_per_year
            level = forecast_by_year(today, price.forecast, scenario.start_year, years)
            paths[index] = PricePath(
                np.maximum(level * np.exp(growth * np.arange(years)), _LOWEST_PRICE), growth
            )
    return paths


def _leaps_per_year(scenario: Scenario) -> int:
    names = sizes.price_names(scenario)
    pull = np.zeros(len(names))
    for link in scenario.price_links:
        pull[names.index(link.follower)] += link.speed_per_year
    return int(np.clip(np.ceil(pull.max() / _LONGEST_SPAN_TIMES_SPEED), 1, sizes.steps_per_year(scenario)))
