"""The dashboard's client of the HTTP API."""

from functools import cached_property
from typing import Any

import httpx

# Where the browser finds the API: on the page's own origin. The scripts add any URL prefix.
BROWSER_API = "/api/v1"

Json = dict[str, Any]


class ApiError(Exception):
    """The API refused or, with status 0, did not answer. Each problem has a `field` and a `message`."""

    def __init__(self, status: int, problems: list[Json]) -> None:
        super().__init__(status, problems)
        self.status = status
        self.problems = problems

    @property
    def lines(self) -> list[str]:
        return [": ".join(filter(None, (item["field"], item["message"]))) for item in self.problems]

    def __str__(self) -> str:
        return "; ".join(self.lines)


class Api:
    def __init__(self, url: str, password: str | None = None) -> None:
        # Basic, since a Bearer header cannot carry a password that ends in a space.
        auth = (b"page", password.encode(errors="surrogateescape")) if password else None
        self._client = httpx.Client(base_url=url, auth=auth, trust_env=False, timeout=60)

    def request(self, method: str, path: str, **options: Any) -> httpx.Response:
        try:
            response = self._client.request(method, path, **options)
        except httpx.TransportError as error:
            raise ApiError(0, [{"field": "", "message": "The API does not answer."}]) from error
        if not response.is_success:
            raise ApiError(response.status_code, _problems(response))
        return response

    def get(self, path: str, **query: Any) -> Any:
        return self.request("GET", path, params=query).json()

    def find(self, path: str) -> Json | None:
        """None if there is no such thing, or the address is malformed."""
        try:
            return self.get(path)
        except ApiError as error:
            if error.status not in (404, 422):
                raise
            return None

    def post(self, path: str, **options: Any) -> Any:
        return self.request("POST", path, **options).json()

    @cached_property
    def schema(self) -> Json:
        return self.get("/schema")


def is_pending(job: Json) -> bool:
    """Whether a run or a sweep has yet to end."""
    return job["status"] in ("queued", "running")


def _problems(response: httpx.Response) -> list[Json]:
    try:
        return [{"field": "", **item} for item in response.json()["detail"]]
    except (ValueError, LookupError, TypeError):
        # The body is not one of the API's errors. It may be a proxy's error page.
        return [{"field": "", "message": f"The API answered with status {response.status_code}."}]
