"""A team's load on one `fleetcast serve`: `python -m benchmarks.load`.

Clients poll and open stored results while previews of the paper's example drain, over a long history. They
run on the same cores as the server. Then, on the quiet server: a preview behind a sweep, and a cancel.
"""

import argparse
import json
import random
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from statistics import median, quantiles
from typing import Any

from fleetcast.power import with_changes
from fleetcast.presets import load_preset
from fleetcast.settings import Settings
from fleetcast_worker import Run, RunStore, Submission
from tests.scenarios import endless
from tests.stack import Stack, has_stopped, wait_for

POLL_SECONDS = 0.5
POLLS_PER_OPENING = 20
FIGURES = ("fleet-evolution", "final-fleet", "price-density", "strategy-comparison")
FIRST_VIEW = ("headline", *(f"figures/{name}" for name in FIGURES))


def paper(seed: int) -> dict[str, Any]:
    return with_changes(load_preset("paper"), {"solver.seed": seed}).model_dump()


def fill_history(server: Stack, count: int) -> list[str]:
    """Copies of one solved preview. Each has an id of its own, so the API's caches treat it as new."""
    solved = server.finished_run(paper(0))
    store = RunStore(Settings(redis_url=server.redis_url))
    result, scenario = store.result_bytes(solved["id"]), load_preset("paper")
    for index in range(count - 1):
        fields = {name: value for name, value in solved.items() if name != "id"}
        store.restore(Submission(Run(**fields | {"name": f"Stored {index}"}), scenario), result)
    return store.run_ids()


class Client:
    """Polls one preview's status, and now and then lists the history and opens a stored run's first view."""

    def __init__(self, url: str, seed: int) -> None:
        self._connection = HTTPConnection(url.removeprefix("http://"), timeout=60)
        self._random = random.Random(seed)
        self.status_seconds: list[float] = []
        self.opening_seconds: list[float] = []

    def get(self, *paths: str) -> float:
        started = time.perf_counter()
        for path in paths:
            self._connection.request("GET", f"/api/v1{path}")
            answer = self._connection.getresponse()
            content = answer.read()
            if answer.status != 200:
                raise RuntimeError(f"{path}: {answer.status} {json.loads(content)}")
        return time.perf_counter() - started

    def browse(self, watched: str, history: list[str], drained: threading.Event) -> None:
        while not drained.wait(self._random.uniform(0, 2 * POLL_SECONDS)):
            self.status_seconds.append(self.get(f"/runs/{watched}"))
            if self._random.randrange(POLLS_PER_OPENING) == 0:
                opened = self._random.choice(history)
                self.opening_seconds.append(
                    self.get("/runs", *(f"/runs/{opened}/{part}" for part in FIRST_VIEW))
                )


def describe(seconds: list[float]) -> str:
    slow = quantiles(seconds, n=20)[-1]
    return f"{len(seconds)} times, median {1e3 * median(seconds):.0f} ms, 95th percentile {1e3 * slow:.0f} ms"


def drain_under_load(server: Stack, history: list[str], client_count: int, preview_count: int) -> None:
    worker = [server.process("worker"), server.process("solver")]
    clients = [Client(server.url, seed) for seed in range(client_count)]
    drained, memory_mb, statuses = threading.Event(), [], []
    started = time.perf_counter()
    previews = [server.submit(paper(seed + 1), "preview")["id"] for seed in range(preview_count)]
    with ThreadPoolExecutor(client_count) as pool:
        browsing = [
            pool.submit(client.browse, previews[index % preview_count], history, drained)
            for index, client in enumerate(clients)
        ]
        try:
            for run_id in previews:
                run = server.api.get(f"/runs/{run_id}", params={"wait": 30}).json()
                statuses.append((run["status"], run["attempts"]))
                memory_mb.append(sum(process.memory_info().rss for process in worker) / 1e6)
        finally:
            drained.set()
    for client in browsing:
        client.result()
    print(f"Previews done at the first attempt: {statuses.count(('done', 1))} of {preview_count}", end="")
    print(f", in {time.perf_counter() - started:.0f} s")
    print("Status call:", describe([value for client in clients for value in client.status_seconds]))
    print("Opening a run:", describe([value for client in clients for value in client.opening_seconds]))
    fifth = max(preview_count // 5, 1)
    medians = [median(memory_mb[start : start + fifth]) for start in range(0, preview_count, fifth)]
    print("Worker's memory, median over each fifth of the previews:", *(f"{mb:.0f}" for mb in medians), "MB")


def preview_to_figures(server: Stack, seed: int) -> float:
    scenario, client = paper(seed), Client(server.url, seed)
    started = time.perf_counter()
    path = f"/runs/{server.submit(scenario, 'preview')['id']}"
    client.get(f"{path}?wait=30", *(f"{path}/{part}" for part in FIRST_VIEW))
    return time.perf_counter() - started


def preview_beside_a_sweep(server: Stack) -> None:
    alone = median(preview_to_figures(server, seed) for seed in range(10_000, 10_005))
    request = {"scenario": paper(0), "field": "carbon.price_eur_t", "values": list(range(10, 130, 10))}
    sweep = server.api.post("/sweeps", json=request).json()
    server.in_mid_run(sweep["runs"][0])
    behind = preview_to_figures(server, 20_000)
    runs = server.api.post(f"/sweeps/{sweep['id']}/cancel").json()["runs"]
    ahead = sum(run["status"] == "done" for run in runs)
    print(f"Preview, from POST to its four figures: {alone:.2f} s alone", end="")
    print(f"; {behind:.2f} s when posted after a full sweep of 12, of which {ahead} ran first")


def cancel_in_a_long_year(server: Stack) -> None:
    run = server.wait_for_run(server.submit(endless()), lambda found: found["stage"] == "Evaluating")
    solver = server.process("solver")
    started = time.perf_counter()
    server.api.post(f"/runs/{run['id']}/cancel").raise_for_status()
    answered = time.perf_counter() - started
    wait_for(lambda: has_stopped(solver), "the solver to stop")
    print(f"Cancel: answered in {1e3 * answered:.0f} ms, cores free in {time.perf_counter() - started:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("--clients", 50), ("--previews", 100), ("--history", 1000)):
        parser.add_argument(name, type=int, default=default)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Stack(Path(folder)) as server:
        history = fill_history(server, arguments.history)
        redis_mb = server.process("redis").memory_info().rss / 1e6
        print(f"History: {len(history)} runs, {redis_mb:.0f} MB in Redis")
        drain_under_load(server, history, arguments.clients, arguments.previews)
        preview_beside_a_sweep(server)
        cancel_in_a_long_year(server)


if __name__ == "__main__":
    main()
