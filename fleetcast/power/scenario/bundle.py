"""A scenario and its weather table in one zip, such as an export or `results.zip`."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath, PureWindowsPath
from typing import IO, Any

from fleetcast.power.scenario.checked import Scenario
from fleetcast.power.scenario.decoding import MAX_SCENARIO_BYTES, decode_scenario_data
from fleetcast.power.scenario.errors import Problem, ScenarioError
from fleetcast.power.scenario.io import scenario_to_toml
from fleetcast.power.scenario.weather_table import MAX_WEATHER_BYTES, WeatherTable, read_weather_table

ZIP_START = b"PK\x03\x04"


def with_table_named(scenario: Scenario, name: str) -> Scenario:
    """The scenario as it is to be written beside its table, if it has one."""
    if scenario.weather is None:
        return scenario
    return scenario.model_copy(update={"weather": scenario.weather.model_copy(update={"file": name})})


def bundle_bytes(scenario: Scenario) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("scenario.toml", scenario_to_toml(with_table_named(scenario, "weather.csv")))
        if scenario.weather_table:
            archive.writestr("weather.csv", scenario.weather_table.to_csv())
    return content.getvalue()


def read_bundle(file: IO[bytes]) -> tuple[dict[str, Any], WeatherTable | None]:
    """The scenario as unchecked data, and its table if the zip has it. Raises `ScenarioError`."""
    try:
        with zipfile.ZipFile(file) as archive:
            paths = {
                PurePosixPath(member.filename.replace("\\", "/")): member
                for member in archive.infolist()
                if not member.filename.endswith("/") and not member.filename.startswith("__MACOSX")
            }
            scenario = _scenario_path(list(paths))
            data = decode_scenario_data(_read(archive, paths[scenario], MAX_SCENARIO_BYTES, ""))
            if (table := _table_path(data, scenario.parent, list(paths))) is None:
                return data, None
            content = _read(archive, paths[table], MAX_WEATHER_BYTES, "weather.file")
    except ScenarioError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise ScenarioError([Problem("", f"the zip cannot be read: {error!s:.200}")]) from None
    return data, read_weather_table(content, table.name)


def _scenario_path(paths: list[PurePosixPath]) -> PurePosixPath:
    if PurePosixPath("history.json") in paths:
        raise ScenarioError([Problem("", "this zip is a backup of runs; open it with `fleetcast import`")])
    for pattern in ("scenario.toml", "*.toml", "*.json"):
        if found := [path for path in paths if PurePosixPath(path.name.lower()).match(pattern)]:
            break
    if len(found) != 1:
        message = f"the zip must hold one scenario, as a TOML or JSON file, and holds {len(found)}"
        raise ScenarioError([Problem("", message)])
    return found[0]


def _table_path(
    data: dict[str, Any], folder: PurePosixPath, paths: list[PurePosixPath]
) -> PurePosixPath | None:
    """Where `weather.file` points, or else the only file of that name."""
    weather = data.get("weather")
    if not isinstance(weather, dict) or not isinstance(weather.get("file"), str):
        return None
    named = PureWindowsPath(weather["file"])  # which knows both kinds of slash
    if folder / named.as_posix() in paths:
        return folder / named.as_posix()
    found = [path for path in paths if path.name.lower() == named.name.lower()]
    return found[0] if len(found) == 1 else None


def _read(archive: zipfile.ZipFile, member: zipfile.ZipInfo, most_bytes: int, field: str) -> bytes:
    # zipfile can limit how much it unpacks only with these two methods.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is compressed by an unusual method; zip the files again with Deflate")
    if member.file_size > most_bytes:
        message = f"{member.filename:.100} unpacks to more than {most_bytes / 1e6:g} MB"
        raise ScenarioError([Problem(field, message)])
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
