"""Reports: one HTML file that holds its figures, its scripts and its styles, and so opens offline."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fleetcast.power.result import Result
from fleetcast.power.scenario import counts_cost
from fleetcast.reporting.answer import headline
from fleetcast.reporting.currency import Currency
from fleetcast.reporting.drawing.canvas import title_layout
from fleetcast.reporting.figures import RESULT_CHARTS, SCENARIO_CHARTS
from fleetcast.reporting.inputs import scenario_inputs
from fleetcast.reporting.measures import CASH_FLOW_LABELS, cash_flow_items, run_title
from fleetcast.reporting.strategies import strategies
from fleetcast.reporting.text import decimals_for, number, text_table

_TEMPLATES = Path(__file__).with_name("templates")


def result_report(result: Result) -> bytes:
    figures = RESULT_CHARTS.figures(result)
    for figure in list(figures):
        entry = figure["layout"]["meta"]
        if entry["name"] == "value-distribution" and entry["options"] and not counts_cost(result.scenario):
            in_full = RESULT_CHARTS.figure(result, entry["name"], "light", {"measure": "value"})
            figures.insert(figures.index(figure) + 1, in_full)
    figures += SCENARIO_CHARTS.figures(result.scenario)
    return render_report(
        "result.html.j2", result, figures, answer=headline(result), cash_flows=_cash_flows(result)
    )


def _cash_flows(result: Result) -> dict[str, Any]:
    flows = cash_flow_items(result).values()
    sums = {label: [one[item].sum() for one in flows] for item, label in CASH_FLOW_LABELS.items()}
    sums = {label: row for label, row in sums.items() if any(row)}
    sums["Value"] = [result.value_beur(name)[0] for name in result.strategies]
    size_beur = max(abs(row[0]) for row in sums.values())  # of the optimal policy's
    factor, unit = Currency.of(result.scenario).scale(size_beur)
    decimals = decimals_for(factor * size_beur, 4)
    rows = [[label, *(number(factor * value, decimals) for value in row)] for label, row in sums.items()]
    return text_table([f"Present value ({unit})", *(one.label for one in strategies(result).values())], rows)


def render_report(template: str, result: Result, figures: list[dict[str, Any]], **context: Any) -> bytes:
    """Fill a template. It ends with the inputs of `result`."""
    import jinja2  # slow to import

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = environment.get_template(template).render(
        result=result,
        title=run_title(result),
        titles=[title_layout(one["layout"], run_title(result)) for one in figures],
        figures=figures,
        inputs=_input_groups(result),
        plotly_js=_plotly_js(),
        **context,
    )
    return page.encode()


def _input_groups(result: Result) -> dict[str, list[list[str]]]:
    """Rows of title, value and unit, under the table or the list item that holds them."""
    groups: dict[str, list[list[str]]] = {"General": []}
    for found in scenario_inputs(result.scenario):
        depth = min(2 if found.field.partition(".")[2][:1].isdecimal() else 1, len(found.titles) - 1)
        row = [" › ".join(found.titles[depth:]), found.text, found.unit]
        groups.setdefault(" › ".join(found.titles[:depth]) or "General", []).append(row)
    return groups


def _plotly_js() -> str:
    """The library that ships inside the plotly package, found without importing it."""
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
