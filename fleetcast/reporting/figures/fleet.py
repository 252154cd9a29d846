"""What gets built over time."""

import numpy as np

from fleetcast.power.result import Result
from fleetcast.reporting.figures.canvas import Canvas, Json, axis, year_axis
from fleetcast.reporting.figures.catalogue import Chart
from fleetcast.reporting.figures.markup import shorten
from fleetcast.reporting.figures.parts import choose_strategy, fan, fan_keys, panel_height
from fleetcast.reporting.measures import calendar_years, changing_technologies
from fleetcast.reporting.palette import technology_styles
from fleetcast.reporting.text import listed

NOTHING_CHANGES = "No technology can be built or closed in this scenario, so the fleet stays as it is."


def fixed_fleet(result: Result) -> str | None:
    return None if changing_technologies(result) else NOTHING_CHANGES


def capacity_axis(shown_gw: np.ndarray, unit_gw: float) -> Json:
    """From 0, and at least one unit high, so that a technology that is never built looks it."""
    low, high = min(float(shown_gw.min()), 0.0), max(float(shown_gw.max()), 0.0)
    if high - low < unit_gw:
        low, high = (-unit_gw, high) if -low > high else (low, unit_gw)
    ticks = {"tick0": 0, "dtick": unit_gw} if high - low <= 3 * unit_gw else {}
    return axis("New GW", range=[low - 0.06 * (high - low), high + 0.08 * (high - low)], **ticks)


def _moves(result: Result, strategy: str, index: int) -> bool:
    outcome, unit_gw = result.strategies[strategy], result.scenario.technologies[index].unit_gw
    largest_gw = np.abs(outcome.new_gw_mean[:, index]).max()
    return bool(outcome.new_gw_quantiles[:, :, index].any() or largest_gw >= 0.01 * unit_gw)


def _evolution(canvas: Canvas, result: Result, strategy: str) -> None:
    scenario, outcome = result.scenario, result.strategies[strategy]
    years, styles = calendar_years(scenario), technology_styles(scenario)
    changing = changing_technologies(result)
    # Of many technologies, those that all but stay at 0 are named rather than drawn.
    shown = [index for index in changing if len(changing) < 3 or _moves(result, strategy, index)]
    if not shown:
        return canvas.message("This strategy seldom or never builds or closes anything.")
    idle = listed(
        [shorten(scenario.technologies[index].name, 30) for index in changing if index not in shown]
    )
    x, spread = year_axis(years), False
    if idle:
        canvas.remark = f"Seldom or never changed: {idle}"
    for index in shown:
        technology = scenario.technologies[index]
        mean, quantiles = outcome.new_gw_mean[:, index], outcome.new_gw_quantiles[:, :, index]
        y = capacity_axis(np.append(quantiles, mean), technology.unit_gw)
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
