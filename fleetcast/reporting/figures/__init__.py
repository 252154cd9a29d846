"""Figures, as plain Plotly dicts. Importing Plotly's own classes would take longer than drawing them all."""

from collections.abc import Mapping
from typing import Any

from fleetcast.power.result import Result
from fleetcast.power.scenario import Scenario
from fleetcast.reporting.drawing.catalogue import Catalogue
from fleetcast.reporting.figures import (
    choices,
    final_fleet,
    fleet,
    money,
    policy,
    prices,
    scenario_inputs,
    system,
)

RESULT_CHARTS = Catalogue[Result](
    choices.COMPARISON,
    fleet.EVOLUTION,
    final_fleet.FINAL,
    prices.DENSITY,
    choices.OPTIONS,
    fleet.ORDERS,
    money.DISTRIBUTION,
    system.RELIABILITY,
    fleet.TOTAL,
    system.GENERATION,
    system.WEEK,
    system.EMISSIONS,
    system.TARGETS,
    prices.RANGES,
    money.YEARLY,
    money.BREAKDOWN,
    money.RETURNS,
    policy.MAP,
    policy.PATH,
    caveat=lambda result: "" if result.settled else "Training has not settled: this is no advice.",
)
SCENARIO_CHARTS = Catalogue[Scenario](
    scenario_inputs.YEAR,
    scenario_inputs.WEEK,
    scenario_inputs.PRICES,
    scenario_inputs.SUPPLY,
    scenario_inputs.OUTLOOK,
    scenario_inputs.WEATHER,
)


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
