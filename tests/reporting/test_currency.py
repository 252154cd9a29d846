import io
import json
import re
from dataclasses import replace

import openpyxl
import pytest

from fleetcast.power import solve, with_changes
from fleetcast.reporting import (
    comparison_figure,
    comparison_summary,
    headline,
    result_file,
    sweep_figure,
    sweep_summary,
)
from fleetcast.reporting.currency import Currency
from tests.reporting.scenarios import SCENARIOS, every_figure, solved


def in_currency(name, currency):
    return replace(solved(name), scenario=with_changes(solved(name).scenario, {"currency": currency}))


@pytest.mark.parametrize("name", ["paper", "planner", "certain"])
def test_no_euro_is_left_anywhere(name):
    result = in_currency(name, "USD")
    runs = [("A", result), ("B", result)]
    sweep = ("carbon.price_eur_t", [(1, result), (2, result)])
    shown = [headline(result), every_figure(result), comparison_summary(runs), sweep_summary(*sweep)]
    shown += [comparison_figure(runs, entry["name"]) for entry in shown[2]["figures"]]
    shown += [sweep_figure(*sweep, entry["name"]) for entry in shown[3]["figures"]]
    book = openpyxl.load_workbook(io.BytesIO(result_file(result, "results.xlsx")))
    shown += [list(sheet.values) for sheet in book.worksheets]
    shown.append(result_file(result, "report.html").decode().partition("</main>")[0])
    text = json.dumps(shown, ensure_ascii=False)
    assert "USD/MWh" in text and re.findall(".{0,40}(?:€|euro)", text) == []


def test_a_currency_stays_text_in_figures():
    assert "<i>" not in json.dumps(
        [figure["data"] for figure in every_figure(in_currency("planner", "<i>$"))]
    )
    assert "<i>" not in json.dumps(
        [figure["layout"] for figure in every_figure(in_currency("paper", "<i>$"))]
    )


def test_rupiah_come_in_trillions():
    rate = 20_000
    changes = {"currency": "IDR", "market.price_cap_eur_mwh": 3000 * rate}
    changes |= {
        "technologies.0.build_cost_eur_kw": 500 * rate,
        "technologies.0.variable_cost_eur_mwh": 30 * rate,
    }
    result = solve(with_changes(SCENARIOS["certain"](), changes))
    cost, per_mwh = headline(result)["numbers"][:2]
    assert cost["text"] == f"{headline(solved('certain'))['numbers'][0]['value'] * rate / 1000:,.0f} tn IDR"
    assert re.fullmatch(r"6\d\d,\d{3} IDR/MWh", per_mwh["text"])


@pytest.mark.parametrize(
    ("symbol", "beur", "stderr", "expected"),
    [
        ("€", 8.436, 0.034, "8.44 ± 0.07 bn €"),
        ("€", 0.0123, 0.0004, "12.3 ± 0.8 M€"),
        ("USD", 0.0123, 0, "12.3 M USD"),
        ("€", -1234.5, 0, "−1,234 bn €"),
        ("JPY", 92_320, 410, "92.3 ± 0.8 tn JPY"),
        ("€", 1e-13, 1e-14, "0 bn €"),
    ],
)
def test_sums_read_well(symbol, beur, stderr, expected):
    assert Currency(symbol).text(beur, stderr) == expected
