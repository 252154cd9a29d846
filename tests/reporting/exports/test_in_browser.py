"""The figures and the report as Chromium draws them."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from fleetcast.reporting import result_figure, result_file
from fleetcast.reporting.studies.comparison import comparison_figure, comparison_summary
from fleetcast.reporting.studies.sweep import sweep_figure
from tests.browser.chromium import launch
from tests.reporting.scenarios import HOSTILE, every_figure, solved

LAYOUT_FAULTS = Path(__file__).with_name("layout_faults.js").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The report of the most awkward scenario, opened from disk, with its errors and requests."""
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_bytes(result_file(solved("crowded"), "report.html"))
    with sync_playwright() as playwright, launch(playwright) as browser:
        page, errors, addresses = browser.new_page(viewport={"width": 362, "height": 900}), [], []
        page.on("pageerror", lambda error: errors.append(str(error)))
        page.on("console", lambda message: errors.append(message.text))
        page.on("request", lambda request: addresses.append(request.url))
        page.goto(path.as_uri(), timeout=120_000)
        yield page
    assert (errors, addresses) == ([], [path.as_uri()])


def draw(page, figure, width):
    script = """([json, width]) => {
        const box = document.body.appendChild(document.createElement("div"));
        box.style.width = `${width}px`;
        return Plotly.newPlot(box, JSON.parse(json));
    }"""
    return page.evaluate_handle(script, [json.dumps(figure), width])


def test_the_report_draws_every_figure_offline_and_keeps_names_as_text(report):
    titles = {figure["layout"]["meta"]["title"] for figure in every_figure(solved("crowded"))}
    assert set(report.locator("figure:has(.main-svg) h3").all_text_contents()) == titles
    assert report.locator("h1").text_content() == solved("crowded").scenario.name
    assert report.locator("main b, main a, main script").count() == 0
    assert set(HOSTILE) <= set(report.locator(".legendtext").all_text_contents())
    assert set(HOSTILE) <= set(report.locator(".inputs td").all_text_contents())


def test_names_stay_text_on_hover(report):
    plot = report.locator("[aria-label='Generation by technology']")
    plot.evaluate("plot => Plotly.Fx.hover(plot, {xval: 2025})")
    plot.locator(".hoverlayer text").first.wait_for(state="attached")
    assert set(HOSTILE) <= {
        text.rpartition(":")[0] for text in plot.locator(".hoverlayer text").all_text_contents()
    }


def test_no_label_overlaps_or_is_cut_off_at_the_narrowest_width(report):
    crowded = solved("crowded")
    runs = [
        (crowded.scenario.name, crowded),
        *((name, solved(name)) for name in ("paper", "planner", "certain")),
    ]
    figures = [comparison_figure(runs, entry["name"]) for entry in comparison_summary(runs)["figures"]]
    figures += [
        result_figure(solved("paper"), name) for name in ("final-fleet", "price-density", "policy-map")
    ]
    figures.append(sweep_figure("technologies.0.build_cost_eur_kw", [(700, crowded), (800, crowded)], "gain"))
    boxes = report.locator("[data-figure]").all() + [draw(report, figure, 330) for figure in figures]
    assert {box.evaluate("box => box.clientWidth") for box in boxes} == {330}
    assert [fault for box in boxes for fault in box.evaluate(LAYOUT_FAULTS)] == []


def test_the_layout_check_can_fail(report):
    faults = draw(report, result_figure(solved("paper"), "strategy-comparison"), 150).evaluate(LAYOUT_FAULTS)
    assert {fault.partition(":")[0] for fault in faults} >= {"cut off", "overlap"}
