import pytest

from tests.backend.answers import refusal
from tests.scenarios import lengthy, tiny
from tests.stack import wait_for

FIELD = "technologies.peak.build_cost_eur_kw"


def start_sweep(stack, scenario, values, field=FIELD):
    return stack.api.post("/sweeps", json={"scenario": scenario, "field": field, "values": values})


def test_a_sweep_gives_curves_from_the_runs_that_each_value_would_give_alone(stack):
    path = f"/sweeps/{start_sweep(stack, tiny(), [900, 100, 400]).json()['id']}"
    wait_for(lambda: stack.api.get(path).json()["status"] == "done", "the sweep")
    sweep = stack.api.get(path).json()
    assert (sweep["values"], sweep["progress"]) == ([900, 100, 400], 1)
    assert stack.api.get("/sweeps").json()["items"][0] == sweep
    alone = stack.finished_run(tiny(**{FIELD: 100}), "full")
    assert stack.file(sweep["runs"][1], "paths.csv") == stack.file(alone, "paths.csv")
    for figure in stack.api.get(f"{path}/headline").json()["figures"]:
        assert stack.api.get(f"{path}/figures/{figure['name']}").json()["data"]
    assert len(stack.api.get(f"{path}/files/sweep.csv").text.splitlines()) == 1 + 3

    stack.api.delete(f"/runs/{sweep['runs'][0]['id']}")
    assert stack.api.get(path).json()["values"] == [100, 400]
    assert len(stack.api.get(f"{path}/files/sweep.csv").text.splitlines()) == 1 + 2
    assert stack.api.delete(path).status_code == 204
    refusal(stack.api.get(path), 404)
    refusal(stack.api.get(f"/runs/{sweep['runs'][1]['id']}"), 404)


def test_a_preview_does_not_wait_for_a_whole_sweep_which_can_then_be_cancelled(stack):
    sweep = start_sweep(stack, lengthy(), list(range(100, 1300, 100))).json()
    stack.finished_run(tiny(name="In a hurry"))
    cancelled = stack.api.post(f"/sweeps/{sweep['id']}/cancel").json()
    assert cancelled["status"] == "cancelled"
    assert [run["status"] for run in cancelled["runs"][6:]] == ["cancelled"] * 6


@pytest.mark.parametrize(
    ("field", "values", "message"),
    [
        (FIELD, list(range(13)), "values: a sweep takes 2 to 12 values"),
        (FIELD, [1, 1], "values: each value"),
        (FIELD, [1, "two"], "values.1:"),
        ("discount_rate", [0.05, 5], "(with discount_rate = 5)"),
        ("carbon.price_eur", [1, 2], "did you mean 'price_eur_t'?"),
        ("name", [1, 2], "name: must be a string"),
    ],
)
def test_one_bad_value_queues_nothing(stack, field, values, message):
    before = stack.api.get("/runs").json()["total"]
    assert message in refusal(start_sweep(stack, tiny(), values, field), 422)
    assert stack.api.get("/runs").json()["total"] == before
