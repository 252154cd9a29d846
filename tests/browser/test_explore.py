"""Editing a scenario and running it."""

import io
import json
import tomllib
import zipfile

from playwright.sync_api import expect

from tests.browser.dashboard import (
    MAIN_FIGURES,
    choose_files,
    choose_from_menu,
    downloaded,
    draft,
    expect_all_drawn,
    field,
    figure,
    go_to,
    note_of,
    open_topic,
    open_with,
    plotted,
    press,
    run,
    shown_run,
    stored_scenario,
    unsolved,
)
from tests.scenarios import endless, tiny


def test_from_a_first_visit_through_the_worker_to_the_figures_and_files(page, stack):
    page.goto("/")
    expect(figure(page, "supply-curve")).to_be_visible()
    expect(page.locator("#full-time")).to_contain_text("about")
    expect(page.locator(".starts h2")).to_contain_text(
        ["Paper example", "France", "Germany", "Your own system"]
    )
    expect(page.locator(".welcome")).to_contain_text("The examples are illustrations")

    run(page, "See the answer for Paper example")
    expect(page.locator(".run-header")).to_contain_text("Paper examplePreview")
    field(page, "horizon_years").fill("7")
    run_id = run(page, "Run")

    archive = zipfile.ZipFile(io.BytesIO(stack.file({"id": run_id}, "results.zip")))
    summary = json.loads(archive.read("summary.json"))
    assert (summary["scenario"]["horizon_years"], summary["scenario"]["solver"]["paths"]) == (7, 5000)
    shown_gain = page.locator("#number-gain .number-value").inner_text().split()[0]
    gain = summary["strategies"]["optimal"]["gain_beur"]
    assert float(shown_gain) == round(gain, len(shown_gain.partition(".")[2]))
    for name in MAIN_FIGURES:
        assert plotted(page, name, "plot.data.length") > 0

    press(page, "Download")
    name, content = downloaded(page, page.get_by_role("menuitem", name="results.zip").click)
    assert name.endswith("results.zip")
    assert zipfile.ZipFile(io.BytesIO(content)).read("yearly.csv") == archive.read("yearly.csv")
    press(page, "Download")
    _, network = downloaded(page, page.get_by_role("menuitem", name="pypsa.zip").click)
    assert any(name.endswith("generators.csv") for name in zipfile.ZipFile(io.BytesIO(network)).namelist())


def test_the_inputs_figures_follow_the_form(page):
    open_with(page, tiny())
    expect_all_drawn(page)
    page.get_by_label("Mean demand").fill("900")
    page.wait_for_function(
        "document.querySelector('[data-figure=demand-year] .js-plotly-plot').layout.yaxis.range[1] > 900"
    )


def test_an_edit_in_the_same_instant_as_the_click_is_run(page, stack):
    open_with(page, unsolved("Hasty"))
    field(page, "demand.mean_gw").evaluate(
        """input => {
            input.focus();
            input.select();
            document.execCommand('insertText', false, '61.5');
            document.querySelector('[aria-label=Preview]').click();
        }"""
    )
    assert stored_scenario(stack, shown_run(page))["demand"]["mean_gw"] == 61.5


def test_a_run_waits_for_a_preset_that_is_still_loading(page, stack):
    open_with(page, tiny())
    press(page, "Start from")
    page.get_by_role("menuitem", name="Paper example").evaluate(
        "preset => { preset.click(); document.querySelector('[aria-label=Preview]').click() }"
    )
    assert stored_scenario(stack, shown_run(page))["horizon_years"] == 40
    press(page, "Undo")
    expect(field(page, "horizon_years")).to_have_value("4")


def test_bad_input_is_named_in_place_kept_and_never_run(page, stack):
    open_with(page, unsolved("Faulty"))
    field(page, "discount_rate").fill("8 GW")
    open_topic(page, "Technologies")
    field(page, "technologies.1.installed_gw").fill("-3")
    expect(note_of(page, "technologies.1.installed_gw")).to_contain_text("greater than or equal to 0")
    open_topic(page, "Demand")
    field(page, "demand.weekly_profile_gw").fill("1 2 x 4 5 6 7")
    expect(note_of(page, "demand.weekly_profile_gw")).to_contain_text("Value 3: “x” is not a number")

    page.reload()
    expect(field(page, "demand.weekly_profile_gw")).to_have_value("1 2 x 4 5 6 7")
    expect(page.locator("#problems")).to_contain_text("3 inputs need attention")
    press(page, "Run")
    expect(page.get_by_text("The run did not start")).to_be_visible()
    assert stack.api.get("/runs", params={"search": "Faulty"}).json()["total"] == 0

    page.locator("#problems").get_by_role("button", name="Discount rate").click()
    expect(field(page, "discount_rate")).to_be_focused()
    expect(note_of(page, "discount_rate")).to_contain_text("“GW” is not a unit of this input")
    field(page, "discount_rate").fill("0,08")
    expect(note_of(page, "discount_rate")).to_have_text("Read as 8% per year")


def test_references_follow_a_rename_and_a_removal_can_be_undone(page):
    open_with(page, tiny())
    open_topic(page, "Fuels")
    name = field(page, "fuels.0.name")
    name.fill("")
    # On the way this is "peak", a technology's name, and "peak_fuel", the other fuel's.
    name.press_sequentially("peak_fuel 2")
    renamed = draft(page)
    assert [technology["fuel"] for technology in renamed["technologies"]] == ["peak_fuel 2", "peak_fuel"]
    assert [link["leader"] for link in renamed["price_links"]] == ["peak_fuel", "peak_fuel 2"]

    press(page, "Remove fuel peak_fuel")
    expect(page.locator("#notice")).to_contain_text("With it went 2 price links. “peak” now has no fuel.")
    assert [technology["fuel"] for technology in draft(page)["technologies"]] == ["peak_fuel 2", None]
    press(page, "Undo")
    expect(field(page, "fuels.1.name")).to_have_value("peak_fuel")
    assert draft(page) == renamed


def test_a_new_fuel_technology_and_plan_reach_the_solver(page, stack):
    open_with(page, unsolved("Extended"))
    open_topic(page, "Fuels")
    press(page, "Add fuel")
    field(page, "fuels.2.name").fill("biogas")
    field(page, "fuels.2.price_eur_mwh").fill("30")
    open_topic(page, "Technologies")
    choose_from_menu(page, "Add a plant", "An empty row")
    field(page, "technologies.2.name").fill("engine")
    expect(page.get_by_role("button", name="More on engine")).to_be_visible()
    field(page, "technologies.2.fuel").select_option("biogas")
    field(page, "technologies.2.installed_gw").fill("2")
    open_topic(page, "Your plans")
    press(page, "Add plan")
    field(page, "plans.0.name").fill("All base")
    field(page, "plans.0.builds.0.gw").fill("20")
    open_topic(page, "Study")
    page.get_by_label("After the horizon").select_option("None")
    run_id = run(page)

    solved = stored_scenario(stack, run_id)
    assert solved["technologies"][2]["fuel"] == "biogas"
    assert solved["terminal_value"] == "none"
    assert solved["plans"] == [
        {"name": "All base", "builds": [{"year": 2013, "technology": "base", "gw": 20}]}
    ]
    expect(page.locator(".statements")).to_contain_text("“All base” loses")


def test_export_and_import(page, expected_errors):
    expected_errors.append("status of 422")
    open_with(page, tiny())
    field(page, "carbon.price_eur_t").fill("88")
    name, content = downloaded(page, lambda: press(page, "Export the scenario"))
    assert (name, tomllib.loads(content.decode())["carbon"]["price_eur_t"]) == ("tiny.toml", 88)

    field(page, "carbon.price_eur_t").fill("1")
    choose_files(page, "Import a scenario file", ("typo.toml", content.replace(b"mean_gw", b"mean_gww")))
    expect(page.get_by_text("did you mean 'mean_gw'")).to_be_visible()
    expect(field(page, "carbon.price_eur_t")).to_have_value("1")
    choose_files(page, "Import a scenario file", ("notepad.toml", content.decode().encode("utf-16")))
    expect(field(page, "carbon.price_eur_t")).to_have_value("88")


def test_a_run_goes_stale_survives_a_reload_and_is_not_solved_twice(page):
    open_with(page, unsolved("Kept"))
    run_id = run(page)
    stale = page.get_by_text("These results no longer match the form")
    expect(stale).to_be_hidden()
    field(page, "demand.mean_gw").fill("64")
    expect(stale).to_be_visible()

    page.reload()
    assert shown_run(page) == run_id
    expect(field(page, "demand.mean_gw")).to_have_value("64")
    press(page, "Load this run's inputs")
    expect(field(page, "demand.mean_gw")).to_have_value("60")
    expect(stale).to_be_hidden()
    press(page, "Preview")
    expect(page.get_by_text("This is the stored run")).to_be_visible()
    assert shown_run(page) == run_id


def test_progress_and_cancel(page, stack):
    open_with(page, unsolved("Cancelled", endless))
    press(page, "Run")
    expect(page.locator("#progress-stage")).to_have_text("Evaluating")
    press(page.locator("#progress"), "Cancel")
    expect(page.get_by_text("The run “Cancelled” was cancelled.")).to_be_visible()
    expect(page.locator("#progress")).to_be_hidden()
    assert stack.api.get(f"/runs/{page.url.rpartition('/')[2]}").json()["status"] == "cancelled"

    go_to(page, "Sweep")
    expect(page.get_by_label("Values (€/t)")).not_to_be_empty()
    page.get_by_role("radiogroup", name="Quality").get_by_text("Full quality").click()
    press(page, "Run the sweep")
    press(page.locator("#sweep-status"), "Cancel")
    expect(page.locator("#sweep-progress")).to_contain_text("Cancelled, with 0 of 5 values solved")


def test_by_keyboard_alone(page, stack):
    open_with(page, unsolved("Typed"))

    def tab_to(target):
        target.wait_for()
        for _ in range(40):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        raise AssertionError(f"Tab never reached {target}")

    tab_to(page.get_by_role("tab", name="Key inputs"))
    page.keyboard.press("ArrowLeft")
    tab_to(field(page, "solver.seed"))
    page.keyboard.type("424242")
    tab_to(field(page, "solver.bounds"))
    page.keyboard.press("Space")
    page.keyboard.press("Control+Enter")
    solver = stored_scenario(stack, shown_run(page))["solver"]
    assert (solver["seed"], solver["bounds"]) == (424242, True)

    tab_to(page.locator("#number-gain .number-label"))
    expect(page.get_by_role("tooltip")).to_contain_text("doing nothing")
    tab_to(page.get_by_role("tab", name="Overview"))
    page.keyboard.press("ArrowRight")
    expect(page.get_by_role("heading", name="Why now, and not next year?")).to_be_visible()


def test_the_page_says_when_the_worker_or_the_api_is_away_and_recovers(page, stack, expected_errors):
    open_with(page, unsolved("Patient"))
    banner = page.locator("#banner")
    with stack.without("worker"):
        press(page, "Preview")
        expect(page.locator("#progress-stage")).to_have_text("Waiting for a worker")
        expect(banner).to_contain_text("No worker is running")
    shown_run(page)
    expect(banner).to_be_hidden()

    expected_errors += ["ERR_CONNECTION", "ERR_EMPTY_RESPONSE", "Failed to fetch", "Callback failed"]
    with stack.without("api"):
        field(page, "demand.mean_gw").fill("-1")
        page.get_by_role("tab", name="Risk").click()
        open_topic(page, "Demand")
        expect(banner).to_contain_text("server does not answer")
    expect(banner).to_be_hidden()
    expect(field(page, "demand.noise_std_gw")).to_be_visible()
    expect(note_of(page, "demand.mean_gw")).to_contain_text("got -1")
    expect(figure(page, "value-distribution")).to_be_visible()
