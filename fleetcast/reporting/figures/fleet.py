"""What gets built over time."""

import numpy as np

from fleetcast.power.result import Result
from fleetcast.reporting.drawing import palette
from fleetcast.reporting.drawing.axes import Json, axis, year_axis
from fleetcast.reporting.drawing.canvas import Canvas
from fleetcast.reporting.drawing.catalogue import Chart
from fleetcast.reporting.drawing.markup import shorten, values
from fleetcast.reporting.drawing.palette import Style, technology_styles
from fleetcast.reporting.figures.shared import (
    INNER_BAND,
    choose_strategy,
    fan,
    fan_keys,
    from_zero,
    panel_height,
)
from fleetcast.reporting.last_rush import rush_note, without_last_rush
from fleetcast.reporting.measures import (
    calendar_years,
    changing_technologies,
    size_step_gw,
    total_capacity_gw,
)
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
    return bool(outcome.new_gw_quantiles[:, :, index].any() or largest_gw >= 0.05 * step_gw)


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
        canvas.remarks.append(f"Seldom or never changed: {idle}")
    for index in shown:
        technology = scenario.technologies[index]
        mean, quantiles = outcome.new_gw_mean[:, index], outcome.new_gw_quantiles[:, :, index]
        y = capacity_axis(np.append(quantiles, mean), size_step_gw(scenario, index))
        panel = canvas.panel(panel_height(len(shown), 340), x, y, technology.name)
        spread |= fan(panel, years, mean, quantiles, "Mean", styles[index].colour, "GW", shape="hvh")
    if spread:
        fan_keys(canvas, "Mean")


def _total(canvas: Canvas, result: Result, strategy: str) -> None:
    scenario = result.scenario
    years = calendar_years(scenario)
    x = year_axis(years)
    capacity_gw = total_capacity_gw(result, strategy)
    today_gw = [technology.installed_gw for technology in scenario.technologies]
    change_gw = np.diff(capacity_gw, axis=0, prepend=[today_gw]).round(6)
    fleet = canvas.panel(230, x, from_zero("GW"), "Capacity in service")
    changes = canvas.panel(100, x, "GW", "Opened, and closed below 0") if change_gw.any() else None
    for index, style in enumerate(technology_styles(scenario)):
        name = scenario.technologies[index].name
        if capacity_gw[:, index].any():
            fleet.bars(years, capacity_gw[:, index], name, style, "GW")
        if changes and change_gw[:, index].any():
            changes.bars(years, change_gw[:, index], name, style, "GW")
    if result.peak_demand_gw is not None:
        fleet.line_over_fills(
            years, result.peak_demand_gw, "Peak demand", Style(palette.INK, width_px=2.5), "GW"
        )


def _no_orders(result: Result) -> str | None:
    if result.strategies["optimal"].order_gw_mean is None:
        return "This run was stored before orders were kept year by year. Run it again to see them."
    return fixed_fleet(result)


def _orders(canvas: Canvas, result: Result, strategy: str) -> None:
    scenario = result.scenario
    outcome = result.strategies[strategy]
    assert outcome.order_gw_mean is not None and outcome.order_gw_quantiles is not None
    years = calendar_years(scenario)
    x = year_axis(years)
    largest_gw = np.abs(outcome.order_gw_mean).max(axis=0)
    shown = [i for i in changing_technologies(result) if largest_gw[i] >= 0.05 * size_step_gw(scenario, i)]
    if not shown:
        return canvas.message("This strategy seldom or never orders anything.")
    for index in shown:
        mean_gw = outcome.order_gw_mean[:, index]
        low_gw, high_gw = outcome.order_gw_quantiles[[0, -1], :, index]
        y = capacity_axis(np.r_[mean_gw, low_gw, high_gw], size_step_gw(scenario, index)) | axis("GW")
        panel = canvas.panel(panel_height(len(shown)), x, y, scenario.technologies[index].name)
        style = technology_styles(scenario)[index]
        pale = {"color": canvas.shade(style.colour, INNER_BAND), "line": {"width": 0}}
        band = {"base": values(low_gw), "marker": pale, "hoverinfo": "skip", "hovertemplate": ""}
        panel.bars(years, high_gw - low_gw, "", style, "GW", **band)
        text = "Mean: %{y:,.3~r} GW<br>5% to 95%: %{customdata[0]} to %{customdata[1]}<extra></extra>"
        details = values(np.c_[low_gw, high_gw], 3)
        panel.bars(years, mean_gw, "", style, "GW", base=0, customdata=details, hovertemplate=text)
    if np.ptp(outcome.order_gw_quantiles, axis=0).any():
        canvas.key("Mean", 0.74)
        canvas.key("5% to 95%", INNER_BAND)


EVOLUTION = Chart[Result](
    "fleet-evolution",
    "Fleet evolution",
    "New capacity in service, net of chosen closures: the mean, and how widely it varies between futures.",
    "main",
    _evolution,
    choose_strategy,
    fixed_fleet,
    view=without_last_rush,
    footnote=rush_note,
)
TOTAL = Chart[Result](
    "total-fleet",
    "Total fleet and peak demand",
    "Old and new plants together, on average, at their full rating: wind and sun give less at the peak.",
    "system",
    _total,
    choose_strategy,
    view=without_last_rush,
)
ORDERS = Chart[Result](
    "order-schedule",
    "Orders by year",
    "The mean order in the year of placing it, and its range over the futures. Below 0 it closes plants.",
    "why",
    _orders,
    choose_strategy,
    _no_orders,
    view=without_last_rush,
    footnote=rush_note,
)
