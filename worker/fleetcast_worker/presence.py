"""Which workers are alive. Each names a connection to Redis and keeps using it.

Unlike a heartbeat key this writes nothing to disk, and a killed worker is missed at once.
Run as a module, this is a container's health check: it fails unless a worker on this machine is alive.
"""

import socket
import sys
from typing import Any, NamedTuple
from urllib.parse import quote

from fleetcast.settings import Settings
from fleetcast_worker.redis import connect

_PREFIX = "fleetcast-worker/"
_THIS_MACHINE = quote(socket.gethostname(), safe="")


class Presence(NamedTuple):
    machine: str
    state: str  # "ready" or "compiling"


def announce(client: Any, is_ready: bool) -> None:
    """`client` must serve one thread only, so that it holds a single connection."""
    client.client_setname(f"{_PREFIX}{_THIS_MACHINE}/{'ready' if is_ready else 'compiling'}")


def live_workers(client: Any, silent_seconds: float) -> list[Presence]:
    database = int(client.get_connection_kwargs().get("db", 0))
    return [
        Presence(*peer["name"].split("/")[1:3])
        for peer in client.client_list()
        if peer["name"].startswith(_PREFIX)
        and int(peer["db"]) == database
        and int(peer["idle"]) <= silent_seconds
    ]


if __name__ == "__main__":
    settings = Settings.from_environment()
    workers = live_workers(connect(settings.redis_url), settings.lease_seconds)
    sys.exit(not any(worker.machine == _THIS_MACHINE for worker in workers))
