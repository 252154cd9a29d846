"""The connection to Redis, and the call into the script that makes every change to the store."""

import json
from importlib.resources import files
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

STORE_AWAY = (redis.ConnectionError, redis.TimeoutError)

_SCRIPT = files(__package__).joinpath("transitions.lua").read_text(encoding="utf-8")


def connect(url: str) -> Any:
    """Callers decide what an outage means, so the client reports one at once instead of retrying."""
    return redis.Redis.from_url(url, socket_connect_timeout=3, socket_timeout=30, retry=Retry(NoBackoff(), 0))


def key(*parts: str) -> str:
    return ":".join(("fleetcast", *parts))


def describe_outage(error: redis.RedisError) -> str:
    if isinstance(error, redis.AuthenticationError):
        return "Redis refused the password"
    if isinstance(error, redis.BusyLoadingError):
        return "Redis is still loading its data"
    return "Redis does not answer" if isinstance(error, STORE_AWAY) else f"Redis refused a command: {error}"


class Transitions:
    """Calls the functions of `transitions.lua` by name."""

    def __init__(self, client: Any) -> None:
        self._script = client.register_script(_SCRIPT)

    def __call__(self, transition: str, payload: bytes = b"", /, **arguments: Any) -> Any:
        # Lua's JSON null is truthy, so an absent value must be left out.
        given = {name: value for name, value in arguments.items() if value is not None}
        return self._script(args=[transition, json.dumps(given), payload])
