"""Starts the services of docker-compose.yml as plain processes, with their own commands and settings."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import yaml

from tests.scenarios import ONE_THREAD
from tests.stack import environment, free_port

COMPOSE_FILE = Path(__file__).parents[2] / "docker-compose.yml"


def render(**variables):
    """Compose's own reading of the file, which fails on an undefined service, volume or variable."""
    for command in (["docker-compose"], ["docker", "compose"]):
        if (
            shutil.which(command[0])
            and not subprocess.run([*command, "version"], capture_output=True).returncode
        ):
            arguments = [*command, "--file", COMPOSE_FILE, "config"]
            return subprocess.run(arguments, env=environment(**variables), capture_output=True, text=True)
    pytest.skip("needs Docker Compose, such as Debian's docker-compose")


class Services:
    """Only addresses and folders differ from the containers': loopback, free ports and a temporary folder."""

    def __init__(self, folder, **variables):
        # Debian's redis-server is a link to this program, which comes without a system service.
        self._redis = shutil.which("redis-server") or shutil.which("redis-check-rdb")
        if not self._redis:
            pytest.skip("needs redis-server")
        ports = {port: free_port() for port in (6379, 8000, 8050)}
        text = render(**variables).stdout
        for address in ("0.0.0.0", "@redis:", "//backend:"):
            text = text.replace(address, re.sub(r"[\w.]+", "127.0.0.1", address))
        text = re.sub(r"\b(6379|8000|8050)\b", lambda found: str(ports[int(found[0])]), text)
        self.config = yaml.safe_load(text)["services"]
        self.url, self.backend_url = (f"http://127.0.0.1:{ports[port]}" for port in (8050, 8000))
        self.redis_port = ports[6379]
        self.log = folder / "services.log"
        self.processes = []

    def _environment(self, service):
        variables = self.config[service]["environment"] | ONE_THREAD
        variables.pop("NUMBA_CACHE_DIR", None)
        return environment(**variables, PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")

    def start(self, service):
        is_redis = service == "redis"
        with self.log.open("a") as log:
            process = psutil.Popen(
                self.config[service]["command"] + (["--bind", "127.0.0.1"] if is_redis else []),
                executable=self._redis if is_redis else None,
                env=self._environment(service),
                cwd=self.log.parent,
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process

    def is_healthy(self, service, command=None):
        command = command or self.config[service]["healthcheck"]["test"][1:]
        return subprocess.run(command, env=self._environment(service), capture_output=True).returncode == 0

    def close(self):
        for process in reversed(self.processes):
            if process.poll() is None:
                process.resume()
                process.terminate()
            process.wait(60)
        print(self.log.read_text())
