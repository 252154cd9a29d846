from tests.backend.answers import refusal
from tests.scenarios import tiny
from tests.stack import wait_for


def test_the_main_inputs_are_varied_in_one_set_that_goes_with_its_run(stack):
    run = stack.finished_run(tiny(name="Varied"))
    first = stack.api.post(f"/runs/{run['id']}/sensitivity").json()
    path = f"/sweeps/{first['id']}"
    assert stack.api.get(f"/runs/{run['id']}").json()["sensitivity_id"] == first["id"]
    assert stack.api.post(f"/runs/{run['id']}/sensitivity").json()["id"] == first["id"]
    assert first["id"] not in [sweep["id"] for sweep in stack.api.get("/sweeps").json()["items"]]
    assert {varied["quality"] for varied in first["runs"]} == {"preview"}
    wait_for(lambda: stack.api.get(path).json()["status"] in ("done", "failed"), "the set")
    figures = stack.api.get(f"{path}/headline").json()["figures"]
    assert figures
    for figure in figures:
        assert stack.api.get(f"{path}/figures/{figure['name']}").json()["data"]

    stack.api.delete(f"/runs/{first['runs'][0]['id']}")
    second = stack.api.post(f"/runs/{run['id']}/sensitivity").json()
    refusal(stack.api.get(path), 404)
    assert len(second["runs"]) == len(first["runs"])
    stack.api.delete(f"/runs/{run['id']}")
    refusal(stack.api.get(f"/sweeps/{second['id']}"), 404)
    refusal(stack.api.get(f"/runs/{second['runs'][0]['id']}"), 404)
