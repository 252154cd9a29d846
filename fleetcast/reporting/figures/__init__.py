"""Figures, as plain Plotly dicts. Importing Plotly's own classes would take longer than drawing them all."""

from collections.abc import Mapping
from typing import Any

from fleetcast.power.result import Result
from fleetcast.power.scenario import Scenario
from fleetcast.reporting.figures import final_fleet as _final_fleet
from fleetcast.reporting.figures import fleet as _fleet
from fleetcast.reporting.figures import inputs as _inputs
from fleetcast.reporting.figures import money as _money
from fleetcast.reporting.figures import policy as _policy
from fleetcast.reporting.figures import prices as _prices
from fleetcast.reporting.figures import system as _system
from fleetcast.reporting.figures.catalogue import Catalogue

RESULT_CHARTS = Catalogue[Result](
    _fleet.EVOLUTION,
    _final_fleet.FINAL,
    _prices.DENSITY,
    _prices.COMPARISON,
    _money.DISTRIBUTION,
    _system.RELIABILITY,
    _system.EMISSIONS,
    _system.GENERATION,
    _money.YEARLY,
    _money.BREAKDOWN,
    _policy.MAP,
    _policy.PATH,
)
SCENARIO_CHARTS = Catalogue[Scenario](_inputs.YEAR, _inputs.WEEK, _inputs.PRICES, _inputs.SUPPLY)


def result_figures(result: Result) -> list[dict[str, Any]]:
    """The figures that suit a result: each one's name, title, caption, group and options."""
    return RESULT_CHARTS.entries(result)


def result_figure(
    result: Result, name: str, theme: str = "light", options: Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """One figure, with its entry of `result_figures` in `layout.meta`. Options that it does not have are
    ignored. Raises `UnknownNameError` or `OptionError`."""
    return RESULT_CHARTS.figure(result, name, theme, options)


def scenario_figures(scenario: Scenario) -> list[dict[str, Any]]:
    """The figures that show what a scenario's inputs mean, before any run."""
    return SCENARIO_CHARTS.entries(scenario)


def scenario_figure(scenario: Scenario, name: str, theme: str = "light") -> dict[str, Any]:
    """One of `scenario_figures`. Raises `UnknownNameError` or `OptionError`."""
    return SCENARIO_CHARTS.figure(scenario, name, theme)
