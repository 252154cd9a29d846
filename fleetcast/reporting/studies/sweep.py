"""How the answer responds as one input takes several values."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fleetcast.power.result import Result
from fleetcast.reporting.answer import build_now, headline_numbers, table_text
from fleetcast.reporting.drawing.canvas import Canvas, Json, Panel, axis, year_axis
from fleetcast.reporting.drawing.catalogue import Catalogue, Chart
from fleetcast.reporting.drawing.markup import values
from fleetcast.reporting.drawing.palette import NEUTRAL, Style, technology_styles
from fleetcast.reporting.errors import OptionError, UnknownNameError
from fleetcast.reporting.exports.columns import csv_bytes, stacked
from fleetcast.reporting.exports.files import CSV, HTML, write_files
from fleetcast.reporting.exports.report import render_report
from fleetcast.reporting.exports.result_columns import by_technology
from fleetcast.reporting.figures.fleet import NOTHING_CHANGES, capacity_axis
from fleetcast.reporting.figures.shared import (
    SHORTFALLS,
    Curve,
    curves_from_zero,
    from_zero,
    level_axis,
    panel_height,
)
from fleetcast.reporting.inputs import find_input
from fleetcast.reporting.measures import changing_technologies, size_step_gw, strategy_measures
from fleetcast.reporting.strategies import strategies
from fleetcast.reporting.text import Z95, exact, finite, text_table, with_unit

SWEEP_FILE_TYPES = {"sweep.csv": CSV, "sweep.html": HTML}

Points = Sequence[tuple[float, Result]]


class _Sweep(NamedTuple):
    field: str
    label: str
    unit: str
    values: list[float]
    results: list[Result]

    @classmethod
    def of(cls, field: str, points: Points) -> "_Sweep":
        if not points:
            raise OptionError("points", "a sweep needs at least one finished run")
        points = sorted(points, key=lambda point: point[0])
        found = find_input(points[0][1].scenario, field)
        group, *titles = found.titles
        implied = titles and (group in ("Technologies", "Fuels") or group.lower() in titles[0].lower())
        label = " › ".join(titles) if implied else found.label
        return cls(
            field, label, found.unit, [float(value) for value, _ in points], [run for _, run in points]
        )

    def x_axis(self) -> Json:
        if self.unit == "calendar year":
            return year_axis([round(value) for value in self.values]) | axis(self.label)
        return axis(with_unit(self.label, self.unit), zeroline=False)

    def changing(self) -> list[int]:
        return sorted({index for result in self.results for index in changing_technologies(result)})

    def records(self) -> list[dict[str, float]]:
        return [
            {"swept_value": value} | _record(run)
            for value, run in zip(self.values, self.results, strict=True)
        ]


def _record(result: Result) -> dict[str, float]:
    optimal = result.strategies["optimal"]
    scenario = result.scenario
    measures = strategy_measures(result, "optimal")
    del measures["loss_beur"], measures["loss_stderr_beur"]
    flexibility, stderr = result.gain_beur("optimal", against="best_fixed_plan")
    capacities = by_technology(scenario, optimal.first_order_gw, "order_now")
    capacities |= by_technology(scenario, optimal.new_gw_mean[-1], "final_new")
    measures |= {"flexibility_beur": flexibility, "flexibility_stderr_beur": stderr}
    return measures | {column: round(float(gw), 6) for column, gw in capacities.items()}


def sweep_summary(field: str, points: Points) -> dict[str, Any]:
    """A sweep's table, as text and as numbers, and the figures on offer. `field` is the dotted path of the
    input, and `points` pairs each of its values with its result."""
    sweep = _Sweep.of(field, points)
    rows = []
    for value, result in zip(sweep.values, sweep.results, strict=True):
        numbers = headline_numbers(result)
        texts = map(table_text, numbers)
        shown = f"{value:.0f}" if sweep.unit == "calendar year" else exact(value)
        rows.append([shown, build_now(result)["text"], *texts])
    columns = [with_unit(sweep.label, sweep.unit), "Build now", *(number["label"] for number in numbers)]
    return {
        "field": field,
        "label": sweep.label,
        "unit": sweep.unit,
        "table": text_table(columns, rows),
        "records": [
            {column: finite(value) for column, value in record.items()} for record in sweep.records()
        ],
        "warnings": [
            f"At {row[0]}: {warning}"
            for row, run in zip(rows, sweep.results, strict=True)
            for warning in run.warnings
        ],
        "figures": _CHARTS.entries(sweep),
    }


def sweep_figure(field: str, points: Points, name: str, theme: str = "light") -> dict[str, Any]:
    """One response curve. Raises `UnknownNameError` or `OptionError`."""
    return _CHARTS.figure(_Sweep.of(field, points), name, theme)


def sweep_file(field: str, points: Points, name: str) -> bytes:
    """One of `SWEEP_FILE_TYPES`. Raises `UnknownNameError` or `OptionError`."""
    if name not in SWEEP_FILE_TYPES:
        raise UnknownNameError("file", name, SWEEP_FILE_TYPES)
    sweep = _Sweep.of(field, points)
    if name == "sweep.csv":
        return csv_bytes(stacked({"swept_field": field} | record for record in sweep.records()))
    summary = sweep_summary(field, points)
    return render_report("sweep.html.j2", sweep.results[0], _CHARTS.figures(sweep), sweep=summary)


def write_sweep(field: str, points: Points, folder: str | Path) -> list[Path]:
    """Write `sweep.csv` and `sweep.html` into a folder, which is made if need be."""
    return write_files({name: sweep_file(field, points, name) for name in SWEEP_FILE_TYPES}, folder)


def _with_errors(
    panel: Panel, sweep: _Sweep, pairs: list[tuple[float, float]], label: str, style: Style
) -> None:
    means, stderrs = np.transpose(pairs)
    errors = {"array": values(Z95 * stderrs), "thickness": 1.2, "width": 3, "visible": bool(stderrs.any())}
    legend = panel.suffix == ""
    panel.line(sweep.values, means, label, style, "bn €", markers=True, legend=legend, error_y=errors)


def _gain(canvas: Canvas, sweep: _Sweep) -> None:
    x = sweep.x_axis()
    panel = canvas.panel(panel_height(2) + 30, x, from_zero("bn €"), "Gain over doing nothing")
    for name, strategy in strategies(sweep.results[0]).items():
        if name != "do_nothing":
            _with_errors(
                panel, sweep, [run.gain_beur(name) for run in sweep.results], strategy.label, strategy.style
            )
    panel = canvas.panel(panel_height(2) - 30, x, from_zero("bn €"), "Value of flexibility")
    flexibility = [run.gain_beur("optimal", against="best_fixed_plan") for run in sweep.results]
    _with_errors(panel, sweep, flexibility, "Value of flexibility", Style(NEUTRAL))


def _capacity(canvas: Canvas, sweep: _Sweep, *, final: bool) -> None:
    scenario = sweep.results[0].scenario
    outcomes = [run.strategies["optimal"] for run in sweep.results]
    capacity_gw = np.array([one.new_gw_mean[-1] if final else one.first_order_gw for one in outcomes])
    y = capacity_axis(capacity_gw, min(size_step_gw(scenario, index) for index in sweep.changing()))
    panel = canvas.panel(
        320, sweep.x_axis(), y | axis("Mean new GW in the last year" if final else "GW ordered now")
    )
    for index in sweep.changing():
        name = scenario.technologies[index].name
        style = technology_styles(scenario)[index]
        panel.line(sweep.values, capacity_gw[:, index], name, style, "GW", markers=True)


def _yearly_means(sweep: _Sweep, attribute: str) -> list[Curve]:
    """Each strategy's mean over the horizon of one of its yearly arrays."""
    return [
        Curve(
            strategy.label,
            strategy.style,
            sweep.values,
            np.array([getattr(run.strategies[name], attribute).mean() for run in sweep.results]),
        )
        for name, strategy in strategies(sweep.results[0]).items()
    ]


def _level(canvas: Canvas, sweep: _Sweep, *, title: str, unit: str, attribute: str) -> None:
    curves = _yearly_means(sweep, attribute)
    panel = canvas.panel(320, sweep.x_axis(), level_axis(with_unit(title, unit), [one.y for one in curves]))
    for label, style, x, y in curves:
        panel.line(x, y, label, style, unit, markers=True)


def _reliability(canvas: Canvas, sweep: _Sweep) -> None:
    x = sweep.x_axis()
    for heading, unit, attribute in SHORTFALLS:
        panel = canvas.panel(panel_height(2), x, unit, heading)
        curves_from_zero(panel, _yearly_means(sweep, attribute), unit, markers=True)


def _fixed_fleets(sweep: _Sweep) -> str | None:
    return None if sweep.changing() else NOTHING_CHANGES


_CHARTS = Catalogue[_Sweep](
    Chart(
        "gain",
        "Expected gain",
        "Each strategy's gain, and the value of flexibility, with 95% confidence intervals.",
        "sweep",
        _gain,
    ),
    Chart(
        "build-now",
        "What to build now",
        "The optimal policy's first order at each value.",
        "sweep",
        partial(_capacity, final=False),
        obstacle=_fixed_fleets,
    ),
    Chart(
        "final-fleet",
        "Final fleet",
        "The new capacity that the optimal policy has in service in the last year, on average.",
        "sweep",
        partial(_capacity, final=True),
        obstacle=_fixed_fleets,
    ),
    Chart(
        "price",
        "Mean price",
        "The electricity price under each strategy, averaged over all hours and futures.",
        "sweep",
        partial(_level, title="Mean price", unit="€/MWh", attribute="price_mean_eur_mwh"),
    ),
    Chart(
        "reliability",
        "Loss of load and unserved energy",
        "The shortfall under each strategy, averaged over all years and futures.",
        "sweep",
        _reliability,
    ),
    Chart(
        "emissions",
        "Emissions",
        "CO₂ under each strategy, averaged over all years and futures.",
        "sweep",
        partial(_level, title="CO₂", unit="Mt/year", attribute="co2_mt"),
    ),
)
