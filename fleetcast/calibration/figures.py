"""The data against the model, as Plotly dicts. Each figure comes with its name, title and caption."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from fleetcast.calibration.fits.availability import AvailabilityFit
from fleetcast.calibration.fits.demand import DemandFit, week_slots
from fleetcast.calibration.fits.load_duration import exceeded_gw
from fleetcast.calibration.fits.prices import PriceFit
from fleetcast.calibration.fits.statistics import YEAR, share_of_year
from fleetcast.power import WeatherTable
from fleetcast.power.model import (
    availability_probit,
    daily_factor,
    demand_noise_scale,
    mean_demand_gw,
)
from fleetcast.power.scenario import Availability
from fleetcast.reading import DAY, HOUR
from fleetcast.reporting.drawing import GREY, NEUTRAL, VERMILION, Canvas, Panel, Style, axis

Json = dict[str, Any]

_DATA = Style(NEUTRAL)
_MODEL = Style(VERMILION)
_HEIGHT_PX = 250
_MOST_POINTS = 1500
_MOST_PANELS = 12
_BAND = ndtri([0.05, 0.95])
_MONTH_STARTS = {"Jan": 1, "Mar": 60, "May": 121, "Jul": 182, "Sep": 244, "Nov": 305}
_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def _entry(name: str, title: str, caption: str, canvas: Canvas) -> Json:
    return {"name": f"fit-{name}", "title": title, "caption": caption, "figure": canvas.figure()}


def _thinned(count: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int))


def _daily(steps: np.ndarray) -> np.ndarray:
    return steps.reshape(365, -1).mean(axis=1)


def _year_panel(canvas: Canvas, starts: np.ndarray, values: np.ndarray, title: str, unit: str) -> Panel:
    """A dot for each day of the data."""
    ticks = {"tickvals": list(_MONTH_STARTS.values()), "ticktext": list(_MONTH_STARTS)}
    panel = canvas.panel(_HEIGHT_PX, axis("Day of the year", range=[0, 366], **ticks), title)
    days = pd.Series(values).groupby(starts // DAY).mean()
    days = days.iloc[_thinned(len(days))]
    marker = {"color": canvas.colour(NEUTRAL), "size": 3.5, "opacity": 0.6}
    day_of_year = np.floor(share_of_year(days.index.to_numpy() * DAY) * 365 + 1.001)
    panel.line(day_of_year, days.to_numpy(), "Data", _DATA, unit, mode="markers", marker=marker)
    canvas.hover_mode = "closest"
    return panel


def _stairs(panel: Panel, values: np.ndarray, hours: float, label: str, style: Style, unit: str) -> None:
    edges = np.linspace(0, hours, len(values) + 1)
    panel.line(edges, np.append(values, values[-1]), label, style, unit, shape="hv")


def demand_figures(fit: DemandFit, theme: str) -> list[Json]:
    figures = [_demand_year(fit, theme)]
    if "weekly_profile_gw" in fit.table:
        figures.append(_demand_week(fit, theme))
    canvas = Canvas(theme)
    for heading, last in (("All of the time", 1.0), ("The top 1%", 0.01)):
        shares = np.linspace(0, last, 201)[1:].clip(max=0.9999)
        panel = canvas.panel(
            170, axis("Share of the time (%)", range=[0, 100 * last]), "Demand (GW)", heading
        )
        panel.line(100 * shares, np.quantile(fit.level_gw, 1 - shares), "Data", _DATA, "GW")
        panel.line(100 * shares, exceeded_gw(fit.model, fit.steps_per_day, shares), "Model", _MODEL, "GW")
    caption = (
        f"The demand that is passed for each share of the time. Peaks drive investment.{_detrended(fit)}"
    )
    return [*figures, _entry("duration", "Load-duration curve", caption, canvas)]


def _detrended(fit: DemandFit) -> str:
    return "" if fit.trend_gw_per_year is None else " The data's trend is taken out."


def _demand_year(fit: DemandFit, theme: str) -> Json:
    canvas = Canvas(theme)
    days = np.arange(1, 366)
    panel = _year_panel(canvas, fit.starts, fit.level_gw, "Daily mean demand (GW)", "GW")
    model = fit.model
    season_gw = _daily(mean_demand_gw(model.model_copy(update={"weekly_profile_gw": [0.0] * 7}), 24))
    weekdays_gw = np.reshape(model.weekly_profile_gw, (7, -1)).mean(axis=1).std()
    spread_gw = np.hypot(model.noise_std_gw * demand_noise_scale(model, 1), weekdays_gw)
    low, high = season_gw + _BAND[:, None] * spread_gw
    panel.band(days, low, high, "Model, 9 days in 10", VERMILION, 0.16, legend=True)
    panel.line(days, season_gw, "Model, mean", _MODEL, "GW")
    return _entry("year", "The year", f"Each dot is a day of the data.{_detrended(fit)}", canvas)


def _demand_week(fit: DemandFit, theme: str) -> Json:
    canvas = Canvas(theme)
    ticks = {"tickvals": list(range(0, 168, 24)), "ticktext": _WEEKDAYS}
    panel = canvas.panel(
        _HEIGHT_PX, axis("Time of the week, from midnight", range=[0, 168], **ticks), "Mean demand (GW)"
    )
    means = pd.Series(fit.level_gw).groupby(week_slots(fit.starts, fit.step)).mean()
    _stairs(
        panel,
        means.reindex(range(round(7 * DAY / fit.step))).ffill().bfill().to_numpy(),
        168,
        "Data",
        _DATA,
        "GW",
    )
    _stairs(panel, np.add(fit.table["weekly_profile_gw"], fit.table["mean_gw"]), 168, "Model", _MODEL, "GW")
    return _entry(
        "week", "The week", f"The mean week, and the model's at {fit.steps_per_day} steps a day.", canvas
    )


def availability_figures(fit: AvailabilityFit, theme: str) -> list[Json]:
    canvas = Canvas(theme)
    days = np.arange(1, 366)
    model = Availability(**fit.table)
    panel = _year_panel(canvas, fit.starts, 100 * fit.shares, "Daily mean availability (%)", "%")
    probits = availability_probit(model, fit.steps_per_day) + _BAND[:, None] * model.noise_std
    low, high = (100 * _daily(row) for row in ndtr(probits) * daily_factor(model, fit.steps_per_day))
    panel.band(days, low, high, "Model, 9 times in 10", VERMILION, 0.16, legend=True)
    panel.line(days, 100 * _daily(fit.model_mean()), "Model, mean", _MODEL, "%")
    figures = [_entry("year", "The year", "Each dot is a day of the data.", canvas)]

    if fit.step < DAY:
        canvas = Canvas(theme)
        y = axis("Mean availability (%)", rangemode="tozero")
        panel = canvas.panel(_HEIGHT_PX, axis("Hour of the day", range=[0, 24], dtick=3), y)
        by_hour = pd.Series(fit.shares).groupby(fit.starts % DAY // max(HOUR, fit.step)).mean().to_numpy()
        _stairs(panel, 100 * by_hour, 24, "Data", _DATA, "%")
        _stairs(panel, 100 * fit.model_mean().reshape(365, -1).mean(axis=0), 24, "Model", _MODEL, "%")
        figures.append(
            _entry("day", "The day", f"The mean day, and the model's at {fit.steps_per_day} steps.", canvas)
        )

    canvas = Canvas(theme)
    shares = np.linspace(0.001, 0.999, 200)
    panel = canvas.panel(_HEIGHT_PX, axis("Share of the time (%)", range=[0, 100]), "Availability (%)")
    panel.line(100 * shares, 100 * np.quantile(fit.shares, 1 - shares), "Data", _DATA, "%")
    panel.line(100 * shares, 100 * fit.model_exceeded(shares), "Model", _MODEL, "%")
    caption = "The availability that is passed for each share of the time."
    return [*figures, _entry("duration", "Duration curve", caption, canvas)]


def _history(panel: Panel, logs: pd.Series, unit: str) -> np.ndarray:
    logs = logs.iloc[_thinned(len(logs))]
    years = np.round(1970 + logs.index.to_numpy() / YEAR, 3)
    panel.line(years, np.exp(logs.to_numpy()), "Data", _DATA, unit)
    return years


def price_figures(fit: PriceFit, theme: str) -> list[Json]:
    canvas = Canvas(theme)
    x = axis("Year", separatethousands=False, hoverformat=".2f")
    for price in fit.prices:
        logs = fit.logs[price.name].dropna()
        y = axis(
            price.shown_unit,
            type="log",
            dtick="D2" if np.ptp(logs) > 1 else None,
            minorloglabels="complete",
            exponentformat="none",
        )
        panel = canvas.panel(150, x, y, price.name)
        years = _history(panel, logs, price.shown_unit)
        if volatility := fit.volatilities.get(price.name):
            before = np.interp(years - 1, 1970 + logs.index.to_numpy() / YEAR, logs)
            low, high = np.exp(before + volatility * _BAND[:, None])
            panel.band(
                years,
                low,
                high,
                "Model, 9 times in 10, seen from a year before",
                VERMILION,
                0.16,
                legend=True,
            )
    caption = "The band is where the fitted volatility puts each price, from its value a year earlier."
    figures = [_entry("prices", "Prices", caption, canvas)]
    if fit.pairs:
        canvas = Canvas(theme)
        for pair in fit.pairs[:6]:
            verdict = "cointegrated" if pair.cointegrated else "no cointegration"
            panel = canvas.panel(130, x, "Ratio", f"{pair.first} over {pair.second}: {verdict}")
            years = _history(panel, (fit.logs[pair.first] - fit.logs[pair.second]).dropna(), "")
            label, style = (
                ("Long-run ratio", _MODEL) if pair.cointegrated else ("Mean ratio", Style(GREY, "4px,3px"))
            )
            panel.line(years[[0, -1]], [pair.ratio] * 2, label, style, "")
        figures.append(
            _entry("ratios", "Ratios of prices", "Linked prices keep returning to one ratio.", canvas)
        )
    return figures


def weather_figures(table: WeatherTable, units: list[str], theme: str) -> list[Json]:
    canvas = Canvas(theme)
    ticks = {"tickvals": list(_MONTH_STARTS.values()), "ticktext": list(_MONTH_STARTS)}
    days = np.arange(52) * 7 + 4
    for column, (name, unit) in list(enumerate(zip(table.names, units, strict=True)))[:_MOST_PANELS]:
        scale, shown = (1, "GW") if unit == "GW" else (100, "%")
        steps = table.values[:, : 364 * table.steps_per_day, column].astype(float)
        weeks = scale * steps.reshape(len(table.years), 52, -1).mean(axis=2)
        y = axis(shown, rangemode="tozero")
        panel = canvas.panel(110, axis("Day of the year", range=[0, 366], **ticks), y, name)
        if len(weeks) > 1:
            panel.band(
                days,
                weeks.min(axis=0),
                weeks.max(axis=0),
                "Lowest to highest year",
                VERMILION,
                0.16,
                legend=True,
            )
        panel.line(days, weeks.mean(axis=0), "Mean of the years", _MODEL, shown)
    return [
        _entry("weather", "The weather years", "The mean of each week, for each series of the table.", canvas)
    ]
