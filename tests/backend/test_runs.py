import io
import tomllib
import zipfile

import pytest

from fleetcast.reporting import FILE_TYPES
from tests.backend.answers import refusal
from tests.scenarios import endless, tiny
from tests.stack import has_stopped, wait_for


@pytest.fixture(scope="module")
def run(stack):
    return stack.finished_run(tiny(name="Café <b>x; =1"), "full")


def test_a_finished_run_offers_its_headline_and_every_figure_in_it(stack, run):
    assert (run["progress"], run["error"], run["attempts"]) == (1, None, 1)
    headline = stack.api.get(f"/runs/{run['id']}/headline").json()
    assert (run["decision"], run["gain"]) == (headline["build_now"]["text"], headline["numbers"][0]["text"])
    assert run["key_figure"] == f"{headline['numbers'][0]['label']}: {run['gain']}"
    names = [figure["name"] for figure in headline["figures"]]
    assert {"fleet-evolution", "final-fleet", "price-density", "strategy-comparison"} <= set(names)
    for name in names:
        assert stack.api.get(f"/runs/{run['id']}/figures/{name}").json()["data"]


def test_a_figure_follows_its_theme_and_options(stack, run):
    path = f"/runs/{run['id']}/figures/price-density"
    queries = ("", "theme=dark", "strategy=do_nothing")
    assert len({stack.api.get(path, params=query).raise_for_status().content for query in queries}) == 3
    assert refusal(stack.api.get(path, params="strategy=luck"), 422).startswith("strategy:")
    assert refusal(stack.api.get(path, params="theme=pink"), 422).startswith("theme:")


def test_the_zip_holds_every_file_under_a_plain_name(stack, run):
    answer = stack.api.get(f"/runs/{run['id']}/files/results.zip")
    assert answer.headers["content-disposition"] == 'attachment; filename="cafe-b-x-1-results.zip"'
    archive = zipfile.ZipFile(io.BytesIO(answer.content))
    assert {*archive.namelist(), "results.zip"} == set(FILE_TYPES)
    assert archive.read("yearly.csv") == stack.file(run, "yearly.csv")


def test_an_identical_scenario_returns_its_stored_run(stack, run):
    assert stack.submit(tiny(name=run["name"])) == {**run, "reused": True}


def test_a_preview_solves_fewer_paths_but_keeps_the_scenario_as_posted(stack):
    scenario = tiny(**{"solver.paths": 20_000, "solver.evaluation_paths": 20_000})
    preview = stack.finished_run(scenario, "preview")
    assert tomllib.loads(stack.file(preview, "scenario.toml").decode())["solver"]["paths"] < 20_000
    assert stack.api.get(f"/runs/{preview['id']}/scenario").json() == scenario
    assert stack.api.post("/scenarios/check", json=scenario).json()["fingerprint"] == preview["fingerprint"]


def test_wait_holds_the_answer_until_the_run_ends(stack):
    queued = stack.submit(tiny(name="Waited for"))
    assert stack.api.get(f"/runs/{queued['id']}", params={"wait": 30}).json()["status"] == "done"


def test_the_history_is_searched_paged_renamed_and_deleted(stack):
    older, newer = (stack.finished_run(tiny(name=f"Ledger {index}")) for index in range(2))
    page = stack.api.get("/runs", params={"search": "LEDGER", "offset": 1, "limit": 1}).json()
    assert (page["items"], page["total"]) == ([older], 2)
    assert stack.api.get("/runs", params={"limit": 1}).json()["items"] == [newer]
    assert stack.api.patch(f"/runs/{older['id']}", json={"name": "Kept"}).json() == {**older, "name": "Kept"}
    assert refusal(stack.api.patch(f"/runs/{older['id']}", json={"name": " "}), 422).startswith("name:")
    stack.file(newer, "yearly.csv")
    assert stack.api.delete(f"/runs/{newer['id']}").status_code == 204
    assert stack.api.get("/runs", params={"search": "ledger"}).json()["total"] == 0
    assert "there is no run" in refusal(stack.api.get(f"/runs/{newer['id']}/files/yearly.csv"), 404)


def test_cancel_stops_a_queued_run_and_a_solver_in_a_long_year(stack, run):
    busy = stack.submit(endless())
    stack.wait_for_run(busy, lambda found: found["stage"] == "Evaluating")
    solver, waiting = stack.process("solver"), stack.submit(endless(name="Waiting"))
    for stopped in (waiting, busy):
        assert stack.api.post(f"/runs/{stopped['id']}/cancel").json()["status"] == "cancelled"
    wait_for(lambda: has_stopped(solver), "the solver to stop", 20)
    stack.finished_run(tiny(name="After the cancelled"))
    assert stack.api.get(f"/runs/{waiting['id']}").json()["attempts"] == 0
    assert "cancelled" in refusal(stack.api.get(f"/runs/{busy['id']}/headline"), 409)
    assert "cancelled" in refusal(stack.api.post(f"/runs/{busy['id']}/bounds"), 409)
    assert stack.api.post(f"/runs/{run['id']}/cancel").json() == run


def test_checking_optimality_adds_a_linked_run_and_leaves_the_result_alone(stack):
    first = stack.finished_run(tiny(name="To be checked", horizon_years=2))
    summary = stack.file(first, "summary.json")
    check = stack.ended(stack.api.post(f"/runs/{first['id']}/bounds").json())
    assert stack.api.get(f"/runs/{first['id']}").json() == {**first, "bounds_run_id": check["id"]}
    assert stack.api.get(f"/runs/{check['id']}/files/summary.json").json()["bounds"]["gap_beur"] >= 0
    assert stack.file(first, "summary.json") == summary
    assert stack.file(check, "paths.csv") == stack.file(first, "paths.csv")
    for asked in (first, check):
        assert stack.api.post(f"/runs/{asked['id']}/bounds").json()["id"] == check["id"]


def test_runs_are_compared_under_their_current_names(stack, run):
    other = stack.finished_run(tiny(**{"name": "Dear carbon", "carbon.price_eur_t": 90}), "full")
    query = {"runs": f"{run['id']},{other['id']}"}
    comparison = stack.api.get("/comparison", params=query).json()
    assert any("90" in row for row in comparison["inputs"]["rows"])
    for figure in comparison["figures"]:
        assert stack.api.get(f"/comparison/figures/{figure['name']}", params=query).json()["data"]
    stack.api.patch(f"/runs/{other['id']}", json={"name": "Renamed"})
    assert stack.api.get("/comparison", params=query).json()["runs"][1]["label"] == "Renamed"
    assert refusal(stack.api.get("/comparison", params={"runs": run["id"]}), 422).startswith("runs:")


@pytest.mark.parametrize(
    "path", ["/runs/nothing", "/runs/ID/figures/pie", "/runs/ID/files/x.txt", "/presets/x", "/sweeps/x", "/x"]
)
def test_unknown_things_are_404(stack, run, path):
    refusal(stack.api.get(path.replace("ID", run["id"])), 404)
