import pytest
import redis

from tests.backend.answers import refusal
from tests.scenarios import ONE_THREAD, endless, tiny
from tests.stack import Stack


@pytest.fixture(scope="module")
def server(stack, tmp_path_factory):
    limits = {"FLEETCAST_TIME_LIMIT_SECONDS": 3, "FLEETCAST_MAX_QUEUE": 1, "FLEETCAST_MAX_MEMORY_MB": 1500}
    with Stack(tmp_path_factory.mktemp("limits"), **limits, **ONE_THREAD) as running:
        yield running


def test_a_full_queue_is_429_and_moves_on_once_a_run_passes_the_time_limit(server):
    slow = server.wait_for_run(server.submit(endless()), lambda found: found["status"] == "running")
    waiting = server.submit(tiny(name="Waiting"))
    answer = server.api.post("/runs", json=tiny(name="One too many"))
    assert "the queue holds at most 1" in refusal(answer, 429)
    assert answer.headers["retry-after"]
    assert "time limit of 3 s" in server.ended(slow, "failed")["error"]
    server.ended(waiting)


def test_a_scenario_past_the_memory_limit_is_422(server):
    units = {"technologies.base.unit_gw": 0.5, "technologies.peak.unit_gw": 0.5}
    answer = server.api.post("/runs", json=tiny(**units, **{"solver.paths": 140_000}))
    assert "the server allows 1,500 MB" in refusal(answer, 422)


def test_a_full_store_refuses_new_runs_finishes_the_accepted_and_evicts_nothing(server):
    kept = server.finished_run(tiny())
    store = redis.from_url(server.redis_url)
    with server.without("worker"):
        accepted = server.submit(tiny(name="Just in time"))
        store.config_set("maxmemory", 1)
    server.ended(accepted)
    assert "the run store is full" in refusal(server.api.post("/runs", json=tiny(name="No room")), 507)
    assert server.file(kept, "yearly.csv")
    store.config_set("maxmemory", 0)
    server.finished_run(tiny(name="Room again"))
    assert store.info()["evicted_keys"] == 0
