"""Refuses a request body past its limit, whether its length is declared or it is streamed."""

import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fleetcast.power import Problem
from fleetcast.power.scenario import MAX_SCENARIO_BYTES, MAX_WEATHER_BYTES
from fleetcast_backend.errors import error_response
from fleetcast_backend.prefix import API

# By a pattern for the start of the path.
_LARGER_LIMITS = {
    # These hold a scenario alone to its own limit, once they see that no table comes with it.
    f"{API}/(runs$|scenarios/|weather$)": MAX_WEATHER_BYTES + MAX_SCENARIO_BYTES,
    f"{API}/calibration": 100_000_000,
    # The page carries the same uploads in base64.
    "/_dash-update-component": 140_000_000,
}


class BodyLimit:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        limits = (limit for start, limit in _LARGER_LIMITS.items() if re.match(start, scope["path"]))
        limit = next(limits, MAX_SCENARIO_BYTES)
        received = 0
        has_answered = False

        async def refuse() -> None:
            problem = Problem("", f"the request may hold at most {limit / 1e6:g} MB")
            await error_response(413, [problem])(scope, receive, send)

        async def receive_within_limit() -> Message:
            nonlocal received
            if received <= limit:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= limit:
                    return message
                if not has_answered:
                    await refuse()
            return {"type": "http.disconnect"}

        async def send_unless_refused(message: Message) -> None:
            nonlocal has_answered
            if received <= limit:
                has_answered = True
                await send(message)

        if int(Headers(scope=scope).get("content-length", 0)) > limit:
            return await refuse()
        await self._app(scope, receive_within_limit, send_unless_refused)
