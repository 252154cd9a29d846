"""Electricity prices: their density year by year, and how the strategies compare."""

from itertools import pairwise

import numpy as np

from fleetcast.power._result import Result
from fleetcast.reporting._figures._canvas import Canvas, Json, axis, year_axis
from fleetcast.reporting._figures._catalogue import Chart
from fleetcast.reporting._figures._markup import values
from fleetcast.reporting._figures._parts import (
    choose_strategy,
    gains,
    median_prices,
    strategy_series,
    years_of,
)
from fleetcast.reporting._measures import calendar_years
from fleetcast.reporting._text import distinct, exact, number

# Each fades into its theme's background where hours are few.
_SCALES = {
    "light": ("#f6f9fb", "#dcebf1", "#a9d6dc", "#58b0c4", "#2b78b0", "#27408b", "#120f3d"),
    "dark": ("#2a2c35", "#2d3a5c", "#2f5c8a", "#2f8aa3", "#55b9a0", "#b5dd8b", "#fdf7c4"),
}
_FAINTEST_SHARE = 1e-5
# Colour follows this power of the share: a logarithm would blur the modes, and a linear scale hide the spikes.
_COLOUR_POWER = 1 / 3


def _price_ticks(edges: np.ndarray) -> Json:
    """Round prices on an axis that counts bins, which are even in log(1 + price)."""
    logs = np.log1p(edges)
    width = logs[-1] - logs[0]
    factors = (1, 3) if width > 7 else (1, 2, 5) if width > 2.5 else (1, 1.5, 2, 3, 4, 5, 7)
    rounds = [0, *(factor * 10**power for power in range(6) for factor in factors)]
    prices = [price for price in rounds if edges[0] <= price <= edges[-1]]
    if len(prices) < 2:
        prices = [round(float(edge), 1) for edge in edges[[1, -2]]]
    positions = np.interp(np.log1p(prices), logs, np.arange(len(edges)) - 0.5)
    return {"tickvals": values(positions), "ticktext": [exact(price) for price in prices]}


def _density(canvas: Canvas, result: Result, strategy: str) -> None:
    years, shares = calendar_years(result.scenario), result.strategies[strategy].price_shares
    # All strategies get the same axis and colours, so that one can switch between them.
    most = np.max([outcome.price_shares.max(axis=0) for outcome in result.strategies.values()], axis=0)
    used = np.flatnonzero(most >= min(10 * _FAINTEST_SHARE, most.max()))
    first, end = max(used[0] - 2, 0), min(used[-1] + 3, len(most))
    edges, shares = result.price_edges_eur_mwh[first : end + 1], shares[:, first:end].T
    shares = np.where(shares >= _FAINTEST_SHARE, shares, np.nan)
    bins = [f"{number(low)} to {number(high)}" for low, high in pairwise(edges)]
    y = axis("Price (€/MWh, log scale)", type="category", range=[-0.5, len(bins)], **_price_ticks(edges))
    panel = canvas.panel(360, year_axis(years), y | {"showgrid": False, "ticks": "outside", "ticklen": 3})
    top = float(most.max())
    marks = [mark for mark in (0.0001, 0.001, 0.01, 0.03, 0.1, 0.3, 1) if top / 3000 <= mark <= top]
    ticks = {"tickvals": values(np.power(marks, _COLOUR_POWER)), "ticktext": [f"{100 * m:g}%" for m in marks]}
    scale = _SCALES[canvas.theme]
    canvas.hover_mode = "closest"
    panel.add(
        {
            "type": "heatmap",
            "x": [*(year - 0.5 for year in years), years[-1] + 0.5],
            "y": distinct(bins),
            "z": values(shares**_COLOUR_POWER, 3),
            "customdata": values(100 * shares, 2),
            "zmin": 0,
            "zmax": top**_COLOUR_POWER,
            "colorscale": [[index / (len(scale) - 1), colour] for index, colour in enumerate(scale)],
            "colorbar": panel.colour_bar("Share of the year's hours", **ticks),
            "hoverongaps": False,
            "hovertemplate": "%{x}<br>%{y} €/MWh<br>%{customdata}% of hours<extra></extra>",
        }
    )


def _comparison(canvas: Canvas, result: Result) -> None:
    series = strategy_series(result)
    median_prices(
        canvas.panel(170, years_of(series), "€/MWh", "Median price and interquartile range"), series
    )
    gains(canvas, [one for one, name in zip(series, result.strategies, strict=True) if name != "do_nothing"])


DENSITY = Chart[Result](
    "price-density",
    "Price density",
    "How often each price occurs, year by year: bands are the plants that set it, and the top is scarcity.",
    "main",
    _density,
    choose_strategy,
)
COMPARISON = Chart[Result](
    "strategy-comparison",
    "Strategy comparison",
    "The prices that each strategy leads to, and its expected gain with a 95% confidence interval.",
    "main",
    _comparison,
)
