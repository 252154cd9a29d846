"""Electricity prices: their density year by year, and their range under each strategy."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fleetcast.power.result import Result
from fleetcast.reporting.currency import Currency
from fleetcast.reporting.drawing.axes import Json, axis, year_axis
from fleetcast.reporting.drawing.canvas import Canvas
from fleetcast.reporting.drawing.catalogue import Chart
from fleetcast.reporting.drawing.markup import escape, values
from fleetcast.reporting.drawing.palette import BLUE, GREY, INK, Style
from fleetcast.reporting.drawing.panel import Panel
from fleetcast.reporting.figures.shared import (
    choose_strategy,
    fan,
    fan_keys,
    panel_height,
    strategy_series,
    years_of,
)
from fleetcast.reporting.last_rush import without_last_rush
from fleetcast.reporting.measures import calendar_years
from fleetcast.reporting.text import distinct, exact, number

# Each fades into its theme's background where hours are few.
_SCALES = {
    "light": ("#f6f9fb", "#dcebf1", "#a9d6dc", "#58b0c4", "#2b78b0", "#27408b", "#120f3d"),
    "dark": ("#2a2c35", "#2d3a5c", "#2f5c8a", "#2f8aa3", "#55b9a0", "#b5dd8b", "#fdf7c4"),
}
_YEAR_STYLES = (Style(INK, width_px=1.6), Style(BLUE, width_px=1.6), Style(GREY, "4px,2px", width_px=1.6))
_FAINTEST_SHARE = 1e-5
# Shares are drawn to this power: a logarithm would blur the modes, and a linear scale hide the spikes.
_SHARE_POWER = 1 / 3
_EARLY_YEARS = 3  # the middle curve: by this year prices have mostly spread out


def _spaced(candidates: Sequence[float], positions: np.ndarray, gap: float) -> Json:
    """Ticks at the candidates, most wanted first, that keep a gap from those already taken."""
    taken: dict[float, float] = {}
    for candidate, position in zip(candidates, positions.tolist(), strict=True):
        if all(abs(position - other) >= gap for other in taken):
            taken[position] = candidate
    return {"tickvals": values(list(taken)), "ticktext": [exact(tick) for tick in taken.values()]}


def _price_axis(edges: np.ndarray, cap: float, title: str) -> Json:
    """An axis that counts bins, which are even in log(1 + price), with ticks at round prices."""
    rounds = [cap, 0, *(factor * 10**power for factor in (1, 3, 5, 2, 7, 1.5) for power in range(12))]
    prices = [price for price in rounds if edges[0] <= price <= edges[-1]] or [round(float(edges.mean()), 1)]
    positions = np.interp(np.log1p(prices), np.log1p(edges), np.arange(len(edges)) - 0.5)
    bins = distinct(f"{number(low)} to {number(high)}" for low, high in pairwise(edges))
    ticks = _spaced(prices, positions, len(bins) / (7 if cap < 10_000 else 4 if cap < 1e7 else 3))
    return axis(title, type="category", categoryarray=bins, range=[-0.5, 1.02 * len(bins)], **ticks)


def _share_ticks(top_share: float, most: int) -> Json:
    marks = [mark for mark in (0, 1, 10, 100, 0.1, 0.01, 30, 3) if mark <= 100 * top_share]
    return _spaced(marks, (np.array(marks) / 100) ** _SHARE_POWER, top_share**_SHARE_POWER / most)


def _density(canvas: Canvas, result: Result, strategy: str) -> None:
    years = calendar_years(result.scenario)
    cap = result.scenario.market.price_cap_eur_mwh
    # All strategies get the same price axis, so that one can switch between them.
    most = np.max([outcome.price_shares.max(axis=0) for outcome in result.strategies.values()], axis=0)
    used = np.flatnonzero(most >= min(10 * _FAINTEST_SHARE, most.max()))
    first, end = max(used[0] - 2, 0), min(used[-1] + 3, len(most))
    edges = result.price_edges_eur_mwh[first : end + 1]
    shares = result.strategies[strategy].price_shares[:, first:end]
    top_share = float(shares.max())
    unit = Currency.of(result.scenario).per_mwh
    prices = _price_axis(edges, cap, f"Price ({unit}, log scale)")
    canvas.hover_mode = "closest"
    if len(years) > 1:
        _density_map(
            canvas.panel(200, year_axis(years), prices | {"showgrid": False}), years, shares, top_share, unit
        )
    y = axis("% of hours", range=[0, 1.06 * top_share**_SHARE_POWER], **_share_ticks(top_share, 7))
    panel = canvas.panel(100 if len(years) > 1 else 340, prices, y)
    shown = sorted({0, min(_EARLY_YEARS, len(years) // 2), len(years) - 1})
    for year, style in zip(shown, _YEAR_STYLES, strict=False):
        text = f"{years[year]}<br>%{{x}} {escape(unit)}<br>%{{customdata}}% of hours<extra></extra>"
        details: Json = {"customdata": values(100 * shares[year], 2), "hovertemplate": text}
        panel.line(
            prices["categoryarray"], shares[year] ** _SHARE_POWER, str(years[year]), style, "", **details
        )


def _density_map(panel: Panel, years: list[int], shares: np.ndarray, top_share: float, unit: str) -> None:
    shares, scale = np.where(shares >= _FAINTEST_SHARE, shares, np.nan).T, _SCALES[panel.canvas.theme]
    panel.add(
        {
            "type": "heatmap",
            "x": years,
            "y": panel.y["categoryarray"],
            "z": values(shares**_SHARE_POWER, 3),
            "customdata": values(100 * shares, 2),
            "zmin": 0,
            "zmax": top_share**_SHARE_POWER,
            "colorscale": [[index / (len(scale) - 1), colour] for index, colour in enumerate(scale)],
            "colorbar": panel.colour_bar("% of the year's hours", **_share_ticks(top_share, 13)),
            "hoverongaps": False,
            "hovertemplate": f"%{{x}}<br>%{{y}} {escape(unit)}<br>%{{customdata}}% of hours<extra></extra>",
        }
    )


def _ranges(canvas: Canvas, result: Result) -> None:
    series = strategy_series(result)
    unit = Currency.of(result.scenario).per_mwh
    x = years_of(series)
    # One scale for all, but for a strategy whose prices would flatten the others'.
    tops = [float(one.outcome.price_quantiles_eur_mwh.max()) for one in series]
    shared_top = max(top for top in tops if top <= 2 * tops[0])
    for one, top in zip(series, tops, strict=True):
        y = axis(unit, range=[0, 1.05 * max(top, shared_top) or 1])
        heading = one.label + (", on its own scale" if top > shared_top else "")
        quantiles = one.outcome.price_quantiles_eur_mwh
        panel = canvas.panel(panel_height(len(series)), x, y, heading)
        fan(panel, one.years, quantiles[2], quantiles, "Median", one.style.colour, unit)
    fan_keys(canvas, "Median")


DENSITY = Chart[Result](
    "price-density",
    "Price density",
    "How often each price occurs, year by year, on scales stretched to show the rare spikes up to the cap.",
    "main",
    _density,
    choose_strategy,
    view=without_last_rush,
    wide=True,
)
RANGES = Chart[Result](
    "price-range",
    "Range of prices",
    "Each strategy's median price, and the range of half and of nine in ten of all hours in all futures.",
    "system",
    _ranges,
    view=without_last_rush,
)
