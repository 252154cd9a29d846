"""A scenario in a request: TOML or JSON alone, or with its weather table in a zip or a multipart form.

No path that a request names is ever opened. `weather.file` is only a label.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from io import BytesIO
from pathlib import PureWindowsPath
from tempfile import SpooledTemporaryFile
from typing import IO, Annotated, Any, NamedTuple

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile

from fleetcast.power import Scenario, parse_scenario
from fleetcast.power.scenario import (
    MAX_SCENARIO_BYTES,
    ZIP_START,
    WeatherTable,
    decode_scenario_data,
    read_bundle,
    read_weather_table,
)
from fleetcast_backend.context import Context, Services
from fleetcast_backend.errors import ApiError

_MISSING_TABLE = (
    "the server does not have this table, and opens no file by its name; upload the table, or send it with "
    "the scenario in one zip or one form"
)


class Upload(NamedTuple):
    """A scenario as plain data, and the table that came with it."""

    data: dict[str, Any]
    table: WeatherTable | None = None


def file_name(given: str | None) -> str:
    """A label for an uploaded table: the printable characters of its name, without a folder."""
    name = "".join(filter(str.isprintable, PureWindowsPath(given or "").name))
    return name[-200:].strip() or "weather.csv"


@asynccontextmanager
async def spooled_body(request: Request, is_table: bool = False) -> AsyncIterator[IO[bytes]]:
    """The body as a file, on disk if it is large. Only a table or a zip may be larger than a scenario."""
    with SpooledTemporaryFile(MAX_SCENARIO_BYTES) as body:
        start = b""
        async for chunk in request.stream():
            start += chunk[: len(ZIP_START) - len(start)]
            if body.tell() + len(chunk) > MAX_SCENARIO_BYTES and not is_table and start != ZIP_START:
                raise ApiError(413, f"the request may hold at most {MAX_SCENARIO_BYTES / 1e6:g} MB")
            body.write(chunk)
        body.seek(0)
        yield body


async def _upload(request: Request, context: Context) -> Upload:
    if request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        async with request.form(max_files=2, max_fields=1, max_part_size=MAX_SCENARIO_BYTES) as form:
            return await context.tables.one_at_a_time(lambda: _read_form(form))
    async with spooled_body(request) as body:
        run = context.tables.one_at_a_time if _is_zip(body) else run_in_threadpool
        return await run(lambda: _read_scenario_file(body))


def _is_zip(file: IO[bytes]) -> bool:
    start = file.read(len(ZIP_START))
    file.seek(0)
    return start == ZIP_START


def _read_scenario_file(file: IO[bytes]) -> Upload:
    if _is_zip(file):
        return Upload(*read_bundle(file))
    return Upload(decode_scenario_data(file.read(MAX_SCENARIO_BYTES + 1), "the body"))


def _read_form(form: FormData) -> Upload:
    """It has the parts `scenario` and `weather`, or both under `files`, where their names tell them apart."""
    parts: dict[str, UploadFile | str] = {}
    for name, part in form.multi_items():
        if name == "files" and isinstance(part, UploadFile):
            is_scenario = (part.filename or "").lower().endswith((".toml", ".json"))
            name = "scenario" if is_scenario or len(form.multi_items()) == 1 else "weather"
        if name not in ("scenario", "weather") or name in parts:
            raise ApiError(
                422, "send one scenario, as TOML or JSON, and at most one weather table", name[:100]
            )
        parts[name] = part
    if (scenario := parts.get("scenario")) is None:
        raise ApiError(422, "is required", "scenario")
    upload = _read_scenario_file(BytesIO(scenario.encode()) if isinstance(scenario, str) else scenario.file)
    if (weather := parts.get("weather")) is None:
        return upload
    if isinstance(weather, str):
        raise ApiError(422, "send the table as a file, as with curl's -F weather=@FILE", "weather")
    name = file_name(weather.filename)
    data = upload.data if upload.data.get("weather") else upload.data | {"weather": {"file": name}}
    return Upload(data, read_weather_table(weather.file.read(), name))


PostedUpload = Annotated[Upload, Depends(_upload)]


def find_table(upload: Upload, context: Services) -> WeatherTable | None:
    """The table that came with the scenario, or else the one that its `weather.digest` names."""
    weather = upload.data.get("weather")
    digest = weather.get("digest") if isinstance(weather, dict) else None
    if upload.table is None and isinstance(digest, str) and digest.isascii():
        return context.tables.find(digest)
    return upload.table


def whole_scenario(upload: PostedUpload, context: Context) -> Scenario:
    """The checked scenario, with its table if it needs one."""
    scenario = parse_scenario(upload.data, find_table(upload, context))
    if scenario.weather and scenario.weather_table is None:
        raise ApiError(422, _MISSING_TABLE, "weather.file")
    return scenario


PostedScenario = Annotated[Scenario, Depends(whole_scenario)]
