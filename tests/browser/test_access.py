"""The page for screen readers, in both themes, and on a phone."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.dashboard import (
    expect_all_drawn,
    field,
    go_to,
    open_topic,
    open_view,
    press,
    shown_run,
    unsolved,
)

# A plot is one labelled image to a screen reader, and its thousands of marks take seconds to check.
OUTSIDE_PLOTS = {"exclude": [".plot-container"]}
# Every element that sticks out of the window, but for those in a frame that scrolls sideways.
STICKING_OUT = """[...document.querySelectorAll("header *, #workspace *, #page *")]
  .filter((part) => part.checkVisibility())
  .filter((part) => !part.closest(":is(.sheet-frame, .table-frame, .plot-frame, .history-grid) *"))
  .filter((part) => part.getBoundingClientRect().right > innerWidth + 1)
  .map((part) => part.outerHTML.slice(0, 80))"""


@pytest.fixture(scope="module")
def solved(stack):
    return stack.finished_run(unsolved("Accessible"))


def serious_findings(page):
    violations = Axe().run(page, OUTSIDE_PLOTS, {"resultTypes": ["violations"]}).response["violations"]
    return [
        (violation["id"], node["html"][:160], node["failureSummary"])
        for violation in violations
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"]
    ]


def test_axe_finds_nothing_serious(page, solved):
    page.goto("/")
    expect_all_drawn(page)
    findings = serious_findings(page)
    page.goto(f"/runs/{solved['id']}")
    shown_run(page)
    field(page, "demand.mean_gw").fill("6000")
    expect(page.locator("#problems")).to_contain_text("to check before you run")
    press(page, "Copy link")
    findings += serious_findings(page)

    press(page, "Switch between light and dark")
    open_topic(page, "Technologies")
    press(page, "More on base")
    page.locator(".details").wait_for()
    field(page, "technologies.0.installed_gw").fill("x")
    press(page, "Show the results")
    open_view(page, "Why")
    expect(page.locator("#problems")).to_contain_text("needs attention")
    findings += serious_findings(page)
    for label, ready in (
        ("History", ".ag-row"),
        ("Sweep", "#sweep-base:not(:empty)"),
        ("Your data", "#data-files"),
    ):
        go_to(page, label)
        page.locator(ready).first.wait_for()
        findings += serious_findings(page)
    assert findings == []


def test_a_phone_shows_one_pane_at_a_time_and_nothing_sticks_out(page, solved):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto("/")
    expect(page.get_by_role("button", name="See the answer for Paper example")).to_be_in_viewport()
    page.goto(f"/runs/{solved['id']}")
    shown_run(page)
    expect(page.locator(".decision")).to_be_in_viewport()
    expect(field(page, "name")).to_be_hidden()
    assert page.evaluate(STICKING_OUT) == []
    press(page, "Scenario")
    open_topic(page, "Technologies")
    press(page, "More on base")
    page.locator(".details").wait_for()
    assert page.evaluate(STICKING_OUT) == []
    go_to(page, "History")
    expect(page.get_by_role("link", name="Accessible")).to_be_in_viewport()
    assert page.evaluate(STICKING_OUT) == []
