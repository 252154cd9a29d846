"""Forwards /api to a backend in another process, so that the browser sees one origin."""

import httpx
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from fleetcast.power import Problem
from fleetcast_backend.errors import error_response

# Host and Origin have been checked here, and mean nothing to the backend.
_REQUEST_HEADERS = ("authorization", "content-type", "content-length")
_RESPONSE_HEADERS = ("content-type", "content-disposition", "retry-after", "allow", "www-authenticate")


class ApiProxy:
    def __init__(self, backend_url: str) -> None:
        self._backend = httpx.URL(backend_url)
        self._client = httpx.AsyncClient(
            timeout=httpx.Timeout(300, connect=3),
            limits=httpx.Limits(keepalive_expiry=2),
            headers={"accept-encoding": "identity"},
            trust_env=False,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        target = scope["raw_path"] + (b"?" + scope["query_string"] if scope["query_string"] else b"")
        try:
            answer = await self._client.request(
                request.method,
                self._backend.copy_with(raw_path=target),
                headers=[
                    (name, value) for name, value in scope["headers"] if name.decode() in _REQUEST_HEADERS
                ],
                content=request.stream() if request.method in ("POST", "PATCH") else None,
            )
            headers = {name: value for name, value in answer.headers.items() if name in _RESPONSE_HEADERS}
            response = Response(answer.content, answer.status_code, headers)
        except httpx.TransportError:
            response = error_response(503, [Problem("api", "the API does not answer")], {"Retry-After": "2"})
        except (httpx.InvalidURL, ClientDisconnect):
            response = error_response(400, [Problem("", "the request is malformed or was cut short")])
        await response(scope, receive, send)
