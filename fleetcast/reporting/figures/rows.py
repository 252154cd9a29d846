"""Horizontal bars, each under its own text, so that long names take no room from the bars."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetcast.reporting.currency import Currency
from fleetcast.reporting.drawing.axes import Json, axis
from fleetcast.reporting.drawing.canvas import ABOVE_LEFT, LINE_PX, Canvas
from fleetcast.reporting.drawing.markup import NARROW_LETTERS, escape, faded, lines, values
from fleetcast.reporting.drawing.palette import Style
from fleetcast.reporting.text import Z95


class Row(NamedTuple):
    text: str
    style: Style
    size: float
    stderr: float = 0.0
    start: float = 0.0
    mark: float | None = None  # a level to hold the bar against


def bar_rows(
    canvas: Canvas, rows: Sequence[Row], x_title: str, row_px: int, heading: str = "", most: float = math.inf
) -> None:
    """A bar longer than `most` is cut off there, and ends in an arrow."""
    texts = [lines(row.text.replace(" ± ", "\u00a0±\u00a0"), NARROW_LETTERS + 3) for row in rows]
    bottoms_px = np.cumsum([row_px + LINE_PX * (len(text) - 1) for text in texts])
    height_px = int(bottoms_px[-1])
    bar_px = row_px - 22
    y = {"range": [height_px, 0], "visible": False, "fixedrange": True}
    panel = canvas.panel(height_px, axis(x_title, rangemode="tozero", nticks=6), y, heading)
    for row, text, bottom_px in zip(rows, texts, bottoms_px.tolist(), strict=True):
        start, size, margin = values([row.start, min(row.size, most), Z95 * row.stderr])
        top_px = bottom_px - 3 - bar_px
        middle_px = top_px + bar_px / 2
        bar: Json = {"type": "bar", "orientation": "h", "hoverinfo": "skip", "x": [size], "base": [start]}
        bar |= {"y": [top_px], "width": [bar_px], "offset": 0, "marker": canvas.filling(row.style)}
        if row.size > most:
            bar["opacity"] = 0.55
            panel.note("off the scale →", x=size, y=middle_px, xanchor="right", font={"size": 11})
        elif round(row.stderr, 9):
            bar["marker"]["opacity"] = 0.7  # so that the interval shows on a dark bar
            bar["error_x"] = {"array": [margin], "color": canvas.ink, "thickness": 1.3, "width": 4}
        panel.add(bar)
        if row.mark is not None:
            tick = {"symbol": "line-ns", "size": bar_px, "line": {"width": 2.5, "color": canvas.ink}}
            place = {"x": values([row.mark]), "y": [middle_px]}
            panel.add({"type": "scatter", "mode": "markers", "marker": tick, "hoverinfo": "skip"} | place)
        backing = {"bgcolor": faded(canvas.background, 0.85), "borderpad": 0}
        panel.note("<br>".join(map(escape, text)), y=top_px - 1, xshift=2, **ABOVE_LEFT, **backing)


def money_rows(
    canvas: Canvas,
    rows: Sequence[Row],
    title: str,
    currency: Currency,
    row_px: int,
    heading: str = "",
    most_beur: float = math.inf,
) -> None:
    """Rows whose numbers are in billions, on an axis in the unit that suits them."""
    factor, unit = currency.scale(min(max(abs(row.start + row.size) for row in rows), most_beur))
    scaled = [
        row._replace(size=factor * row.size, stderr=factor * row.stderr, start=factor * row.start)
        for row in rows
    ]
    bar_rows(canvas, scaled, f"{title} ({unit})", row_px, heading, factor * most_beur)
