"""The start of every path: `API` for the routes, and before it any sub-path that a proxy serves us under."""

from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send

API = "/api/v1"


def without_prefix(app: ASGIApp, prefix: str) -> ASGIApp:
    """Take the sub-path off each request that still has it: some proxies pass it on, and some do not."""

    async def strip(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] == prefix:
            query = scope["query_string"].decode("latin-1")
            return await RedirectResponse(f"{prefix}/{query and '?'}{query}")(scope, receive, send)
        if scope["path"].startswith(f"{prefix}/"):
            raw_path = scope["raw_path"].removeprefix(prefix.encode())
            scope = {**scope, "path": scope["path"].removeprefix(prefix), "raw_path": raw_path}
        await app(scope, receive, send)

    return strip if prefix else app


def mounted_at(app: ASGIApp, prefix: str) -> ASGIApp:
    """Tell the API its sub-path, which it writes into its redirects and into /api/docs."""

    async def mount(scope: Scope, receive: Receive, send: Send) -> None:
        await app({**scope, "root_path": prefix, "path": prefix + scope["path"]}, receive, send)

    return mount if prefix else app
