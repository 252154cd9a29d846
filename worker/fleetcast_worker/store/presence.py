"""Which workers are alive. Each names a connection to Redis and keeps using it.

Unlike a heartbeat key this writes nothing to disk, and a killed worker is missed at once.
"""

import socket
from typing import Any, NamedTuple
from urllib.parse import quote

_PREFIX = "fleetcast-worker/"
THIS_MACHINE = quote(socket.gethostname(), safe="")


class Presence(NamedTuple):
    machine: str
    state: str  # "ready", "compiling" or "crashing"


def announce(client: Any, state: str) -> None:
    """`client` must serve one thread only, so that it holds a single connection."""
    client.client_setname(f"{_PREFIX}{THIS_MACHINE}/{state}")


def live_workers(client: Any, silent_seconds: float) -> list[Presence]:
    database = int(client.get_connection_kwargs().get("db", 0))
    return [
        Presence(*peer["name"].split("/")[1:3])
        for peer in client.client_list()
        if peer["name"].startswith(_PREFIX)
        and int(peer["db"]) == database
        and int(peer["idle"]) <= silent_seconds
    ]
