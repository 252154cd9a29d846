"""The final fleet in bins, for sizes too fine to draw one by one."""

import numpy as np

from fleetcast.power.result import Result
from fleetcast.reporting.drawing import palette
from fleetcast.reporting.drawing.axes import axis, round_step
from fleetcast.reporting.drawing.canvas import Canvas
from fleetcast.reporting.drawing.markup import shorten, values, wrap
from fleetcast.reporting.drawing.palette import technology_styles
from fleetcast.reporting.drawing.panel import HOVER_NUMBER
from fleetcast.reporting.figures.shared import from_zero
from fleetcast.reporting.measures import calendar_years, size_step_gw
from fleetcast.reporting.text import percent

_MOST_UNITS = 30
_MOST_BINS = 24
_NUDGE = 1e-7  # of a step: a size on an edge, such as 0, belongs to the bin above it despite rounding


def needs_bins(result: Result, index: int) -> bool:
    unit_gw = result.scenario.technologies[index].unit_gw
    final_gw = result.strategies["optimal"].path_final_new_gw[:, index]
    return not unit_gw or bool(np.ptp(final_gw) > _MOST_UNITS * unit_gw)


def _bin_edges_gw(result: Result, index: int) -> np.ndarray:
    """Round bins over all but the rarest outcomes. Each holds the same number of whole units."""
    step_gw = size_step_gw(result.scenario, index)
    final_gw = result.strategies["optimal"].path_final_new_gw[:, index]
    low, high = np.quantile(final_gw, [0.002, 0.998], method="nearest") / step_gw
    steps = max(round(round_step(max(high - low, 1), _MOST_BINS)), 1)
    first, last = np.floor((np.array([low, high]) + _NUDGE) / steps)
    return step_gw * steps * (np.arange(first - 1, last + 3) - _NUDGE / steps)


def histograms(canvas: Canvas, result: Result, technologies: list[int]) -> None:
    """Each technology's histogram, and below them the joint one of two."""
    scenario = result.scenario
    final_gw = result.strategies["optimal"].path_final_new_gw[:, technologies]
    edges = [_bin_edges_gw(result, index) for index in technologies]
    centres = [(one[:-1] + one[1:]) / 2 for one in edges]
    names = [scenario.technologies[index].name for index in technologies]
    titles = [f"New {name} in {calendar_years(scenario)[-1]} (GW)" for name in names]
    joint = 100 * np.histogramdd(final_gw, edges)[0] / len(final_gw)
    if outside := round(1 - joint.sum() / 100, 9):
        canvas.remarks.append(f"Beyond these axes: {percent(outside)} of futures")
    canvas.hover_mode = "closest"
    for place, index in enumerate(technologies):
        x = axis(titles[place], range=values(edges[place][[0, -1]]), showgrid=False, zeroline=False)
        panel = canvas.panel(340 if len(technologies) == 1 else 70, x, from_zero("% of futures"))
        shares = 100 * np.histogram(final_gw[:, place], edges[place])[0] / len(final_gw)
        spans = values(np.c_[edges[place][:-1], edges[place][1:]].round(5))
        text = "From %{customdata[0]} to under %{customdata[1]} GW: %{y:.3~r}% of futures<extra></extra>"
        panel.bars(
            centres[place],
            shares,
            "",
            technology_styles(scenario)[index],
            "%",
            customdata=spans,
            hovertemplate=text,
        )
    if len(technologies) == 2:
        y = {"title": {"text": wrap(titles[1], 26)}, "zeroline": False}
        panel = canvas.panel(170, axis(titles[0], zeroline=False), y)
        places = [
            f"{wrap(shorten(name))}: about %{{{key}:{HOVER_NUMBER}}} GW<br>"
            for name, key in zip(names, "xy", strict=True)
        ]
        panel.add(
            {
                "type": "heatmap",
                "x": values(centres[0]),
                "y": values(centres[1]),
                "z": values(np.where(joint > 0, joint, np.nan).T, 3),
                "zmin": 0,
                "zmax": float(joint.max()),
                "colorscale": [[0, canvas.shade(palette.NEUTRAL, 0.15)], [1, canvas.colour(palette.NEUTRAL)]],
                "colorbar": panel.colour_bar("% of futures"),
                "hoverongaps": False,
                "hovertemplate": "".join(places) + "%{z}% of futures<extra></extra>",
            }
        )
