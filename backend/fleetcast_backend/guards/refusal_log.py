"""Logs the requests that are refused. A line holds no header, query or body, and so no secret."""

import logging

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fleetcast_backend.prefix import API

_REASONS = {
    401: "wrong password",
    403: "foreign Host or Origin",
    413: "too large",
    422: "bad input, or past a limit",
    429: "too many requests",
    507: "the store or its disk is full",
}

_log = logging.getLogger(__name__)


def client_address(scope: Scope) -> str:
    return (scope.get("client") or ["unknown"])[0]


class RefusalLog:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_and_log(message: Message) -> None:
            if message["type"] == "http.response.start" and _is_worth_a_line(scope, message["status"]):
                status = message["status"]
                request = f"{scope['method']} {scope['path']!r:.100} from {client_address(scope):.50}"
                _log.warning("Refused %s: %d, %s", request, status, _REASONS[status])
            await send(message)

        await self._app(scope, receive, send_and_log)


def _is_worth_a_line(scope: Scope, status: int) -> bool:
    if status == 401:  # A browser always asks without the password first.
        return "authorization" in Headers(scope=scope)
    if status == 422:  # The form has every edit checked.
        return scope["method"] == "POST" and not scope["path"].startswith(f"{API}/scenarios/")
    return status in _REASONS
