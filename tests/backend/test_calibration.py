import gzip

import pytest

from tests.calibration.files import plain_csv, times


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
