"""Every error leaves the API in one shape: a list of fields, each with its message."""

import errno
import json
from collections.abc import Iterable, Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from redis import OutOfMemoryError, RedisError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from fleetcast.power import Problem, ScenarioError
from fleetcast.reporting import OptionError, StoredResultError, UnknownNameError
from fleetcast_worker import QueueFullError, StoreFullError, describe_outage


class ErrorDetail(BaseModel):
    field: str
    message: str


class ErrorBody(BaseModel):
    detail: list[ErrorDetail]


class ApiError(HTTPException):
    def __init__(self, status: int, message: str, field: str = "") -> None:
        super().__init__(status, message)
        self.field = field


def error_response(
    status: int, problems: Iterable[Problem], headers: Mapping[str, str] | None = None
) -> Response:
    # ASCII escapes, since a message may quote input that is not valid Unicode.
    body = json.dumps({"detail": [problem._asdict() for problem in problems]})
    return Response(body, status, headers, media_type="application/json")


async def _respond(_: Request, error: Exception) -> Response:
    match error:
        case ScenarioError():
            return error_response(422, error.problems)
        case OptionError():
            return error_response(422, [Problem(error.field, error.message)])
        case RequestValidationError():
            problems = [Problem(".".join(map(str, item["loc"][1:])), item["msg"]) for item in error.errors()]
            return error_response(422, problems)
        case HTTPException():
            problem = Problem(getattr(error, "field", ""), error.detail)
            return error_response(error.status_code, [problem], error.headers)
        case UnknownNameError():
            return error_response(404, [Problem("name", str(error))])
        case StoredResultError():
            return error_response(409, [Problem("", f"the stored result cannot be read: {error}")])
        case QueueFullError():
            return error_response(429, [Problem("", str(error))], {"Retry-After": "10"})
        case StoreFullError():
            return error_response(507, [Problem("", str(error))])
        case OutOfMemoryError():
            return error_response(507, [Problem("", str(StoreFullError()))])
        case RedisError() if "No space left" in str(error):
            return error_response(507, [Problem("", "the disk that holds the runs is full; free some space")])
        case RedisError():
            return error_response(503, [Problem("redis", describe_outage(error))], {"Retry-After": "2"})
        case OSError(errno=errno.ENOSPC):
            return error_response(507, [Problem("", "the server's disk has no room for this upload")])
        case MemoryError():
            message = "the server ran out of memory over this request; send less, or try again later"
            return error_response(413, [Problem("", message)])
        case ClientDisconnect():
            return error_response(400, [Problem("", "the request was cut short")])
    return error_response(500, [Problem("", "the server failed; its log says why")])


def handle_errors(app: FastAPI) -> None:
    for kind in (
        ScenarioError,
        OptionError,
        RequestValidationError,
        HTTPException,
        UnknownNameError,
        StoredResultError,
        QueueFullError,
        StoreFullError,
        RedisError,
        MemoryError,
        ClientDisconnect,
        Exception,
    ):
        app.add_exception_handler(kind, _respond)
