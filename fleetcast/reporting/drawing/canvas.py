"""A Plotly figure as a plain dict, built from panels stacked one above the other.

A figure does not know its width, which may be anything from 420 px. So panels are never side by side, texts
are wrapped for the narrowest width, and the height grows with what there is to show.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.reporting.drawing.markup import escape, faded, letters, lines, shorten, values, wrap
from fleetcast.reporting.drawing.palette import BACKGROUND, GRID, INK, MUTED, Colour, Style
from fleetcast.reporting.errors import OptionError

Json = dict[str, Any]

FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, Helvetica, Arial, sans-serif'
HOVER_NUMBER = ",.4~r"
LINE_PX = 16
ABOVE_LEFT = {"xref": "paper", "x": 0, "xanchor": "left", "yanchor": "bottom", "align": "left"}
_TICKS_PX = 22
_AXIS_TITLE_PX = 22
_GAP_PX = 14
_TOOLBAR_PX = 26
_NARROW_PX = 400
_LETTER_PX = 6.3
_LEGEND_SYMBOL_PX = 50
_LEGEND_LETTERS = 48
_MOST_TICKS = 9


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


@dataclass
class Panel:
    """One pair of axes, with a heading above it."""

    canvas: "Canvas"
    suffix: str  # Plotly calls the axes x and y, then x2 and y2
    height_px: int
    heading: str
    x: Json
    y: Json
    colour_bars: list[Json] = field(default_factory=list)

    @property
    def refs(self) -> Json:
        return {"xref": f"x{self.suffix}", "yref": f"y{self.suffix}"}

    def add(self, trace: Json, label: str = "", *, legend: bool = False) -> None:
        """Traces of one label are hidden and shown together, and share one legend entry."""
        trace |= {"xaxis": f"x{self.suffix}", "yaxis": f"y{self.suffix}", "showlegend": False}
        if label:
            trace |= {"name": wrap(shorten(label), _LEGEND_LETTERS), "legendgroup": escape(label)}
        if legend and label not in self.canvas.legend:
            self.canvas.legend.append(label)
            trace["showlegend"] = True
        self.canvas.traces.append(trace)

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str,
        style: Style,
        unit: str,
        *,
        shape: str = "linear",
        legend: bool = True,
        markers: bool = False,
        **settings: Any,
    ) -> None:
        colour = self.canvas.colour(style.colour)
        trace = {
            "type": "scatter",
            "mode": "lines+markers" if markers or np.size(x) == 1 else "lines",
            "x": _positions(x),
            "y": values(y),
            "line": {"color": colour, "dash": style.dash, "shape": shape, "width": style.width_px},
            "marker": {"color": colour, "size": 7},
            "hovertemplate": hover(label, unit),
        }
        self.add(trace | settings, label, legend=legend)

    def band(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        label: str,
        colour: Colour,
        opacity: float,
        *,
        shape: str = "linear",
        legend: bool = False,
        outline: str = "",
    ) -> None:
        """Shade between two curves, unless they are one. `outline` draws them too, with those dashes."""
        if np.allclose(low, high, rtol=1e-6, atol=1e-9):
            return
        if np.size(x) == 1:
            x, low, high = np.add(x, [-0.25, 0.25]), np.repeat(low, 2), np.repeat(high, 2)
        line: Json = {"width": 0, "shape": shape}
        if outline:
            line |= {"width": 0.9, "dash": outline, "color": self.canvas.colour(colour)}
        edge = {"type": "scatter", "mode": "lines", "x": _positions(x), "line": line, "hoverinfo": "skip"}
        fill = {"fill": "tonexty", "fillcolor": self.canvas.shade(colour, opacity)}
        self.add(edge | {"y": values(low, 5)}, label)
        self.add(edge | {"y": values(high, 5)} | fill, label, legend=legend)

    def bars(self, x: ArrayLike, y: ArrayLike, label: str, style: Style, unit: str, **settings: Any) -> None:
        marker: Json = {"color": self.canvas.colour(style.colour), "line": {"width": 0}}
        if style.hatch:
            hatch = {"shape": style.hatch, "size": 5, "fgcolor": self.canvas.background, "fgopacity": 0.9}
            marker["pattern"] = hatch | {"fillmode": "overlay"}
        trace = {"type": "bar", "x": _positions(x), "y": values(y), "marker": marker}
        self.add(trace | {"hovertemplate": hover(label, unit)} | settings, label, legend=bool(label))

    def note(self, text: str, **settings: Any) -> None:
        """Write markup, which the caller has escaped."""
        self.canvas.annotations.append({"text": text, "showarrow": False, **self.refs, **settings})

    def rule(self, x: float, colour: Colour, dash: str = "solid") -> None:
        """A vertical line from top to bottom."""
        line = {"color": self.canvas.colour(colour), "width": 1.5, "dash": dash}
        shape = {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "line": line}
        self.canvas.shapes.append(shape | self.refs | {"yref": f"y{self.suffix} domain"})

    def colour_bar(self, title: str, **settings: Any) -> Json:
        """A colour bar that will stand beside this panel."""
        width = int(self.height_px / _LETTER_PX)
        muted = self.canvas.muted
        heading = {"text": wrap(title, width), "side": "right", "font": {"size": 12, "color": muted}}
        settings["tickfont"] = {"size": 11, "color": muted}
        bar = {
            "title": heading,
            "thickness": 12,
            "outlinewidth": 0,
            "ypad": 0,
            "xpad": 4,
            "yanchor": "bottom",
        }
        self.colour_bars.append(bar | settings)
        return self.colour_bars[-1]


def hover(label: str, unit: str, number: str = "y") -> str:
    return f"{wrap(shorten(label))}: %{{{number}:{HOVER_NUMBER}}} {escape(unit)}<extra></extra>"


def _positions(x: ArrayLike) -> list[Any]:
    array = np.asarray(x)
    return values(array, 10) if array.dtype.kind == "f" else array.tolist()


class Canvas:
    """Collects panels and their traces in one theme."""

    def __init__(self, theme: str) -> None:
        if theme not in Colour._fields:
            raise OptionError("theme", f"must be 'light' or 'dark', got {theme!r:.60}")
        self.theme = theme
        self.background, self.ink, self.muted = map(self.colour, (BACKGROUND, INK, MUTED))
        self.hover_mode = "x unified"
        self.remark = ""  # a small note at the top, on what is left out
        self.panels: list[Panel] = []
        self.traces: list[Json] = []
        self.annotations: list[Json] = []
        self.shapes: list[Json] = []
        self.legend: list[str] = []

    def colour(self, colour: Colour) -> str:
        return colour.dark if self.theme == "dark" else colour.light

    def shade(self, colour: Colour, opacity: float) -> str:
        """A see-through fill. It takes more of it to show on a dark background."""
        return faded(self.colour(colour), round(opacity * (1.35 if self.theme == "dark" else 1), 3))

    def panel(self, height_px: int, x: Json, y: Json | str, heading: str = "") -> Panel:
        """Add a panel below the others. Neighbours that are given the same `x` object zoom together."""
        suffix = str(len(self.panels) + 1) if self.panels else ""
        self.panels.append(Panel(self, suffix, height_px, heading, x, axis(y) if isinstance(y, str) else y))
        return self.panels[-1]

    def key(self, label: str, opacity: float | None = None, dash: str = "solid") -> None:
        """A legend entry in grey that explains a kind of line, or with `opacity` a kind of band."""
        trace: Json = {"type": "scatter", "x": [None], "y": [None], "hoverinfo": "skip"}
        if opacity is None:
            trace |= {"mode": "lines", "line": {"color": self.ink, "dash": dash, "width": 2}}
        else:
            marker = {"symbol": "square", "size": 14, "color": self.shade(MUTED, opacity)}
            trace |= {"mode": "markers", "marker": marker}
        self.panels[0].add(trace, label, legend=True)

    def message(self, text: str) -> None:
        """Say why there is nothing to draw."""
        hidden = {"visible": False, "range": [0, 1], "fixedrange": True}
        self.panel(120, hidden, hidden).note(wrap(text), x=0.5, y=0.5, font={"color": self.muted, "size": 13})

    def figure(self) -> Json:
        above = [LINE_PX * len(_heading_lines(panel)) + 4 * bool(panel.heading) for panel in self.panels]
        below = [self._below_px(index) for index in range(len(self.panels))]
        remark = lines(self.remark, 52)
        top_px = _TOOLBAR_PX + LINE_PX * max(len(remark) - 1, 0) + 4 * bool(remark) + above[0]
        if remark:
            place = {"yref": "paper", "y": 1, "yshift": above[0] + 4}
            self.panels[0].note(
                "<br>".join(map(escape, remark)), font={"color": self.muted}, **ABOVE_LEFT, **place
            )
        plot_px = sum(panel.height_px for panel in self.panels) + sum(above[1:]) + sum(below[:-1])
        layout = self._frame() | {
            "height": top_px + plot_px + below[-1] + self._legend_px(),
            "margin": {"t": top_px, "b": below[-1] - 6, "l": 56, "r": 18, "pad": 2},
        }
        edge_px = plot_px + above[0]
        for index, panel in enumerate(self.panels):
            edge_px -= above[index] + panel.height_px
            layout |= self._place(index, edge_px / plot_px, panel.height_px / plot_px)
            edge_px -= below[index]
        return {
            "data": self.traces,
            "layout": layout | {"annotations": self.annotations, "shapes": self.shapes},
        }

    def _shares_x_with_next(self, index: int) -> bool:
        return index + 1 < len(self.panels) and self.panels[index + 1].x is self.panels[index].x

    def _hides_ticks(self, index: int) -> bool:
        """In a tall stack only the last panel labels its ticks; grid lines lead the eye down to them."""
        return self._shares_x_with_next(index) and len(self.panels) > 2

    def _below_px(self, index: int) -> int:
        if self._hides_ticks(index):
            return _GAP_PX
        title = "" if self._shares_x_with_next(index) else self.panels[index].x.get("title", {}).get("text")
        return _TICKS_PX + _GAP_PX + (_AXIS_TITLE_PX + LINE_PX * title.count("<br>") if title else 0)

    def _place(self, index: int, bottom: float, height: float) -> Json:
        panel = self.panels[index]
        x = self._axis(panel.x, f"y{panel.suffix}") | {"tickangle": 0, "ticks": "outside", "ticklen": 3}
        y = self._axis(panel.y, f"x{panel.suffix}") | {"domain": [bottom, min(bottom + height, 1)]}
        x.setdefault("nticks", 7)
        if len(self.panels) > 2:
            x |= {"showgrid": True, "showticklabels": not self._hides_ticks(index)}
        if self.hover_mode == "x unified":
            x |= {"spikecolor": self.muted, "spikethickness": 1}
        y.setdefault("nticks", min(panel.height_px // 26 + 1, 9))
        if self._shares_x_with_next(index):
            del x["title"]
        if (first := next(other for other in self.panels if other.x is panel.x)) is not panel:
            x["matches"] = f"x{first.suffix}"
        for bar in panel.colour_bars:
            bar |= {"y": bottom, "len": height}
        if panel.heading:
            place = {"yref": "paper", "y": bottom + height, "yshift": 2}
            panel.note("<br>".join(_heading_lines(panel)), **ABOVE_LEFT, **place)
        return {f"xaxis{panel.suffix}": x, f"yaxis{panel.suffix}": y}

    def _axis(self, settings: Json, anchor: str) -> Json:
        title = settings.get("title", {}) | {"standoff": 8, "font": {"size": 12, "color": self.muted}}
        defaults = {
            "type": "linear",
            "anchor": anchor,
            "automargin": True,
            "gridcolor": self.colour(GRID),
            "zerolinecolor": faded(self.muted, 0.55),
            "tickcolor": self.muted,
            "tickfont": {"size": 11, "color": self.muted},
            "exponentformat": "power",
            "minexponent": 7,
            "separatethousands": True,
        }
        return defaults | settings | {"title": title}

    def _legend_px(self) -> int:
        """The most that the legend needs: Plotly sets it in equal columns once it passes one row."""
        if not self.legend:
            return 0
        entries = [lines(shorten(label), _LEGEND_LETTERS) for label in self.legend]
        widths = [_LEGEND_SYMBOL_PX + _LETTER_PX * max(map(letters, entry)) for entry in entries]
        columns = len(entries) if sum(widths) < _NARROW_PX else max(int(_NARROW_PX // max(widths)), 1)
        rows = [entries[start : start + columns] for start in range(0, len(entries), columns)]
        return 12 + sum(3 + LINE_PX * max(map(len, row)) for row in rows)

    def _frame(self) -> Json:
        corner = {"xref": "container", "yref": "container", "x": 0.01, "y": 0, "yanchor": "bottom"}
        legend = {"orientation": "h", "traceorder": "normal", "maxheight": 1, "xanchor": "left"}
        return {
            "template": {},
            "paper_bgcolor": self.background,
            "plot_bgcolor": self.background,
            "font": {"family": FONT, "size": 12, "color": self.ink},
            "showlegend": bool(self.legend),
            "legend": legend | corner,
            "barmode": "relative",
            "bargap": 0.12,
            "hovermode": self.hover_mode,
            "hoverlabel": {
                "bgcolor": self.background,
                "bordercolor": self.muted,
                "font": {"color": self.ink, "family": FONT, "size": 12},
                "align": "left",
            },
            "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": self.muted, "activecolor": self.ink},
        }


def _heading_lines(panel: Panel) -> list[str]:
    """A heading's first paragraph is its title, in bold; any others are plain."""
    found = []
    for position, paragraph in enumerate(panel.heading.split("\n")):
        pattern = "{}" if position else "<b>{}</b>"
        found += [pattern.format(escape(line)) for line in lines(paragraph, 52 if position else 44)]
    return found
