import numpy as np
import pytest
from playwright.sync_api import expect

from fleetcast.presets import load_preset
from tests.browser.dashboard import draft, figure, go_to, open_with, press
from tests.calibration.files import WEEK_MW, mw, plain_csv


def test_a_load_file_is_asked_about_fitted_and_applied(page, tmp_path, expected_errors):
    expected_errors.append("status of 422")
    open_with(page, load_preset("planner").model_dump() | {"solver": {"steps_per_day": 2}})
    go_to(page, "Your data")
    chooser = page.locator("#data-files input")
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(100_000_001)
    chooser.set_input_files(huge.name)
    expect(page.get_by_text("These files were not read")).to_be_visible()

    page.get_by_label("Column", exact=True).first.fill("load")
    page.keyboard.press("Enter")
    content = plain_csv("time,<b>load</b>", lambda time: mw(time) / 1000)
    chooser.set_input_files({"name": "load.csv", "mimeType": "text/csv", "buffer": content})
    page.locator("#data-choice").click()
    page.get_by_role("option", name="GW", exact=True).click()
    expect(figure(page, "fit-week")).to_be_visible()
    expect(page.locator(".data-readings")).to_contain_text("<b>load</b>")
    expect(page.locator(".mantine-Pill-label")).to_have_text(["load", "GW"])
    expect(page.get_by_text("Cannot be fitted: the season")).to_be_visible()

    press(page, "Apply to the scenario")
    expect(page.get_by_text("Demand fitted to load.csv.")).to_be_visible()
    half_days = WEEK_MW.reshape(14, 12).mean(axis=1) / 1000
    assert draft(page)["demand"]["weekly_profile_gw"] == pytest.approx(
        half_days - np.mean(half_days), abs=0.01
    )
