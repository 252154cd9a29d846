"""Real processes are killed, and no run may be lost, repeated or changed."""

import socket

import pytest
import redis

from tests.backend.answers import refusal
from tests.scenarios import ONE_THREAD, endless, lengthy, tiny
from tests.stack import Stack, has_stopped, is_alive, kill, wait_for

SETTINGS = {"FLEETCAST_LEASE_SECONDS": 3, **ONE_THREAD}


@pytest.fixture(scope="module")
def undisturbed(stack):
    return stack.file(stack.finished_run(lengthy(), "full"), "paths.csv")


@pytest.fixture(scope="module")
def server(stack, tmp_path_factory):
    # Asking for `stack` first leaves the compiling to it.
    with Stack(tmp_path_factory.mktemp("faults"), **SETTINGS) as running:
        yield running


@pytest.mark.parametrize("part", ["worker", "redis", "api"])
def test_a_run_outlives_any_one_part(server, undisturbed, part):
    earlier = server.finished_run(tiny())
    earlier_paths = server.file(earlier, "paths.csv")
    victim, solver = server.process(part), server.process("solver")
    run = server.in_mid_run(server.submit(lengthy(name=f"Without the {part}")))
    waiting = server.submit(tiny(name=f"Waiting without the {part}"))
    kill(victim)

    run = server.ended(run)
    server.ended(waiting)
    assert server.file(run, "paths.csv") == undisturbed
    assert run["attempts"] == (2 if part == "worker" else 1)
    assert is_alive(solver) == (part != "worker")
    assert server.api.get("/runs", params={"search": run["name"]}).json()["total"] == 2
    assert server.api.get(f"/runs/{earlier['id']}").json() == earlier
    assert server.file(earlier, "paths.csv") == earlier_paths


def test_the_api_says_what_is_away_and_queues_runs_for_an_absent_worker(server):
    with server.without("redis"):
        assert refusal(server.api.get("/health"), 503) == "redis: Redis does not answer"
        assert refusal(server.api.post("/runs", json=tiny()), 503) == "redis: Redis does not answer"
    with server.without("worker"):
        wait_for(lambda: server.api.get("/health").status_code == 503, "the worker to be missed")
        assert refusal(server.api.get("/health"), 503) == "worker: no worker is running"
        run = server.submit(tiny(name="With no worker"))
    server.ended(run)


def test_a_run_that_always_crashes_fails_with_its_reason_and_the_queue_moves_on(server):
    run = server.submit(endless())
    for attempt in (1, 2, 3):
        server.wait_for_run(run, lambda found, attempt=attempt: found["attempts"] == attempt)
        kill(server.process("solver"))
    failed = server.ended(run, "failed")
    assert failed["error"] == "The solver was killed, perhaps for lack of memory. Gave up after 3 attempts."
    server.finished_run(tiny(name="After the crashes"))


def test_everything_is_killed_and_started_again_on_the_same_folder(undisturbed, tmp_path):
    with Stack(tmp_path, **SETTINGS) as first:
        earlier = first.finished_run(tiny())
        earlier_summary = first.file(earlier, "summary.json")
        processes = [first.serve, *first.serve.children(recursive=True)]
        run = first.in_mid_run(first.submit(lengthy()))
        waiting = first.submit(tiny(name="Waiting"))
        # Frozen first, so that none can react to another's death.
        for process in processes:
            process.suspend()
        kill(*reversed(processes))
    with Stack(tmp_path, **SETTINGS) as second:
        assert second.ended(run)["attempts"] == 2
        assert second.file(run, "paths.csv") == undisturbed
        second.ended(waiting)
        history = second.api.get("/runs").json()
        assert (history["total"], history["items"][-1]) == (3, earlier)
        assert second.file(earlier, "summary.json") == earlier_summary


@pytest.mark.parametrize("refusal_name", ["NOREPLICAS", "READONLY"])
def test_a_run_outlives_a_redis_that_refuses_writes(server, undisturbed, refusal_name):
    store = redis.from_url(server.redis_url)
    solver = server.process("solver")
    run = server.in_mid_run(server.submit(lengthy(name=refusal_name)))
    # Bound but not listening: a primary that never answers.
    with socket.socket() as primary:
        primary.bind(("127.0.0.1", 0))
        if refusal_name == "READONLY":
            store.replicaof(*primary.getsockname())
        else:
            store.config_set("min-replicas-to-write", 1)
        assert "refused" in refusal(server.api.post("/runs", json=tiny(name="Refused")), 503)
        wait_for(lambda: has_stopped(solver), "the solve to end")
        assert server.api.get(f"/runs/{run['id']}").json()["status"] == "running"
        store.replicaof("NO", "ONE")
        store.config_set("min-replicas-to-write", 0)
    assert server.ended(run)["attempts"] == 1
    assert server.file(run, "paths.csv") == undisturbed
    server.finished_run(tiny(name=f"After {refusal_name}"))


def test_health_tells_a_solver_that_keeps_crashing_from_one_that_compiles(server):
    server.wait_until_ready()
    for _ in range(3):
        kill(server.process("solver"))
    starting = server.process("solver")
    starting.suspend()
    wait_for(lambda: server.api.get("/health").status_code == 503, "the crashes to show", 60)
    assert "keeps crashing" in refusal(server.api.get("/health"), 503)
    starting.resume()
    server.wait_until_ready()
