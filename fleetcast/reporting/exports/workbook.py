"""The workbook: the answer, a few of Excel's own charts, and a sheet for each table."""

import io
import math
from datetime import UTC, datetime
from typing import Any

from xlsxwriter import Workbook

from fleetcast.power.result import Result
from fleetcast.reporting.answer import headline
from fleetcast.reporting.drawing.palette import Style, technology_styles
from fleetcast.reporting.exports import result_columns as tables
from fleetcast.reporting.exports.columns import Columns, rows_of
from fleetcast.reporting.figures.policy import first_year_shown
from fleetcast.reporting.measures import changing_technologies
from fleetcast.reporting.strategies import strategies

# Past this a workbook takes long to write and to open.
MOST_PATH_ROWS = 20_000
_CREATED = datetime(1980, 1, 1, tzinfo=UTC)  # as in a zip: the real time would change the bytes
_CHART_ROWS = 18
_CHART_COLUMNS = 10


def workbook(result: Result) -> bytes:
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        sheets = _sheets(result)
        _write_table(book, "answer", _answer(result), widths=[28, 46, 16, 16, 16, 12, 70])
        chart_sheet = book.add_worksheet("charts")
        for name, table in sheets.items():
            _write_table(book, name, table)
        for index, chart in enumerate(_Charts(book, result, sheets).all()):
            chart_sheet.insert_chart(index // 2 * _CHART_ROWS, index % 2 * _CHART_COLUMNS, chart)
    return buffer.getvalue()


def _sheets(result: Result) -> dict[str, Columns]:
    paths = tables.path_table(result)
    sheets = {
        "summary": tables.strategy_table(result),
        "yearly": tables.yearly_table(result),
        "fleet": tables.fleet_table(result),
        "paths": {title: cells[:MOST_PATH_ROWS] for title, cells in paths.items()},
        "cash_flows": tables.cash_flow_table(result),
        "price_density": tables.price_density_table(result),
        "single_paths": tables.single_path_table(result),
    }
    if result.policy_map is not None:
        sheets["policy_map"] = tables.policy_table(result, first_year_shown(result.policy_map))
    return sheets | {"inputs": tables.input_table(result.scenario)}


def _answer(result: Result) -> Columns:
    answer = headline(result)

    def row(item: str, text: str, note: str = "", *numbers: Any) -> list[Any]:
        return [item, text, *(numbers or [None] * 4), note]

    rows = [
        row("Scenario", answer["name"], f"Solved by Fleetcast {result.version}"),
        row("Objective", answer["objective"]["label"], answer["objective"]["explanation"]),
        row("Build now", answer["build_now"]["text"], answer["build_now"]["detail"]),
    ]
    for n in answer["numbers"]:
        rows.append(row(n["label"], n["text"], n["help"], n["value"], n["stderr"], n["baseline"], n["unit"]))
    if bound := answer["bound"]:
        gap = bound["gap_beur"], bound["gap_stderr_beur"], None, "bn €"
        rows.append(row("Optimality gap", bound["text"], bound["help"], *gap))
    for plan in answer["plans"]:
        loss = plan["loss_beur"], plan["loss_stderr_beur"], None, "bn €"
        rows.append(row("Loss of your plan", plan["name"], plan["text"], *loss))
    rows += [row("Warning", "", warning) for warning in answer["warnings"]]
    if (paths := len(result.path_final_prices)) > MOST_PATH_ROWS:
        rows.append(
            row(
                "Note",
                "",
                f"The paths sheet has the first {MOST_PATH_ROWS:,} paths; paths.csv all {paths:,}.",
            )
        )
    rows += [
        row("Strategy", one["name"], f"{one['label']}. {one['explanation']}") for one in answer["strategies"]
    ]
    titles = ["item", "answer", "value", "standard error", "doing nothing", "unit", "note"]
    return dict(zip(titles, map(list, zip(*rows, strict=True)), strict=True))


def _write_table(book: Workbook, name: str, table: Columns, widths: list[int] | None = None) -> None:
    """Cells go by their type, never through `write`, which would turn a name into a formula or a link."""
    sheet = book.add_worksheet(name)
    header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#f1f3f5"})
    wrapped = book.add_format({"text_wrap": True, "valign": "top"}) if widths else None
    for column, title in enumerate(table):
        _write_text(sheet, 0, column, title, header)
        texts = (len(cell) for cell in table[title][:500] if isinstance(cell, str))
        fitting = min(max(len(title), 8, *texts) + 3, 70)
        sheet.set_column(column, column, widths[column] if widths else fitting, wrapped)
    for number, row in enumerate(rows_of(table), start=1):
        for column, cell in enumerate(row):
            if isinstance(cell, str):
                _write_text(sheet, number, column, cell)
            elif isinstance(cell, bool):
                sheet.write_boolean(number, column, cell)
            elif cell is not None and math.isfinite(cell):
                sheet.write_number(number, column, cell)
    sheet.freeze_panes(1, 0)


def _write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter takes such a string for its own rich-text XML, and would not escape it.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *([look] if look else []))
    elif text:
        sheet.write_string(row, column, text, look)


class _Charts:
    """Charts that read the sheets, so that an analyst can restyle and extend them."""

    def __init__(self, book: Workbook, result: Result, sheets: dict[str, Columns]) -> None:
        self.book = book
        self.result = result
        self.sheets = sheets
        self.years = result.scenario.horizon_years

    def all(self) -> list[Any]:
        everything = list(range(len(self.result.scenario.technologies)))
        changing = changing_technologies(self.result) or everything
        return [
            self.by_technology("Mean new capacity, optimal policy", "GW", "new_gw_mean", changing),
            self.by_technology("Generation, optimal policy", "TWh/year", "generation_twh", everything),
            self.by_strategy("Median price", "€/MWh", "price_p50_eur_mwh"),
            self.by_strategy("Loss of load", "h/year", "loss_of_load_hours"),
            self.by_strategy("Unserved energy", "GWh/year", "unserved_gwh"),
            self.by_strategy("CO₂", "Mt/year", "co2_mt"),
        ]

    def by_strategy(self, title: str, unit: str, column: str) -> Any:
        chart = self.frame(title, unit)
        for index, strategy in enumerate(strategies(self.result).values()):
            self.add(chart, "yearly", "strategy", column, index, strategy.style)
        return chart

    def by_technology(self, title: str, unit: str, column: str, shown: list[int]) -> Any:
        chart = self.frame(title, unit)
        styles = technology_styles(self.result.scenario)
        for index in shown:
            self.add(chart, "fleet", "technology", column, index, styles[index])
        return chart

    def frame(self, title: str, unit: str) -> Any:
        chart: Any = self.book.add_chart({"type": "line"})
        chart.set_title({"name": title, "name_font": {"size": 12}})
        chart.set_x_axis({"name": "Year", "label_position": "low"})
        chart.set_y_axis({"name": unit, "major_gridlines": {"visible": True, "line": {"color": "#e9ecef"}}})
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 620, "height": 345})
        return chart

    def add(self, chart: Any, sheet: str, name_column: str, column: str, block: int, style: Style) -> None:
        """Draw one block of a sheet's rows, which holds a row for each year."""
        columns = list(self.sheets[sheet])
        first = 1 + block * self.years

        def cells(title: str) -> list[Any]:
            return [sheet, first, columns.index(title), first + self.years - 1, columns.index(title)]

        line = {
            "color": style.colour.light,
            "width": 2,
            "dash_type": "solid" if style.dash == "solid" else "dash",
        }
        marker = {"type": "circle" if self.years == 1 else "none", "fill": {"color": style.colour.light}}
        series = {"name": cells(name_column)[:3], "categories": cells("year"), "values": cells(column)}
        chart.add_series(series | {"line": line, "marker": marker})
