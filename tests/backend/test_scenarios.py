import json

import pytest

from tests.backend.answers import refusal
from tests.scenarios import endless, tiny


def test_every_preset_can_be_run_here(stack):
    presets = stack.api.get("/presets").json()
    assert {"paper", "planner"} <= {preset["name"] for preset in presets}
    for preset in presets:
        check = stack.api.post(
            "/scenarios/check", json=stack.api.get(f"/presets/{preset['name']}").json()
        ).json()
        assert check["full"]["refusal"] is None
        assert 0 < check["preview"]["seconds"] <= check["full"]["seconds"]


def test_the_fingerprint_follows_all_but_the_name(stack):
    same, renamed, changed = (
        stack.api.post("/scenarios/check", json=scenario).json()["fingerprint"]
        for scenario in (tiny(), tiny(name="Other"), tiny(discount_rate=0.07))
    )
    assert same == renamed != changed


def test_the_inputs_are_drawn_before_any_run(stack):
    figures = stack.api.post("/scenarios/check", json=tiny()).json()["figures"]
    assert figures
    for figure in figures:
        assert stack.api.post(f"/scenarios/figures/{figure['name']}", json=tiny()).json()["data"]


@pytest.mark.parametrize("file_format", ["toml", "json"])
def test_an_exported_scenario_imports_even_as_windows_saves_it(stack, file_format):
    text = stack.api.post("/scenarios/export", params={"format": file_format}, json=tiny(name="Été")).text
    saved = text.replace("\n", "\r\n").encode("utf-16")
    assert stack.api.post("/scenarios/import", content=saved).json() == tiny(name="Été")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"horizon_year": 3}, "horizon_year: unknown key; did you mean 'horizon_years'?"),
        ({"discount_rate": float("nan")}, "discount_rate: must be a finite number"),
        ({"solver": {"paths": 10**9}}, "solver.paths: must be less than"),
        ({"name": "\ud800"}, "name:"),
        ({"name": json.loads("[" * 20 + "]" * 20)}, ": the body may be nested at most 16"),
    ],
)
def test_bad_input_is_refused_by_field_and_stores_nothing(stack, change, message):
    before = stack.api.get("/runs").json()["total"]
    assert refusal(stack.api.post("/runs", content=json.dumps(tiny() | change)), 422).startswith(message)
    assert stack.api.get("/runs").json()["total"] == before


@pytest.mark.parametrize(
    "body", [b"{", b"[1, 2]", b"name = \xff", b'{"a":' * 50_000, b'{"a":1,"a":2}'], ids=len
)
def test_an_unreadable_body_is_422(stack, body):
    refusal(stack.api.post("/runs", content=body), 422)


def test_a_scenario_that_would_take_too_long_is_refused_and_check_says_so_first(stack):
    huge = endless(**{"horizon_years": 100, "solver.evaluation_paths": 200_000})
    warning = stack.api.post("/scenarios/check", json=huge).json()["full"]["refusal"]
    assert "the server allows 1,200 s" in warning
    assert refusal(stack.api.post("/runs", json=huge), 422) == f"solver.paths: {warning}"


@pytest.mark.parametrize("wrap", [b"".join, iter], ids=["declared", "streamed"])
def test_a_large_body_is_413(stack, wrap):
    answer = stack.api.post("/runs", content=wrap([b" " * 100_000] * 11))
    assert "at most 1 MB" in refusal(answer, 413)


def test_check_warns_of_an_input_that_has_no_effect(stack):
    def warned_fields(scenario):
        warnings = stack.api.post("/scenarios/check", json=scenario).json()["warnings"]
        return {warning["field"] for warning in warnings if warning["message"]}

    added = warned_fields(tiny(**{"technologies.peak.lead_years": 9})) - warned_fields(tiny())
    assert added == {"technologies.1.lead_years"}
