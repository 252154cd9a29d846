"""What gets built over time."""

import numpy as np

from fleetcast.power.result import Result
from fleetcast.reporting.drawing.canvas import Canvas, Json, axis, year_axis
from fleetcast.reporting.drawing.catalogue import Chart
from fleetcast.reporting.drawing.markup import shorten
from fleetcast.reporting.drawing.palette import technology_styles
from fleetcast.reporting.figures.shared import choose_strategy, fan, fan_keys, panel_height
from fleetcast.reporting.measures import calendar_years, changing_technologies, size_step_gw
from fleetcast.reporting.text import listed

NOTHING_CHANGES = "No technology can be built or closed in this scenario, so the fleet stays as it is."


def fixed_fleet(result: Result) -> str | None:
    return None if changing_technologies(result) else NOTHING_CHANGES


def capacity_axis(shown_gw: np.ndarray, step_gw: float) -> Json:
    """From 0, and at least one step high, so that a technology that is never built looks it."""
    low, high = min(float(shown_gw.min()), 0.0), max(float(shown_gw.max()), 0.0)
    if high - low < step_gw:
        low, high = (-step_gw, high) if -low > high else (low, step_gw)
    ticks = {"tick0": 0, "dtick": step_gw} if high - low <= 3 * step_gw else {}
    return axis("New GW", range=[low - 0.06 * (high - low), high + 0.08 * (high - low)], **ticks)


def _moves(result: Result, strategy: str, index: int) -> bool:
    outcome = result.strategies[strategy]
    step_gw = size_step_gw(result.scenario, index)
    largest_gw = np.abs(outcome.new_gw_mean[:, index]).max()
    return bool(outcome.new_gw_quantiles[:, :, index].any() or largest_gw >= 0.01 * step_gw)


def _evolution(canvas: Canvas, result: Result, strategy: str) -> None:
    scenario = result.scenario
    outcome = result.strategies[strategy]
    years = calendar_years(scenario)
    styles = technology_styles(scenario)
    changing = changing_technologies(result)
    # With three or more technologies, those that hardly change get a remark instead of a panel.
    shown = [index for index in changing if len(changing) < 3 or _moves(result, strategy, index)]
    if not shown:
        return canvas.message("This strategy seldom or never builds or closes anything.")
    idle = listed(
        [shorten(scenario.technologies[index].name, 30) for index in changing if index not in shown]
    )
    x = year_axis(years)
    spread = False
    if idle:
        canvas.remark = f"Seldom or never changed: {idle}"
    for index in shown:
        technology = scenario.technologies[index]
        mean, quantiles = outcome.new_gw_mean[:, index], outcome.new_gw_quantiles[:, :, index]
        y = capacity_axis(np.append(quantiles, mean), size_step_gw(scenario, index))
        panel = canvas.panel(panel_height(len(shown), 340), x, y, technology.name)
        spread |= fan(panel, years, mean, quantiles, "Mean", styles[index].colour, "GW", shape="hvh")
    if spread:
        fan_keys(canvas, "Mean")


EVOLUTION = Chart[Result](
    "fleet-evolution",
    "Fleet evolution",
    "New capacity in service, net of chosen closures: the mean, and how widely it varies between futures.",
    "main",
    _evolution,
    choose_strategy,
    fixed_fleet,
)
