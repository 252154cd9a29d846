"""What a scenario's inputs mean, before any run."""

from datetime import date, timedelta
from statistics import NormalDist

import numpy as np

from fleetcast.power.model import demand_noise_scale, mean_demand_gw, price_fans, supply_curve
from fleetcast.power.result import QUANTILES
from fleetcast.power.scenario import Scenario
from fleetcast.reporting.drawing import palette
from fleetcast.reporting.drawing.canvas import Canvas, axis, year_axis
from fleetcast.reporting.drawing.catalogue import Chart
from fleetcast.reporting.drawing.markup import shorten, values, wrap
from fleetcast.reporting.drawing.palette import NEUTRAL, Style, technology_styles
from fleetcast.reporting.figures.shared import INNER_BAND, OUTER_BAND, fan, fan_keys, panel_height
from fleetcast.reporting.measures import price_labels
from fleetcast.reporting.text import gigawatts, number

_Z_HIGH = NormalDist().inv_cdf(QUANTILES[-1])
# Only months and weekdays are shown. Like the model's first year, this one has 365 days from a Monday.
_FIRST_MONDAY = date(2001, 1, 1)
_DAY_MS = 86_400_000
_SWINGS = "With swings, 5% to 95%"


def _demand_gw(scenario: Scenario) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first year's median demand, and its 5% and 95% quantiles under the passing shocks; a row a day."""
    demand = scenario.demand
    steps = scenario.solver.steps_per_day
    mean = mean_demand_gw(demand, steps)
    swing = _Z_HIGH * demand.noise_std_gw * demand_noise_scale(demand, steps)
    median, low, high = np.maximum([mean, mean - swing, mean + swing], 0).reshape(3, 365, steps)
    return median, low, high


def _year(canvas: Canvas, scenario: Scenario) -> None:
    median, low, high = _demand_gw(scenario)
    days = (np.datetime64(_FIRST_MONDAY) + np.arange(365)).astype(str)
    dates = {"type": "date", "tickformat": "%b", "hoverformat": "%-d %B", "dtick": "M1", "showgrid": False}
    panel = canvas.panel(250, axis(f"Month of {scenario.start_year}", **dates), "Demand (GW)")
    if scenario.demand.noise_std_gw:
        panel.band(days, low.min(axis=1), high.max(axis=1), _SWINGS, NEUTRAL, OUTER_BAND, legend=True)
    extremes = median.min(axis=1), median.max(axis=1)
    panel.band(days, *extremes, "Daily low to high", NEUTRAL, INNER_BAND, legend=True)
    panel.line(days, median.mean(axis=1), "Daily mean", Style(NEUTRAL, width_px=1.3), "GW")


def _week(canvas: Canvas, scenario: Scenario) -> None:
    steps = 7 * scenario.solver.steps_per_day
    median, low, high = (part[:364].reshape(52, steps) for part in _demand_gw(scenario))
    times = (np.datetime64(_FIRST_MONDAY, "m") + np.arange(steps + 1) * (7 * 24 * 60) // steps).astype(str)
    dates = {"type": "date", "tickformat": "%a", "hoverformat": "%A %H:%M", "dtick": _DAY_MS}
    x = axis(f"Day of the week in {scenario.start_year}", ticklabelmode="period", **dates)
    panel = canvas.panel(250, x, "Demand (GW)")
    levels = median.mean(axis=1)
    weeks = {"Highest": (levels.argmax(), Style(NEUTRAL)), "Lowest": (levels.argmin(), Style(palette.OLIVE))}
    if np.ptp(levels) < 1e-9:
        weeks = {"Every": weeks["Highest"]}
    held = np.r_[:steps, steps - 1]  # the last step lasts to the end of Sunday
    for rank, (week, style) in weeks.items():
        monday = _FIRST_MONDAY + timedelta(weeks=int(week))
        label = "Every week" if len(weeks) == 1 else f"{rank} week, from {monday.day} {monday:%b}"
        panel.band(times, low[week, held], high[week, held], label, style.colour, OUTER_BAND, shape="hv")
        panel.line(times, median[week, held], label, style, "GW", shape="hv")


def _no_prices(scenario: Scenario) -> str | None:
    return None if scenario.fuels or scenario.carbon.price_eur_t else "There is no fuel and no carbon price."


def _prices(canvas: Canvas, scenario: Scenario) -> None:
    fans = price_fans(scenario)
    labels = price_labels(scenario)
    years = [scenario.start_year + year for year in range(fans.shape[1])]
    shown = [*range(1, len(labels)), *([0] if scenario.carbon.price_eur_t else [])]
    x = year_axis(years)
    spread = False
    for index in shown:
        name, unit = labels[index]
        height_px = panel_height(len(shown), 250)
        panel = canvas.panel(height_px, x, axis(unit, rangemode="tozero", nticks=5), name)
        spread |= fan(panel, years, fans[2, :, index], fans[:, :, index], "Median", NEUTRAL, unit)
    if spread:
        fan_keys(canvas, "Median")


def _supply(canvas: Canvas, scenario: Scenario) -> None:
    curve = supply_curve(scenario)
    styles = technology_styles(scenario)
    cap = scenario.market.price_cap_eur_mwh
    stack = [i for i in np.argsort(curve.cost_eur_mwh, kind="stable") if curve.offer_gw[i] > 0]
    stack = [index for index in stack if curve.cost_eur_mwh[index] <= cap]
    if not stack:
        return canvas.message("No plant can run today, so all demand goes unserved.")
    median, _, _ = _demand_gw(scenario)
    top = min(max(2.2 * float(curve.cost_eur_mwh[stack].max()), 50.0), 1.05 * cap)
    right_gw = 1.04 * max(float(curve.offer_gw[stack].sum()), float(median.max()))
    floor = -0.04 * top  # so that a plant that costs nothing still shows
    x = axis("Available capacity and demand (GW)", range=[0, right_gw], showgrid=False)
    panel = canvas.panel(250, x, axis("Cost and price (€/MWh)", range=[floor, top]))
    canvas.hover_mode = "closest"
    box = {"type": "rect", "x0": float(median.min()), "x1": float(median.max()), "y0": floor, "y1": top}
    shade = canvas.shade(palette.MUTED, OUTER_BAND)
    canvas.shapes.append(box | panel.refs | {"fillcolor": shade, "line": {"color": shade}, "layer": "below"})
    for index, end_gw in zip(stack, np.cumsum(curve.offer_gw[stack]), strict=True):
        name = scenario.technologies[index].name
        offer_gw = curve.offer_gw[index]
        cost = curve.cost_eur_mwh[index]
        text = (
            f"{wrap(shorten(name))}<br>{gigawatts(round(offer_gw, 2))} at {number(cost)} €/MWh<extra></extra>"
        )
        bar = {"width": values([offer_gw]), "base": floor, "hovertemplate": text}
        panel.bars([end_gw - offer_gw / 2], [cost - floor], name, styles[index], "€/MWh", **bar)
    text = "Demand of %{x:,.1f} GW: %{y:,.1f} €/MWh<extra></extra>"
    label = f"Price, up to {number(cap, 0)}" if cap > top else "Price"
    panel.line(curve.demand_gw, curve.price_eur_mwh, label, Style(palette.INK), "€/MWh", hovertemplate=text)
    canvas.key("Usual demand", OUTER_BAND)


YEAR = Chart[Scenario](
    "demand-year",
    "A year of demand",
    "The first year's demand, day by day, with its daily range and its random swings.",
    "inputs",
    _year,
)
WEEK = Chart[Scenario](
    "demand-week",
    "A week of demand",
    "Demand in the solver's own time steps; random swings stay inside the shading nine times in ten.",
    "inputs",
    _week,
)
PRICES = Chart[Scenario](
    "price-fans",
    "Fuel and carbon prices",
    "Where each price may go: half of all futures lie in the darker band, and nine in ten in the lighter.",
    "inputs",
    _prices,
    obstacle=_no_prices,
)
SUPPLY = Chart[Scenario](
    "supply-curve",
    "Today's supply curve",
    "Today's plants, cheapest first, at their usual availability, and the price that each demand would set.",
    "inputs",
    _supply,
)
