"""The real product as tests and the load benchmark drive it: processes on loopback, reached over HTTP."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from fleetcast.cli.embedded_store import store_url

FLEETCAST = str(Path(sys.executable).with_name("fleetcast"))
# Covers the first compile on a slow, busy machine.
PATIENCE_SECONDS = 300

_MARKS = {
    "redis": "valkey-server",
    "worker": "fleetcast_worker",
    "solver": "fleetcast_worker.solver_child",
    "api": "fleetcast_backend",
}


def wait_for(condition, what, seconds=PATIENCE_SECONDS):
    """The condition's first true value. A server that is away counts as not yet."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if found := condition():
                return found
        time.sleep(0.02)
    raise AssertionError(f"waited {seconds} s for {what}")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def environment(**variables):
    """This process's, without the settings of whoever runs the tests."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("FLEETCAST_")}
    return inherited | {name: str(value) for name, value in variables.items()}


def fleetcast(*arguments, cwd=None, **variables):
    """Run a command to its end."""
    command = [FLEETCAST, *map(str, arguments)]
    return subprocess.run(
        command,
        env=environment(**variables),
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def has_stopped(process):
    """True once it is idle, or gone."""
    with suppress(psutil.NoSuchProcess):
        return process.cpu_percent(0.2) == 0
    return True


def kill(*processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_for(lambda: not any(map(is_alive, processes)), "the killed processes to end")


class Site:
    """A running Fleetcast, seen from outside."""

    def __init__(self, url, password=None):
        self.url = url
        auth = ("anyone", password) if password else None
        self.api = httpx.Client(base_url=f"{url}/api/v1", auth=auth, timeout=60, trust_env=False)

    def wait_until_ready(self, workers=1):
        wait_for(lambda: self.api.get("/health").json().get("workers_ready") == workers, "ready workers")

    def submit(self, scenario, quality="full"):
        answer = self.api.post("/runs", json=scenario, params={"quality": quality})
        assert answer.status_code == 202, answer.text
        return answer.json()

    def wait_for_run(self, run, condition):
        def look():
            answer = self.api.get(f"/runs/{run['id']}")
            assert answer.status_code in (200, 503), answer.text
            if answer.status_code == 200:
                found = answer.json()
                assert condition(found) or not found["finished_at"], f"the run ended otherwise: {found}"
                return condition(found) and found

        return wait_for(look, f"run '{run['name']}'")

    def in_mid_run(self, run):
        return self.wait_for_run(run, lambda found: found["status"] == "running" and found["progress"] > 0)

    def ended(self, run, status="done"):
        return self.wait_for_run(run, lambda found: found["status"] == status)

    def finished_run(self, scenario, quality="preview"):
        return self.ended(self.submit(scenario, quality))

    def file(self, run, name):
        return self.api.get(f"/runs/{run['id']}/files/{name}").raise_for_status().content


class Stack(Site):
    """`fleetcast serve` on a free port, for the length of a `with` block."""

    def __init__(self, folder, *options, command=FLEETCAST, **variables):
        self.data_dir = folder / "data"
        self.log = folder / "serve.log"
        self._command = [
            command,
            "serve",
            "--no-browser",
            "--port=0",
            f"--data-dir={self.data_dir}",
            *options,
        ]
        self._environment = environment(**variables)

    def __enter__(self):
        self.log.parent.mkdir(parents=True, exist_ok=True)
        with self.log.open("w") as log:
            self.serve = psutil.Popen(
                self._command, env=self._environment, cwd=self.log.parent, stdout=log, stderr=log
            )
        try:
            super().__init__(
                wait_for(self._announced_url, "serve"), self._environment.get("FLEETCAST_PASSWORD")
            )
        except BaseException:
            self.serve.kill()
            raise
        return self

    def __exit__(self, *_):
        self.api.close()
        if self.serve.poll() is None:
            self.serve.terminate()
        self.serve.wait(60)
        print(self.log.read_text())

    def _announced_url(self):
        assert self.serve.poll() is None, self.log.read_text()
        return (found := re.search(r"Fleetcast is at (\S+)", self.log.read_text())) and found[1].rstrip("/")

    @property
    def redis_url(self):
        return store_url(self.data_dir)

    def process(self, part):
        """The "redis", "worker", "solver" or "api" that is running now."""

        def find():
            for child in self.serve.children(recursive=True):
                with suppress(psutil.Error):
                    if _MARKS[part] in (child.name(), *child.cmdline()) and is_alive(child):
                        return child

        return wait_for(find, f"the {part} process")

    @contextmanager
    def without(self, part):
        """Kill a part, and keep `serve` from starting it again until the block ends."""
        victim = self.process(part)
        self.serve.suspend()
        try:
            kill(victim)
            yield
        finally:
            self.serve.resume()
        self.wait_until_ready()
