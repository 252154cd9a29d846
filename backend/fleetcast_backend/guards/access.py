"""Who may reach the page and the API: the right Host, no other web site, and the password if one is set."""

import base64
import secrets
from urllib.parse import urlsplit

import anyio
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fleetcast.power import Problem
from fleetcast.settings import Settings, is_loopback
from fleetcast_backend.errors import error_response
from fleetcast_backend.guards.guessing import MOST_WAIT_SECONDS, GuessLimit
from fleetcast_backend.guards.refusal_log import client_address
from fleetcast_backend.prefix import API

_PROTECTIVE_HEADERS = {
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
}


class AccessGuard:
    def __init__(self, app: ASGIApp, settings: Settings, listening_on: str) -> None:
        self._app = app
        self._password = settings.password.encode(errors="surrogateescape")
        self._guesses = GuessLimit()
        self._host_names = {*settings.host_names, listening_on.lower()}
        # A team's server may have any host name. A site that points its own name at the server (DNS
        # rebinding) still lacks the password, since browsers keep passwords by host name.
        self._takes_any_host = bool(self._password) and not (settings.host_names or is_loopback(listening_on))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)

        async def send_protected(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_PROTECTIVE_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        refusal = self._refuse_site(scope, headers) or await self._refuse_password(scope, headers)
        await (refusal or self._app)(scope, receive, send_protected)

    def _refuse_site(self, scope: Scope, headers: Headers) -> Response | None:
        if not self._knows_host(headers.get("host", "")):
            message = "this server does not go by that name; see FLEETCAST_ALLOWED_HOSTS"
            return error_response(403, [Problem("Host", message)])
        if _is_from_another_site(scope, headers):
            message = "other web sites may not use this server, and a proxy must pass the Host header on"
            return error_response(403, [Problem("Origin", message)])
        return None

    async def _refuse_password(self, scope: Scope, headers: Headers) -> Response | None:
        if not self._password or scope["path"] == f"{API}/health":
            return None
        if "authorization" in headers:
            is_right = _holds_password(headers["authorization"], self._password)
            delay = self._guesses.delay_seconds(client_address(scope), is_right)
            if delay is None:
                problem = Problem("", "too many wrong passwords have come from this address; wait a little")
                return error_response(429, [problem], {"Retry-After": str(MOST_WAIT_SECONDS)})
            if delay:
                await anyio.sleep(delay)
            if is_right:
                return None
        challenge = {"WWW-Authenticate": 'Basic realm="Fleetcast", charset="UTF-8"'}
        return error_response(401, [Problem("", "give the password, with any user name")], challenge)

    def _knows_host(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return self._takes_any_host or is_loopback(name) or name in self._host_names


def _is_from_another_site(scope: Scope, headers: Headers) -> bool:
    if "origin" in headers and not _is_own_origin(scope, headers):
        return True
    # Images, scripts and frames are fetched without an Origin. A link to a run, as in a mail, is fine.
    follows_a_link = scope["method"] == "GET" and headers.get("sec-fetch-dest") == "document"
    return headers.get("sec-fetch-site") in ("cross-site", "same-site") and not follows_a_link


def _is_own_origin(scope: Scope, headers: Headers) -> bool:
    host = headers.get("host", "").lower()
    scheme, _, origin = headers["origin"].lower().partition("://")
    if scheme not in ("http", "https"):
        return False
    # nginx's usual `Host $host` drops the port. Any port then passes, unless the true one is known: from
    # the proxy, or because this server is itself on port 80.
    name, _, port = origin.rpartition(":")
    is_on_port_80 = (scope.get("server") or [None])[-1] == 80
    true_port = headers.get("x-forwarded-port", "80" if is_on_port_80 else port)
    return origin == host or (name == host and port.isdecimal() and port == true_port)


def _holds_password(authorization: str, password: bytes) -> bool:
    scheme, _, credentials = authorization.encode("latin-1").partition(b" ")
    if scheme.lower() == b"bearer":
        # A header loses the spaces at its ends.
        return bool(credentials) and secrets.compare_digest(credentials.strip(), password.strip())
    try:
        given = base64.b64decode(credentials).partition(b":")[2]
    except ValueError:
        return False
    return scheme.lower() == b"basic" and secrets.compare_digest(given, password)
