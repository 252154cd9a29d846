"""Who may reach the page and the API: the right Host, no other web site, and the password if one is set."""

import base64
import secrets
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fleetcast.power import Problem
from fleetcast.settings import Settings, is_loopback
from fleetcast_backend.errors import error_response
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

        await (self._refusal(scope) or self._app)(scope, receive, send_protected)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        if not self._knows_host(headers.get("host", "")):
            message = "this server does not go by that name; see FLEETCAST_ALLOWED_HOSTS"
            return error_response(403, [Problem("Host", message)])
        if _is_from_another_site(scope["method"], headers):
            return error_response(403, [Problem("Origin", "other web sites may not use this server")])
        needs_password = self._password and scope["path"] != f"{API}/health"
        if needs_password and not secrets.compare_digest(_given_password(headers), self._password):
            challenge = {"WWW-Authenticate": 'Basic realm="Fleetcast", charset="UTF-8"'}
            return error_response(401, [Problem("", "give the password, with any user name")], challenge)
        return None

    def _knows_host(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        return self._takes_any_host or is_loopback(name) or name in self._host_names


def _is_from_another_site(method: str, headers: Headers) -> bool:
    host = headers.get("host", "").lower()
    if "origin" in headers and headers["origin"].lower() not in (f"http://{host}", f"https://{host}"):
        return True
    # Images, scripts and frames are fetched without an Origin. A link to a run, as in a mail, is fine.
    follows_a_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
    return headers.get("sec-fetch-site") in ("cross-site", "same-site") and not follows_a_link


def _given_password(headers: Headers) -> bytes:
    scheme, _, credentials = headers.get("authorization", "").encode("latin-1").partition(b" ")
    if scheme.lower() == b"bearer":
        return credentials
    try:
        return base64.b64decode(credentials).partition(b":")[2] if scheme.lower() == b"basic" else b""
    except ValueError:
        return b""
