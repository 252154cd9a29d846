"""Pieces that several figures share. A series is a strategy of one run, or the optimal policy of a run."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.power.result import Result, StrategyResult
from fleetcast.reporting.drawing.canvas import (
    ABOVE_LEFT,
    HOVER_NUMBER,
    LINE_PX,
    Canvas,
    Json,
    Panel,
    axis,
    hover,
    year_axis,
)
from fleetcast.reporting.drawing.catalogue import Options
from fleetcast.reporting.drawing.markup import escape, faded, lines, shorten, values, wrap
from fleetcast.reporting.drawing.palette import Colour, Style
from fleetcast.reporting.measures import calendar_years
from fleetcast.reporting.strategies import strategies
from fleetcast.reporting.text import Z95, exact, money

OUTER_BAND = 0.16
INNER_BAND = 0.3
GAIN_TITLE = "Gain over doing nothing (bn €)"
# title, unit, yearly array
SHORTFALLS = (
    ("Loss of load", "h/year", "loss_of_load_hours"),
    ("Unserved energy", "GWh/year", "unserved_gwh"),
)


class Series(NamedTuple):
    label: str
    style: Style
    years: list[int]
    outcome: StrategyResult
    gain_beur: tuple[float, float]


def strategy_series(result: Result) -> list[Series]:
    years = calendar_years(result.scenario)
    return [
        Series(strategy.label, strategy.style, years, strategy.outcome, result.gain_beur(name))
        for name, strategy in strategies(result).items()
    ]


def choose_strategy(result: Result, options: Options) -> Json:
    labels = {name: strategy.label for name, strategy in strategies(result).items()}
    return {"strategy": options.choose("strategy", "Strategy", labels)}


def choose_measure(result: Result, options: Options, default: str = "gain") -> Json:
    """An investor in new plants who does nothing has nothing, so for them value and gain are one."""
    if result.scenario.objective == "new_plants":
        return {"as_gain": False}
    measures = {"gain": "Against doing nothing", "value": "In full"}
    return {"as_gain": options.choose("measure", "Measure", measures, default) == "gain"}


def panel_height(count: int, alone_px: int = 320) -> int:
    """Of each of `count` like panels, so that together they take about the room of one."""
    gap_px = 50 if count < 3 else 34
    return max((alone_px + gap_px) // count - gap_px, 68)


def years_of(series: Sequence[Series]) -> Json:
    return year_axis([year for one in series for year in one.years])


def from_zero(title: str) -> Json:
    return axis(title, rangemode="tozero")


def fan(
    panel: Panel,
    x: Sequence[int],
    centre: np.ndarray,
    quantiles: np.ndarray,
    label: str,
    colour: Colour,
    unit: str,
    shape: str = "linear",
) -> bool:
    """A line inside its 5 to 95% and 25 to 75% bands. Says whether they have any width."""
    panel.band(x, quantiles[0], quantiles[4], "5% to 95%", colour, OUTER_BAND, shape=shape)
    panel.band(x, quantiles[1], quantiles[3], "25% to 75%", colour, INNER_BAND, shape=shape)
    spans = [
        f"{span}: %{{customdata[{low}]:{HOVER_NUMBER}}} to %{{customdata[{high}]:{HOVER_NUMBER}}}"
        for span, low, high in (("25% to 75%", 1, 3), ("5% to 95%", 0, 4))
    ]
    text = "<br>".join([f"{label}: %{{y:{HOVER_NUMBER}}} {escape(unit)}", *spans]) + "<extra></extra>"
    details = values(quantiles.T, 4)
    panel.line(
        x,
        centre,
        label,
        Style(colour),
        unit,
        shape=shape,
        legend=False,
        customdata=details,
        hovertemplate=text,
    )
    return not np.allclose(quantiles[0], quantiles[4])


def fan_keys(canvas: Canvas, centre: str) -> None:
    canvas.key(centre)
    canvas.key("25% to 75%", OUTER_BAND + INNER_BAND)
    canvas.key("5% to 95%", OUTER_BAND)


def yearly_lines(panel: Panel, series: Sequence[Series], attribute: str, unit: str) -> None:
    for one in series:
        panel.line(one.years, getattr(one.outcome, attribute), one.label, one.style, unit)


def _log_scale_if_needed(
    panel: Panel, curves: Sequence[np.ndarray], unit: str, low: float
) -> Callable[[Any], Any]:
    """Doing nothing can end in a hundred times the price or shortfall of any plan, and flatten them all.
    The axis is then made even in log(1 + y), which still has a 0. Returns the function to apply to each y."""
    peaks = [float(curve.max()) for curve in curves]
    if not 8 * max(min(peaks), 1) < max(peaks) < math.inf:
        return np.asarray
    bottom, top = math.log1p(low), math.log1p(max(peaks))
    factors = (1, 3) if top - bottom < 7 else (1,)
    ticks = [0, *(factor * 10**power for power in range(top - bottom >= 7, 18) for factor in factors)]
    labels = {"tickvals": values(np.log1p(ticks)), "ticktext": [exact(tick) for tick in ticks]}
    room = 0.05 * (top - bottom)
    panel.y = axis(f"{unit}, log scale", range=[bottom - room, top + room], **labels)
    return np.log1p


def median_prices(panel: Panel, series: Sequence[Series]) -> None:
    quartiles = [one.outcome.price_quantiles_eur_mwh[1:4] for one in series]
    scale = _log_scale_if_needed(panel, quartiles, "€/MWh", min(float(prices.min()) for prices in quartiles))
    for one, (low, _, high) in zip(series, map(scale, quartiles), strict=True):
        # The ranges mostly overlap, so outline each one.
        opacity = 0.16 / len(series)
        panel.band(one.years, low, high, one.label, one.style.colour, opacity, outline=one.style.dash)
    numbers = "%{customdata[1]:,.1f} €/MWh (%{customdata[0]:,.1f} to %{customdata[2]:,.1f})"
    for one, prices in zip(series, quartiles, strict=True):
        text = f"{wrap(shorten(one.label))}: {numbers}<extra></extra>"
        details: Json = {"customdata": values(prices.T, 5), "hovertemplate": text}
        panel.line(one.years, scale(prices[1]), one.label, one.style, "€/MWh", **details)


class Curve(NamedTuple):
    label: str
    style: Style
    x: Sequence[float]
    y: np.ndarray


def curves_from_zero(panel: Panel, curves: Sequence[Curve], unit: str, *, markers: bool = False) -> None:
    panel.y = from_zero(unit) if any(curve.y.any() for curve in curves) else axis(unit, range=[-0.05, 1])
    scale = _log_scale_if_needed(panel, [curve.y for curve in curves], unit, 0.0)
    for label, style, x, y in curves:
        details: Json = {"customdata": values(y, 4), "hovertemplate": hover(label, unit, "customdata")}
        panel.line(x, scale(y), label, style, unit, markers=markers, **details)


def reliability(canvas: Canvas, series: Sequence[Series]) -> None:
    years = years_of(series)
    for heading, unit, attribute in SHORTFALLS:
        curves = [Curve(one.label, one.style, one.years, getattr(one.outcome, attribute)) for one in series]
        curves_from_zero(canvas.panel(panel_height(2), years, unit, heading), curves, unit)


def level_axis(title: str, shown: ArrayLike) -> Json:
    """At least a tenth of the level high, so that sampling noise does not look like a trend."""
    numbers = np.nan_to_num(np.asarray(shown, dtype=float), posinf=0)
    low, high = float(numbers.min()), float(numbers.max())
    room = max(0.06 * (high - low), (0.1 * high - (high - low)) / 2) or 1.0
    return axis(title, range=[max(low - room, -0.05 * room), high + room])


def emissions(canvas: Canvas, series: Sequence[Series]) -> None:
    y = level_axis("CO₂ (Mt/year)", np.concatenate([one.outcome.co2_mt for one in series]))
    yearly_lines(canvas.panel(320, years_of(series), y), series, "co2_mt", "Mt")


class Row(NamedTuple):
    text: str
    colour: Colour
    start: float
    size: float
    stderr: float = 0.0


def money_rows(canvas: Canvas, rows: Sequence[Row], x_title: str, row_px: int) -> None:
    """Horizontal bars, each under its own text, so that long names take no room from the bars."""
    texts = [lines(row.text.replace(" ± ", "\u00a0±\u00a0"), 56) for row in rows]
    bottoms_px = np.cumsum([row_px + LINE_PX * (len(text) - 1) for text in texts])
    height_px = int(bottoms_px[-1])
    bar_px = row_px - 22
    y = {"range": [height_px, 0], "visible": False, "fixedrange": True}
    panel = canvas.panel(height_px, from_zero(x_title), y)
    for row, text, bottom_px in zip(rows, texts, bottoms_px.tolist(), strict=True):
        start, size, margin = values([row.start, row.size, Z95 * row.stderr])
        top_px = bottom_px - 3 - bar_px
        bar: Json = {"type": "bar", "orientation": "h", "hoverinfo": "skip", "x": [size], "base": [start]}
        bar |= {"y": [top_px], "width": [bar_px], "offset": 0}
        bar["marker"] = {"color": canvas.colour(row.colour), "line": {"width": 0}}
        if round(row.stderr, 9):
            bar["error_x"] = {"array": [margin], "color": canvas.ink, "thickness": 1.3, "width": 4}
        panel.add(bar)
        backing = {"bgcolor": faded(canvas.background, 0.85), "borderpad": 0}
        panel.note("<br>".join(map(escape, text)), y=top_px, xshift=2, **ABOVE_LEFT, **backing)


def gain_row(one: Series, remark: str = "") -> Row:
    return Row(
        f"{shorten(one.label)}: {money(*one.gain_beur)}{remark}", one.style.colour, 0.0, *one.gain_beur
    )
