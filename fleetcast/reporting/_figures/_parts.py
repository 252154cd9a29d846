"""Pieces that several figures share. A series is a strategy of one run, or the optimal policy of a run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetcast.power._result import Result, StrategyResult
from fleetcast.reporting._figures._canvas import HOVER_NUMBER, LINE_PX, Canvas, Json, Panel, axis, year_axis
from fleetcast.reporting._figures._catalogue import Options
from fleetcast.reporting._figures._markup import escape, faded, lines, shorten, values, wrap
from fleetcast.reporting._measures import calendar_years
from fleetcast.reporting._palette import Colour, Style
from fleetcast.reporting._strategies import strategies
from fleetcast.reporting._text import Z95, money

OUTER_BAND, INNER_BAND = 0.16, 0.3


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


def choose_measure(result: Result, options: Options) -> Json:
    """An investor in new plants who does nothing has nothing, so for them value and gain are one."""
    if result.scenario.objective == "new_plants":
        return {"as_gain": False}
    measures = {"gain": "Against doing nothing", "value": "In full"}
    return {"as_gain": options.choose("measure", "Measure", measures) == "gain"}


def panel_height(count: int, alone_px: int = 320) -> int:
    """Of each of `count` like panels."""
    return max((alone_px + 50) // count - 50, 96)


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


def median_prices(panel: Panel, series: Sequence[Series]) -> None:
    for one in series:
        _, low, _, high, _ = one.outcome.price_quantiles_eur_mwh
        panel.band(one.years, low, high, one.label, one.style.colour, min(0.5 / len(series), 0.14))
    for one in series:
        _, low, median, high, _ = one.outcome.price_quantiles_eur_mwh
        quartiles = "%{customdata[0]:,.1f} to %{customdata[1]:,.1f}"
        text = f"{wrap(shorten(one.label))}: %{{y:,.1f}} €/MWh ({quartiles})<extra></extra>"
        details = values(np.c_[low, high], 5)
        panel.line(one.years, median, one.label, one.style, "€/MWh", customdata=details, hovertemplate=text)


def reliability(canvas: Canvas, series: Sequence[Series]) -> None:
    years = years_of(series)
    for heading, attribute, unit in (
        ("Loss of load", "loss_of_load_hours", "h/year"),
        ("Unserved energy", "unserved_gwh", "GWh/year"),
    ):
        panel = canvas.panel(panel_height(2), years, axis(unit, rangemode="nonnegative"), heading)
        yearly_lines(panel, series, attribute, unit)
        if any(getattr(one.outcome, attribute).any() for one in series):
            panel.y["rangemode"] = "tozero"


def emissions(canvas: Canvas, series: Sequence[Series]) -> None:
    panel = canvas.panel(320, years_of(series), axis("CO₂ (Mt/year)", rangemode="nonnegative"))
    yearly_lines(panel, series, "co2_mt", "Mt")


class Row(NamedTuple):
    label: str
    colour: Colour
    start: float
    size: float
    stderr: float = 0.0


def money_rows(
    canvas: Canvas, rows: Sequence[Row], x_title: str, heading: str = "", row_px: int = 32
) -> None:
    """Horizontal bars, each under its own name and sum, so that long names take no room from the bars."""
    texts = [
        lines(f"{shorten(row.label)}: {money(row.size, row.stderr)}".replace(" ±", "\u00a0±"), 52)
        for row in rows
    ]
    bottoms_px = np.cumsum([row_px + LINE_PX * (len(text) - 1) for text in texts])
    height_px, bar_px = int(bottoms_px[-1]), row_px - 21
    y = {"range": [height_px, 0], "visible": False, "fixedrange": True}
    panel = canvas.panel(height_px, axis(x_title, rangemode="tozero"), y, heading)
    for row, text, bottom_px in zip(rows, texts, bottoms_px.tolist(), strict=True):
        start, size, margin = values([row.start, row.size, Z95 * row.stderr])
        bar = {"type": "bar", "orientation": "h", "hoverinfo": "skip", "x": [size], "base": [start]}
        bar |= {"y": [bottom_px - 3 - bar_px / 2], "width": [bar_px], "offset": -bar_px / 2}
        bar["marker"] = {"color": canvas.colour(row.colour), "line": {"width": 0}}
        if round(row.stderr, 9):
            bar["error_x"] = {"array": [margin], "color": canvas.ink, "thickness": 1.3, "width": 4}
        panel.add(bar)
        place = {"xref": "paper", "x": 0, "y": bottom_px - 3 - bar_px, "xanchor": "left", "yanchor": "bottom"}
        backing = {"bgcolor": faded(canvas.background, 0.85), "borderpad": 0}
        panel.note("<br>".join(map(escape, text)), align="left", **backing, **place)


def gains(canvas: Canvas, series: Sequence[Series], heading: str = "", row_px: int = 32) -> None:
    rows = [Row(one.label, one.style.colour, 0.0, *one.gain_beur) for one in series]
    money_rows(canvas, rows, "Gain over doing nothing (bn €)", heading, row_px)
