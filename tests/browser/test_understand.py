"""Reading a finished run, comparing runs, and taking the results away."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.dashboard import (
    downloaded,
    expect_all_drawn,
    field,
    figure,
    go_to,
    open_view,
    open_with,
    plotted,
    press,
    shown_run,
    unsolved,
)

VIEWS = ("Overview", "Why", "Risk", "System", "Money", "Policy", "Inputs")


@pytest.fixture(scope="module")
def solved(stack):
    return stack.finished_run(unsolved("Shared", horizon_years=8))


def open_run(page, run):
    page.goto(f"/runs/{run['id']}")
    shown_run(page)


def row(page, run):
    return page.locator(f'.ag-row[row-id="{run["id"]}"]')


def test_a_shared_link_shows_the_answer_and_every_figure(page, stack, solved):
    headline = stack.api.get(f"/runs/{solved['id']}/headline").json()
    open_run(page, solved)
    expect(field(page, "horizon_years")).to_have_value("8")
    expect(page.locator(".decision")).to_have_text(headline["build_now"]["text"])
    expect(page.locator(".number-value")).to_have_text([n["text"] for n in headline["numbers"] if n["main"]])
    for strategy in headline["strategies"]:
        expect(page.locator(".meanings")).to_contain_text(strategy["explanation"])
    press(page, "Copy link")
    expect(page.get_by_text("The link to this run is copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == page.url

    for view in VIEWS:
        open_view(page, view)
        expect_all_drawn(page)
    drawn = page.locator("[data-drawn*='/runs/']").evaluate_all("cards => cards.map(c => c.dataset.figure)")
    assert sorted(drawn) == sorted(entry["name"] for entry in headline["figures"])

    open_view(page, "Policy")
    first_path = plotted(page, "single-path", "plot.data")
    press(figure(page, "single-path"), "Next path")
    assert plotted(page, "single-path", "plot.data") != first_path
    figure(page, "policy-map").get_by_role("slider", name="Year").press("End")
    options = plotted(page, "policy-map", "plot.layout.meta.options")
    year = next(option for option in options if option["name"] == "year")
    assert year["value"] == year["choices"][-1]["value"] != year["choices"][0]["value"]


def test_the_dark_theme_reaches_the_figures_and_is_remembered(page, solved):
    open_run(page, solved)
    assert plotted(page, "final-fleet", "plot.layout.paper_bgcolor") == "#ffffff"
    press(page, "Switch between light and dark")
    expect(page.locator("[data-figure=final-fleet]")).to_have_css("background-color", "rgb(36, 36, 36)")
    assert plotted(page, "final-fleet", "plot.layout.paper_bgcolor") == "#242424"
    page.reload()
    assert plotted(page, "final-fleet", "plot.layout.paper_bgcolor") == "#242424"


def test_check_optimality(page, stack, solved):
    open_run(page, solved)
    press(page, "Check optimality")
    expect(page.locator("#optimality")).to_contain_text("of the best possible")
    check = stack.api.get(f"/runs/{solved['id']}").json()["bounds_run_id"]
    bound = stack.api.get(f"/runs/{check}/headline").json()["bound"]
    page.reload()
    expect(page.locator("#optimality")).to_have_text(bound["text"] + bound["detail"])


def test_names_stay_text_in_the_page_and_in_saved_figures(page, stack):
    plan = {"name": "<i>y", "builds": []}
    scenario = unsolved("=SUM(A1) <b>x", **{"plans": [plan], "technologies.peak.name": "<b>x"})
    open_run(page, stack.finished_run(scenario))
    expect(page.locator(".run-header h1")).to_have_text("=SUM(A1) <b>x")
    expect(page.locator(".statements")).to_contain_text("“<i>y”")
    expect(figure(page, "fleet-evolution")).to_contain_text("<b>x")

    savers = figure(page, "fleet-evolution").locator(".savers")
    name, png = downloaded(page, savers.get_by_text("PNG").click)
    assert (name, png[:4]) == ("fleet-evolution.png", b"\x89PNG")
    name, svg = downloaded(page, savers.get_by_text("SVG").click)
    assert name == "fleet-evolution.svg"
    assert "x (preview)" in svg.decode()
    assert re.search(r">[^<>]*(&lt;|&#60;)b(&gt;|&#62;)x", svg.decode())

    go_to(page, "History")
    expect(page.get_by_role("link", name="=SUM(A1) <b>x")).to_be_visible()


def test_history_search_rename_duplicate_and_delete(page, stack, solved):
    found = stack.finished_run(unsolved("Needle", **{"demand.mean_gw": 57}))
    page.goto("/history")
    expect(row(page, solved)).to_be_visible()
    page.get_by_placeholder("Search by name").fill("needle")
    expect(page.locator("#history-count")).to_have_text("1 run")

    row(page, found).get_by_role("checkbox").check()
    press(page, "Rename")
    name = page.get_by_role("dialog").get_by_label("Name")
    expect(name).to_have_value("Needle")
    name.fill("Needle, renamed")
    name.press("Enter")
    expect(row(page, found)).to_contain_text("Needle, renamed")
    press(page, "Duplicate into the form")
    expect(field(page, "name")).to_have_value("Needle, renamed")
    expect(field(page, "demand.mean_gw")).to_have_value("57")

    go_to(page, "History")
    row(page, found).get_by_role("link").click()
    assert shown_run(page) == found["id"]
    go_to(page, "History")
    row(page, found).get_by_role("checkbox").check()
    press(page, "Delete")
    press(page.get_by_role("dialog"), "Cancel")
    expect(page.get_by_role("dialog")).to_be_hidden()
    assert stack.api.get(f"/runs/{found['id']}").status_code == 200
    press(page, "Delete")
    press(page.get_by_role("dialog"), "Delete")
    expect(row(page, found)).to_have_count(0)
    assert stack.api.get(f"/runs/{found['id']}").status_code == 404

    go_to(page, "Plan")
    expect(page.locator(".welcome")).to_be_visible()
    page.goto(f"/runs/{found['id']}")
    expect(page.get_by_text("There is no run at this link")).to_be_visible()


def test_compare(page, stack):
    cheap = unsolved("Cheap carbon")
    dear = cheap | {"name": "Dear carbon", "carbon": cheap["carbon"] | {"price_eur_t": 90}}
    runs = [stack.finished_run(cheap), stack.finished_run(dear)]
    page.goto("/history")
    row(page, runs[0]).get_by_role("checkbox").check()
    expect(page.get_by_role("button", name="Compare")).to_be_disabled()
    row(page, runs[1]).get_by_role("checkbox").check()
    press(page, "Compare")

    differences = page.locator(".card", has_text="Inputs that differ").locator("tbody tr")
    expect(differences).to_have_text([re.compile("Carbon price.*7.*90")])
    page.reload()
    expect_all_drawn(page)
    expect(figure(page, "price")).to_contain_text("Dear carbon")
    expect(figure(page, "price")).to_contain_text("Cheap carbon")
    page.go_back()
    expect(row(page, runs[0])).to_be_visible()


def test_sweep(page, stack):
    open_with(page, unsolved("Swept"), "/sweeps")
    values = page.get_by_label("Values (€/t)")
    expect(values).to_have_value("3.5, 5.25, 7, 8.75, 10.5")
    values.fill("10")
    press(page, "Run the sweep")
    expect(page.get_by_text("Give 2 to 12 values, not 1.")).to_be_visible()
    values.fill("10, 50, 90")
    press(page, "Run the sweep")

    expect(page.locator("#sweep-results tbody tr")).to_have_count(3)
    assert plotted(page, "gain", "plot.data.at(-1).x") == [10, 50, 90]
    _, csv = downloaded(page, lambda: press(page, "sweep.csv"))
    assert len(csv.splitlines()) == 4

    address = page.url.removeprefix(stack.url)
    press(page, "Delete")
    press(page.get_by_role("dialog"), "Delete")
    expect(page.locator("#sweep-results")).to_be_empty()
    assert stack.api.get(address).status_code == 404
