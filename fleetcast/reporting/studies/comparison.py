"""Two to four runs side by side, each under its optimal policy."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fleetcast.power.result import Result
from fleetcast.reporting.answer import bound, build_now, headline_numbers, table_text
from fleetcast.reporting.drawing.canvas import Canvas
from fleetcast.reporting.drawing.catalogue import Catalogue, Chart
from fleetcast.reporting.drawing.palette import RUN_STYLES
from fleetcast.reporting.errors import OptionError
from fleetcast.reporting.figures import shared
from fleetcast.reporting.figures.fleet import NOTHING_CHANGES, capacity_axis
from fleetcast.reporting.inputs import differing_inputs
from fleetcast.reporting.measures import calendar_years, changing_technologies, size_step_gw
from fleetcast.reporting.text import MISSING, distinct, text_table

Runs = Sequence[tuple[str, Result]]


def comparison_summary(runs: Runs) -> dict[str, Any]:
    """The headline numbers of labelled runs, the inputs that differ, and the figures on offer."""
    runs = _checked(runs)
    labels = [label for label, _ in runs]
    results = [result for _, result in runs]
    return {
        "runs": [{"label": one.label, "colour": one.style.colour._asdict()} for one in _series(runs)],
        "numbers": text_table(["Result", *labels], _number_rows(results)),
        "inputs": differing_inputs(labels, [result.scenario for result in results]),
        "notes": list(_notes(runs)),
        "figures": _CHARTS.entries(runs),
    }


def comparison_figure(runs: Runs, name: str, theme: str = "light") -> dict[str, Any]:
    """One overlaid figure. Raises `UnknownNameError` or `OptionError`."""
    return _CHARTS.figure(_checked(runs), name, theme)


def _checked(runs: Runs) -> Runs:
    if not 2 <= len(runs) <= len(RUN_STYLES):
        raise OptionError("runs", f"a comparison takes 2 to {len(RUN_STYLES)} runs, not {len(runs)}")
    return list(zip(distinct(label for label, _ in runs), (result for _, result in runs), strict=True))


def _number_rows(results: Sequence[Result]) -> Iterator[list[str]]:
    yield ["Build now", *(build_now(result)["text"] for result in results)]
    for numbers in zip(*map(headline_numbers, results), strict=True):
        yield [numbers[0]["label"], *map(table_text, numbers)]
    if any(bounds := [bound(result) for result in results]):
        yield ["Optimality", *(found["text"] if found else MISSING for found in bounds)]


def _notes(runs: Runs) -> Iterator[str]:
    scenarios = [result.scenario for _, result in runs]
    if len({scenario.objective for scenario in scenarios}) > 1:
        yield "These runs have different objectives, so their gains count different people's money."
    if len({(scenario.start_year, scenario.horizon_years) for scenario in scenarios}) > 1:
        yield "These runs cover different years, and each one's means are over its own."
    if len({result.version for _, result in runs}) > 1:
        yield "These runs were solved by different releases of Fleetcast."
    for label, result in runs:
        yield from (f"{label}: {warning}" for warning in result.warnings)


def _series(runs: Runs) -> list[shared.Series]:
    return [
        shared.Series(
            label,
            style,
            calendar_years(result.scenario),
            result.strategies["optimal"],
            result.gain_beur("optimal"),
        )
        for (label, result), style in zip(runs, RUN_STYLES, strict=False)
    ]


def _fleet(canvas: Canvas, runs: Runs) -> None:
    series = _series(runs)
    names = {
        result.scenario.technologies[i].name: None
        for _, result in runs
        for i in changing_technologies(result)
    }
    x = shared.years_of(series)
    for name in names:
        found = [
            (one, one.outcome.new_gw_mean[:, index], size_step_gw(result.scenario, index))
            for one, (_, result) in zip(series, runs, strict=True)
            for index, technology in enumerate(result.scenario.technologies)
            if technology.name == name
        ]
        y = capacity_axis(np.concatenate([mean_gw for _, mean_gw, _ in found]), found[0][2])
        panel = canvas.panel(shared.panel_height(len(names)), x, y, name)
        for one, mean_gw, _ in found:
            panel.line(one.years, mean_gw, one.label, one.style, "GW")


def _price(canvas: Canvas, runs: Runs) -> None:
    series = _series(runs)
    height_px = shared.panel_height(2)
    x = shared.years_of(series)
    shared.yearly_lines(canvas.panel(height_px, x, "€/MWh", "Mean"), series, "price_mean_eur_mwh", "€/MWh")
    shared.median_prices(canvas.panel(height_px, x, "€/MWh", "Median and interquartile range"), series)


def _fixed_fleets(runs: Runs) -> str | None:
    return None if any(changing_technologies(result) for _, result in runs) else NOTHING_CHANGES


_CHARTS = Catalogue[Runs](
    Chart(
        "fleet",
        "Fleet evolution",
        "Mean new capacity in service under each run's optimal policy.",
        "comparison",
        _fleet,
        obstacle=_fixed_fleets,
    ),
    Chart(
        "price",
        "Electricity price",
        "The prices that each run's optimal policy leads to.",
        "comparison",
        _price,
    ),
    Chart(
        "reliability",
        "Loss of load and unserved energy",
        "The expected shortfall under each run's optimal policy.",
        "comparison",
        lambda canvas, runs: shared.reliability(canvas, _series(runs)),
    ),
    Chart(
        "emissions",
        "Emissions",
        "Expected CO₂ under each run's optimal policy; the axis need not start at 0.",
        "comparison",
        lambda canvas, runs: shared.emissions(canvas, _series(runs)),
    ),
    Chart(
        "gain",
        "Expected gain",
        "Each run's optimal policy against doing nothing in that same run, with a 95% confidence interval.",
        "comparison",
        lambda canvas, runs: shared.money_rows(
            canvas, list(map(shared.gain_row, _series(runs))), shared.GAIN_TITLE, 48
        ),
    ),
)
