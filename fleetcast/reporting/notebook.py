"""Results in a notebook: pandas DataFrames and titled Plotly figures.

pandas and Plotly are imported when first needed, so that the API and `fleetcast run` start without them.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fleetcast.power import Result, Scenario, solve, sweep_scenarios
from fleetcast.reporting.drawing.canvas import title_layout
from fleetcast.reporting.errors import OptionError
from fleetcast.reporting.exports.result_columns import all_tables
from fleetcast.reporting.figures import RESULT_CHARTS, SCENARIO_CHARTS
from fleetcast.reporting.measures import run_title
from fleetcast.reporting.studies.comparison import comparison_figure, comparison_summary
from fleetcast.reporting.studies.sweep import sweep_figure, sweep_summary, write_sweep
from fleetcast.reporting.text import listed

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure


def tables(result: Result) -> dict[str, pd.DataFrame]:
    """`summary`, `yearly`, `fleet`, `paths` and the workbook's other tables, by name."""
    return {name: _frame(columns) for name, columns in all_tables(result).items()}


def figure(subject: Result | Scenario, name: str, *, theme: str = "light", **options: Any) -> Figure:
    """A figure of a result, or of a scenario's inputs, such as `figure(result, "generation",
    strategy="do_nothing")`. Raises `UnknownNameError` or `OptionError`."""
    if isinstance(subject, Scenario):
        drawn = SCENARIO_CHARTS.figure(subject, name, theme, options)
    elif name in SCENARIO_CHARTS.charts:
        drawn = SCENARIO_CHARTS.figure(subject.scenario, name, theme, options)
    else:
        drawn = RESULT_CHARTS.figure(subject, name, theme, options)
    offered = [option["name"] for option in drawn["layout"]["meta"]["options"]]
    if unknown := [option for option in options if option not in offered]:
        raise OptionError(unknown[0], f"this figure has no such option; it has {listed(offered) or 'none'}")
    return _titled(drawn, subject.name if isinstance(subject, Scenario) else run_title(subject))


@dataclasses.dataclass(frozen=True)
class Sweep:
    """The results of one scenario at several values of the input at the dotted path `field`."""

    field: str
    results: dict[float, Result] = dataclasses.field(repr=False)

    def table(self) -> pd.DataFrame:
        """A row for each value, with the columns of `sweep.csv`."""
        return _frame(sweep_summary(self.field, list(self.results.items()))["records"]).set_index(
            "swept_value"
        )

    def figure(self, name: str, *, theme: str = "light") -> Figure:
        drawn = sweep_figure(self.field, list(self.results.items()), name, theme)
        return _titled(drawn, run_title(next(iter(self.results.values()))))

    def write(self, folder: str | Path) -> list[Path]:
        """Write `sweep.csv` and `sweep.html` into a folder, which is made if need be."""
        return write_sweep(self.field, list(self.results.items()), folder)


def sweep(scenario: Scenario, field: str, values: Iterable[float]) -> Sweep:
    """Solve at each of 2 to 12 values of one input, on the same futures. Raises `ScenarioError` before
    solving any, unless all can be solved."""
    numbers = [float(value) for value in values]
    scenarios = sweep_scenarios(scenario, field, numbers)
    return Sweep(field, dict(zip(numbers, map(solve, scenarios), strict=True)))


@dataclasses.dataclass(frozen=True)
class Comparison:
    """Two to four results by their labels, each under its optimal policy."""

    results: dict[str, Result] = dataclasses.field(repr=False)
    notes: list[str]  # what to mind when comparing them

    def table(self) -> pd.DataFrame:
        """The headline numbers as text, in a column for each result."""
        return _text_frame(comparison_summary(list(self.results.items()))["numbers"])

    def inputs(self) -> pd.DataFrame:
        """The inputs that differ."""
        return _text_frame(comparison_summary(list(self.results.items()))["inputs"])

    def figure(self, name: str, *, theme: str = "light") -> Figure:
        titles = dict.fromkeys(map(run_title, self.results.values()))
        return _titled(comparison_figure(list(self.results.items()), name, theme), listed(list(titles)))


def compare(results: Mapping[str, Result]) -> Comparison:
    """Set labelled results side by side. Raises `OptionError` unless there are two to four."""
    labelled = {str(label): result for label, result in results.items()}
    return Comparison(labelled, comparison_summary(list(labelled.items()))["notes"])


def _frame(data: Any, columns: list[str] | None = None) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(data, columns=columns)


def _text_frame(table: dict[str, Any]) -> pd.DataFrame:
    frame = _frame([row[1:] for row in table["rows"]], table["columns"][1:])
    return frame.set_axis([row[0] for row in table["rows"]])


def _titled(drawn: dict[str, Any], subtitle: str) -> Figure:
    from plotly.graph_objects import Figure

    layout = drawn["layout"]
    return Figure(drawn["data"], layout | title_layout(layout, subtitle))
