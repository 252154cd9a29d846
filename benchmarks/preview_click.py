"""How long a user waits, measured in a real browser on a real `fleetcast serve`, with the paper's example.

Every time is taken inside the page, and ends with the first frame after all four main figures are drawn.
"""

import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Page, sync_playwright

from fleetcast.presets import load_preset
from tests.browser.chromium import launch
from tests.browser.dashboard import MAIN_FIGURES, expect_all_drawn, field, go_to, open_topic, open_with
from tests.stack import Stack

# Notes each click, and each moment at which the main figures of the run in the address are all on screen.
_STOPWATCH = f"""
window.stopwatch = {{ clickedMs: 0 }};
const restart = (click) => (stopwatch = {{ clickedMs: click.timeStamp, left: location.pathname }});
addEventListener("click", restart, true);
new MutationObserver(() => {{
  const watch = stopwatch;
  const drawn = document.querySelectorAll(`#figures-main [data-drawn*="${{location.pathname}}/"]`);
  if (watch.ending || location.pathname === watch.left || drawn.length < {len(MAIN_FIGURES)}) return;
  watch.ending = true;
  const stop = () => (watch.seconds = (performance.now() - watch.clickedMs) / 1000);
  requestAnimationFrame(() => setTimeout(stop));
}}).observe(document, {{ subtree: true, attributeFilter: ["data-drawn"] }});
"""
_FIGURE_BYTES = """performance.getEntriesByType("resource")
  .filter(({ name }) => name.includes("/figures/"))
  .reduce((sum, { decodedBodySize }) => sum + decodedBodySize, 0)"""


class Waits(NamedTuple):
    """Medians, but for the one first visit."""

    preview_seconds: float  # from the click on Preview, with a seed never solved before
    open_seconds: float  # from the click on a full-quality run in the history, never opened before
    link_seconds: float  # from following a run's link, with the page's scripts in the browser's cache
    first_visit_seconds: float  # the same with nothing cached
    figure_bytes: int  # all figure data of that first view, uncompressed


def measure(repeats: int = 5) -> Waits:
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(Path(folder)) as stack,
        sync_playwright() as playwright,
        launch(playwright) as browser,
    ):
        stack.wait_until_ready()
        paper = load_preset("paper").model_dump()
        full_runs = [
            stack.finished_run(paper | {"solver": paper["solver"] | {"seed": seed}}, "full")["id"]
            for seed in range(3)
        ]
        stack.finished_run(paper, "preview")

        context = browser.new_context(base_url=stack.url, viewport={"width": 1440, "height": 900})
        context.add_init_script(_STOPWATCH)
        page = context.new_page()
        first_visit_seconds = _follow_link(page, full_runs[0])
        figure_bytes = page.evaluate(_FIGURE_BYTES)
        link_seconds = [_follow_link(page, full_runs[0]) for _ in range(repeats)]
        open_seconds = [_open_from_history(page, run_id) for run_id in full_runs[1:]]

        open_with(page, paper)
        expect_all_drawn(page)
        open_topic(page, "Solver")
        preview_seconds = [_preview(page, seed=1000 + repeat) for repeat in range(repeats)]
    medians = map(statistics.median, (preview_seconds, open_seconds, link_seconds))
    return Waits(*medians, first_visit_seconds, figure_bytes)


def _stopped(page: Page) -> float:
    return page.wait_for_function("stopwatch.seconds", polling=250, timeout=120_000).json_value()


def _follow_link(page: Page, run_id: str) -> float:
    page.goto("about:blank")
    page.goto(f"/runs/{run_id}", wait_until="commit")
    return _stopped(page)


def _open_from_history(page: Page, run_id: str) -> float:
    go_to(page, "History")
    page.locator(f'.ag-row a[href="/runs/{run_id}"]').click()
    return _stopped(page)


def _preview(page: Page, seed: int) -> float:
    field(page, "solver.seed").fill(str(seed))
    page.locator("#stale").wait_for()
    page.get_by_role("button", name="Preview").click()
    return _stopped(page)


if __name__ == "__main__":
    for name, value in measure()._asdict().items():
        print(f"{name:20} {value:,.2f}".removesuffix(".00"))
