"""The power system under each strategy: reliability, emissions and generation."""

from fleetcast.power.result import Result
from fleetcast.reporting.drawing.canvas import Canvas, year_axis
from fleetcast.reporting.drawing.catalogue import Chart
from fleetcast.reporting.drawing.palette import technology_styles
from fleetcast.reporting.figures.shared import (
    choose_strategy,
    emissions,
    from_zero,
    reliability,
    strategy_series,
)
from fleetcast.reporting.measures import calendar_years


def _generation(canvas: Canvas, result: Result, strategy: str) -> None:
    scenario = result.scenario
    generation_twh = result.strategies[strategy].generation_twh
    years = calendar_years(scenario)
    panel = canvas.panel(320, year_axis(years), from_zero("Generation (TWh/year)"))
    for technology, style, twh in zip(
        scenario.technologies, technology_styles(scenario), generation_twh.T, strict=True
    ):
        panel.bars(years, twh, technology.name, style, "TWh")


RELIABILITY = Chart[Result](
    "reliability",
    "Loss of load and unserved energy",
    "The expected hours in which demand cannot be met in full, and the energy that goes missing in them.",
    "risk",
    lambda canvas, result: reliability(canvas, strategy_series(result)),
)
EMISSIONS = Chart[Result](
    "emissions",
    "Emissions",
    "Expected CO₂ from the whole fleet, old and new, under each strategy; the axis need not start at 0.",
    "system",
    lambda canvas, result: emissions(canvas, strategy_series(result)),
)
GENERATION = Chart[Result](
    "generation",
    "Generation by technology",
    "The expected energy that each technology produces, old and new plants together.",
    "system",
    _generation,
    choose_strategy,
)
