"""Axes, as plain Plotly dicts."""

import math
from collections.abc import Sequence
from typing import Any

from fleetcast.reporting.drawing.markup import (
    values,
    wrap,
)

Json = dict[str, Any]

_MOST_TICKS = 6


def round_step(span: float, most_ticks: int) -> float:
    """The finest step of 1, 2 or 5 times a power of ten that cuts a span into at most so many parts."""
    power = 10.0 ** math.floor(math.log10(span / most_ticks))
    return next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= most_ticks)


def axis(title: str, **settings: Any) -> Json:
    return {"title": {"text": wrap(title)}, **settings}


def spanning_axis(title: str, low: float, high: float) -> Json:
    """A horizontal axis with no more ticks than their labels leave room for."""
    decimals = max(-math.floor(math.log10(round_step(high - low, 7))), 0)
    label_letters = max(len(f"{end:,.{decimals}f}") for end in (low, high))
    return axis(title, range=values([low, high], 12), nticks=min(max(50 // (label_letters + 2), 2), 7))


def year_axis(years: Sequence[int]) -> Json:
    first, last = min(years), max(years)
    step = max(round_step(last - first + 1, _MOST_TICKS), 1)
    span = [first - 0.5, last + 0.5]
    return axis("Year", range=span, tick0=0, dtick=step, tickformat="d", hoverformat="d", showgrid=False)
