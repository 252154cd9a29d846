import gzip

import pytest

from tests.calibration.files import plain_csv, small_system, times


def post(stack, content, kind="demand", **fields):
    return stack.api.post(
        f"/calibration/{kind}",
        files=[("files", ("load.csv", content))],
        data=fields,
        params={"figures": True},
    )


def test_a_fit_comes_with_its_reading_and_figures_and_can_be_applied(stack):
    answer = post(stack, plain_csv(), steps_per_day=6, column=["load"]).json()
    assert answer["observed"]["points"] == len(times())
    assert answer["readings"][0]["file"] == "load.csv"
    assert set(answer["figures"][0]["figure"]) == {"light", "dark"}
    scenario = stack.api.get("/presets/paper").json()
    applied = stack.api.post(
        "/calibration/apply", json={"scenario": scenario, "changes": answer["changes"]}
    ).json()
    assert applied["demand"]["weekly_profile_gw"] == answer["demand"]["weekly_profile_gw"]
    assert applied["technologies"] == scenario["technologies"]


def test_a_question_names_its_option_and_offers_choices(stack):
    answer = post(stack, plain_csv("time,load", lambda time: 50))
    (problem,) = answer.json()["detail"]
    assert (answer.status_code, problem["field"]) == (422, "unit") and "GW" in problem["choices"]
    assert "unit" in stack.api.get("/calibration").json()["demand"]["properties"]


def test_no_file_and_too_large_a_file(stack):
    assert stack.api.post("/calibration/demand").status_code == 422
    assert post(stack, gzip.compress(bytes(100_000_001), 1)).status_code == 413


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"fuels": [1]}, "changes.fuels.0"),
        ({"demand": {"mean_gw": -1}}, "demand.mean_gw"),
        ({"price_links": [{}]}, "price_links.2.follower"),
    ],
)
def test_bad_changes_are_refused_by_field(stack, changes, field):
    body = {"scenario": stack.api.get("/presets/paper").json(), "changes": changes}
    answer = stack.api.post("/calibration/apply", json=body)
    assert (answer.status_code, answer.json()["detail"][0]["field"]) == (422, field)


def test_a_built_weather_table_is_stored_and_can_be_applied(stack):
    year = times(step="12h", start="2023-01-01", end="2024-01-01")
    answer = post(stack, plain_csv(index=year), "weather").json()
    digest = answer["weather"]["digest"]
    assert stack.api.get(f"/weather/{digest}").json()["series"] == ["load"]
    assert answer["summary"]["rows"][0][0] == "load" and answer["figures"]
    body = {"scenario": small_system().model_dump(), "changes": answer["changes"]}
    applied = stack.api.post("/calibration/apply", json=body, params={"notes": True}).json()
    assert applied["scenario"]["demand"]["series"] == "load" and "'load'" in applied["notes"][0]
    assert stack.api.post("/scenarios/check", json=applied["scenario"]).status_code == 200
    body["changes"]["weather"]["digest"] = "0" * 64
    assert stack.api.post("/calibration/apply", json=body).json()["detail"][0]["field"] == "changes.weather"
