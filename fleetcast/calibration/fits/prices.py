"""Prices: dS = speed·(ratio·S_leader − S) dt + volatility·S dW, with correlated W.

A link holds the ratio of two prices steady, so the test of cointegration is that its logarithm reverts.
"""

import warnings
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.fits.statistics import YEAR, rounded
from fleetcast.calibration.options import PriceOptions
from fleetcast.calibration.series.price_series import CARBON, Price
from fleetcast.calibration.series.timeline import describe_step
from fleetcast.reading import DAY, Notes, counted

_MONTH = YEAR / 12
_CHANGES_FOR_VOLATILITY = 10
_POINTS_FOR_LINK = 36
_YEARS_FOR_LINK = 1.0
_SIGNIFICANCE = 0.05
_MAX_VOLATILITY = 3.0


@dataclass(frozen=True)
class Pair:
    first: str
    second: str
    p_value: float  # of the ratio wandering freely
    ratio: float  # the first's usual price over the second's
    cointegrated: bool


@dataclass(frozen=True)
class PriceFit:
    prices: list[Price]
    logs: pd.DataFrame  # of the prices in their shown units, a column each, by the start of equal periods
    volatilities: dict[str, float]
    pairs: list[Pair]
    tables: dict[str, Any]


def fit_prices(prices: list[Price], options: PriceOptions, notes: Notes) -> PriceFit:
    step = max(DAY, *(price.frame["seconds"].median() for price in prices))
    logs = pd.DataFrame({price.name: _log_prices(price, step, notes) for price in prices}).sort_index()
    pairs = _test_pairs(logs, notes)
    links, shocks = _links_and_shocks(logs, pairs)
    volatilities = {}
    rows = {}
    for price in prices:
        row = {}
        if price.to_scenario is not None:
            level = _level(price, options.level or "year", notes)
            row["price_eur_t" if price.name == CARBON else "price_eur_mwh"] = rounded(level)
        if (
            volatility := _volatility(price.name, shocks[price.name], step, options.horizon_days, notes)
        ) is not None:
            row["volatility"] = volatilities[price.name] = volatility
        rows[price.name] = row
    tables: dict[str, Any] = {
        "fuels": [{"name": name, **row} for name, row in rows.items() if name != CARBON]
    }
    if CARBON in rows:
        tables[CARBON] = rows[CARBON]
    if len(prices) > 1:
        tables["correlations"] = _correlations(shocks, step, notes)
        if all(price.to_scenario is not None for price in prices):
            tables["price_links"] = links
        elif links:
            notes.warn("The links are left out, as their ratios need every price in euros.")
    notes.say("No growth is fitted: a price's past trend says little about its future.")
    return PriceFit(prices, logs, volatilities, pairs, tables)


def _log_prices(price: Price, step: float, notes: Notes) -> pd.Series:
    starts = price.frame["start"].to_numpy()
    if step < 28 * DAY:
        periods = starts // step * step
    else:
        months = starts.astype("int64").astype("M8[s]").astype("M8[M]").astype(int)
        span = round(step / _MONTH)
        periods = (months // span * span).astype("M8[M]").astype("M8[s]").astype(float)
    means = price.frame["value"].groupby(periods).mean() * (price.to_scenario or 1)
    if len(means) < 0.9 * len(starts):
        notes.say(f"The prices of {price.name} are averaged over {describe_step(step)}.")
    if (means <= 0).all():
        raise CalibrationError(f"no price of {price.name} is above 0", "column")
    if (means <= 0).any():
        notes.warn(
            f"The model's prices stay above 0, so {counted(int((means <= 0).sum()), 'price')} of "
            f"{price.name} cannot count."
        )
    return np.log(means[means > 0])


def _level(price: Price, rule: str, notes: Notes) -> float:
    frame = price.frame
    since = {
        "year": frame["start"].iloc[-1] - 364.99 * DAY,
        "latest": frame["start"].iloc[-1],
        "mean": -np.inf,
    }[rule]
    chosen = frame[frame["start"] >= since]
    meaning = {
        "year": "the mean over the data's last year",
        "latest": "the latest one",
        "mean": "the mean of all the data",
    }
    notes.say(f"Today's price is {meaning[rule]}.")
    return max(0.0, float(np.average(chosen["value"], weights=chosen["seconds"]))) * (price.to_scenario or 1)


def _test_pairs(logs: pd.DataFrame, notes: Notes) -> list[Pair]:
    """Each pair, the steadiest first. The threshold allows for the number of pairs (Bonferroni)."""
    names = list(combinations(logs.columns, 2))
    pairs = []
    for first, second in names:
        both = logs[[first, second]].dropna()
        gap = both[first] - both[second]
        both_names = f"{first} and {second}"
        if len(both) < _POINTS_FOR_LINK or np.ptp(both.index) < _YEARS_FOR_LINK * 0.98 * YEAR:
            notes.warn(
                f"Cointegration of {both_names} cannot be tested: that needs a year and "
                f"{_POINTS_FOR_LINK} common "
                f"dates, and they share {len(both)}."
            )
            continue
        if min(gap.diff().std(), *both.diff().std()) < 1e-9:
            notes.warn(
                f"Cointegration of {both_names} cannot be tested: one is fixed, or a fixed multiple "
                "of the other."
            )
            continue
        p_value, any_slope = _p_values(both[first].to_numpy(), both[second].to_numpy())
        pair = Pair(first, second, p_value, float(np.exp(gap.mean())), p_value < _SIGNIFICANCE / len(names))
        test = f"Dickey-Fuller test of their ratio, p = {p_value:.2g}"
        if pair.cointegrated:
            notes.say(f"{both_names} are cointegrated around a ratio of {pair.ratio:.3g} ({test}).")
        elif any_slope < _SIGNIFICANCE / len(names):
            notes.say(
                f"{both_names} show no cointegration at a fixed ratio ({test}), so no link is "
                "fitted. They do keep to "
                f"a power law (Engle-Granger, p = {any_slope:.2g}), which the model's links cannot express."
            )
        else:
            notes.say(f"{both_names} show no cointegration ({test}), so no link is fitted.")
        pairs.append(pair)
    return sorted(pairs, key=lambda pair: pair.p_value)


def _p_values(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """Of no cointegration between two log prices: at a slope of 1, and at any slope."""
    # statsmodels takes a second to load, and only pairs of prices need it.
    from statsmodels.tsa.stattools import adfuller, coint

    lags = {"maxlag": min(12, len(first) // 10), "autolag": "BIC"}
    with warnings.catch_warnings(action="ignore"):
        return float(adfuller(first - second, **lags)[1]), float(coint(first, second, **lags)[1])


def _regress(changes: np.ndarray, pull: np.ndarray, years: np.ndarray) -> Any:
    from statsmodels.regression.linear_model import OLS

    return OLS(changes, np.column_stack([pull, years])).fit()


def _links_and_shocks(
    logs: pd.DataFrame, pairs: list[Pair]
) -> tuple[list[dict[str, Any]], dict[str, pd.Series]]:
    """The links, and each log price with its links' pull taken out, which leaves a random walk."""
    families = {name: {name} for name in logs}
    links = []
    shocks = {name: logs[name].dropna() for name in logs}
    for pair in pairs:
        # A third link among three prices would count the same pull twice.
        if not pair.cointegrated or pair.second in families[pair.first]:
            continue
        family = families[pair.first] | families[pair.second]
        families.update(dict.fromkeys(family, family))
        gap = (logs[pair.first] - logs[pair.second] - np.log(pair.ratio)).dropna()
        years = np.diff(gap.index) / YEAR
        ways = [(pair.first, pair.second, 1), (pair.second, pair.first, -1)]
        pulls = [-sign * gap.to_numpy()[:-1] * years for _, _, sign in ways]
        fits = [
            _regress(np.diff(shocks[way[0]][gap.index]), pull, years)
            for way, pull in zip(ways, pulls, strict=True)
        ]
        # The regression gives the share closed in a step, 1 − exp(−speed·step). Invert that for the speed.
        closed = np.clip(sum(fit.params[0] for fit in fits) * years.mean(), 1e-9, 0.95)
        for (follower, leader, sign), pull, fit in zip(ways, pulls, fits, strict=True):
            if fit.tvalues[0] > 0 and fit.tvalues[0] >= min(2, max(other.tvalues[0] for other in fits)):
                speed = min(100, fit.params[0] * -np.log1p(-closed) / closed)
                ratio = rounded(pair.ratio**sign)
                links.append(
                    {
                        "follower": follower,
                        "leader": leader,
                        "ratio": ratio,
                        "speed_per_year": rounded(speed, 3),
                    }
                )
                pulled = pd.Series(fit.params[0] * pull, gap.index[1:]).reindex(
                    shocks[follower].index, fill_value=0
                )
                shocks[follower] = shocks[follower] - pulled.cumsum()
    return links, shocks


def _variance_per_year(walk: pd.Series, stride: int) -> float:
    """From overlapping changes over `stride` rows, around their mean growth."""
    years = walk.index.to_numpy() / YEAR
    values = walk.to_numpy()
    spans = years[stride:] - years[:-stride]
    total = np.ptp(years)
    changes = values[stride:] - values[:-stride] - (values[-1] - values[0]) / total * spans
    return float(np.sum(changes**2) / np.sum(spans * (1 - spans / total)))


def _volatility(
    name: str, walk: pd.Series, step: float, horizon_days: int | None, notes: Notes
) -> float | None:
    """From changes over one step, or over a month or a year where those differ, as when spikes pass."""
    changes = len(walk) - 1
    if changes < _CHANGES_FOR_VOLATILITY:
        notes.warn(
            f"Too little data for {name}: {counted(len(walk), 'price')}. Its level can be fitted, "
            f"but not its volatility, which needs {_CHANGES_FOR_VOLATILITY + 1}."
        )
        return None
    spacing = np.ptp(walk.index) / changes
    horizon = step
    variance = shortest = _variance_per_year(walk, 1)
    for longer in [horizon_days * DAY] if horizon_days else [_MONTH, YEAR]:
        stride = max(1, round(longer / spacing))
        if horizon_days and changes < 3 * stride:
            raise CalibrationError(f"the prices of {name} must span at least three horizons", "horizon_days")
        if not horizon_days and (stride == 1 or changes < 8 * stride or variance == 0):
            continue
        candidate = _variance_per_year(walk, stride)
        # Lo and MacKinlay's standard error of a ratio of variances.
        if horizon_days or abs(np.log(max(candidate / variance, 1e-9))) > 2.5 * np.sqrt(
            4 * stride / (3 * changes)
        ):
            variance = candidate
            horizon = max(longer, step)
    volatility = float(np.sqrt(variance))
    text = f"The volatility of {name} is {volatility:.0%} a year, from changes over {describe_step(horizon)}"
    notes.say(
        f"{text}; changes over {describe_step(step)} would give {np.sqrt(shortest):.0%}."
        if horizon > step
        else f"{text}."
    )
    if volatility > 0.6:
        notes.warn(
            f"At such a volatility most futures of {name} fall towards 0 within decades; consider a "
            "lower one."
        )
    if volatility > _MAX_VOLATILITY:
        notes.warn(f"The volatility of {name} is cut to the scenario's limit, {_MAX_VOLATILITY:.0%}.")
    return round(min(volatility, _MAX_VOLATILITY), 4)


def _correlations(shocks: dict[str, pd.Series], step: float, notes: Notes) -> list[dict[str, Any]]:
    """On the dates that all prices share, so that the correlations can hold together."""
    common = pd.DataFrame(shocks).dropna().sort_index()
    # Markets close at different hours, which hides part of a daily correlation.
    stride = 5 if step == DAY and len(common) > 500 else 1
    changes = common.diff(stride).dropna()
    if len(changes) < _CHANGES_FOR_VOLATILITY:
        notes.warn(f"Correlations cannot be fitted: the prices share only {counted(len(common), 'date')}.")
        return []
    matrix = changes.corr().fillna(0)
    return [
        {"between": [first, second], "value": round(float(matrix.loc[first, second]), 4)}
        for first, second in combinations(common.columns, 2)
    ]
