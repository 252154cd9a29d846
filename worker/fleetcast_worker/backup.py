"""The run history to and from one zip file: `python -m fleetcast_worker.backup export|import FILE`.

The zip holds `history.json`, and for each run `ID/scenario.json` and, if it is done, `ID/result`. Each
weather table is in it once, as `weather/DIGEST`.
"""

import sys
import zipfile
import zlib
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path

from pydantic import BaseModel, ValidationError
from redis import RedisError

from fleetcast.power import ScenarioError
from fleetcast.power.scenario import WeatherTable, decode_scenario_data, validate_scenario
from fleetcast.reporting import StoredResultError, load_result
from fleetcast.settings import SettingError, Settings
from fleetcast_worker.store.connection import describe_outage
from fleetcast_worker.store.records import Format, Run, Submission, Sweep
from fleetcast_worker.store.runs import RunStore, StoreFullError

_INDEX = "history.json"
_MAX_MEMBER_BYTES = 512 * 2**20  # what Redis holds under one key


class BackupError(Exception):
    pass


class _History(BaseModel):
    format: Format
    runs: list[Run]
    sweeps: list[Sweep]
    weather: list[str] = []


def export_history(store: RunStore, path: Path) -> int:
    """Write every run and return their number. An older file is replaced only by a complete new one."""
    if path.is_dir():
        raise BackupError(f"{path} is a folder; name the file to write, such as {path / 'runs.zip'}")
    sweeps = [sweep for sweep_id in store.sweep_ids() if (sweep := store.sweep(sweep_id))]
    history = _History(format=1, runs=[], sweeps=sweeps)
    unfinished = path.with_name(f"{path.name}.partial")
    try:
        with zipfile.ZipFile(unfinished, "w", zipfile.ZIP_DEFLATED) as archive:
            for run in store.runs(reversed(store.run_ids())):
                digest = run.weather_digest
                if digest and digest not in history.weather and (table := store.table_bytes(digest)):
                    history.weather.append(digest)
                    archive.writestr(f"weather/{digest}", table, compresslevel=1)
                result = store.result_bytes(run.id) if run.status == "done" else None
                # Read the scenario after the result, so that a run deleted in between is left out whole.
                if scenario_json := store.scenario_json(run.id):
                    history.runs.append(run)
                    archive.writestr(f"{run.id}/scenario.json", scenario_json)
                    if result:
                        archive.writestr(f"{run.id}/result", result, compresslevel=1)
            archive.writestr(_INDEX, history.model_dump_json(indent=1))
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return len(history.runs)


def import_history(store: RunStore, path: Path) -> tuple[int, int]:
    """Add the runs that the store lacks. Returns the numbers added and already there."""
    try:
        with zipfile.ZipFile(path) as archive:
            history = _read_index(archive)
            read_table = lru_cache(maxsize=2)(partial(_read_table, archive, history))
            read_run = partial(_read_run, archive, read_table)
            known = {run.id for run in store.runs(run.id for run in history.runs)}
            missing = [run for run in history.runs if run.id not in known]
            # Check every run before adding any, so that a damaged file changes nothing. Read each
            # twice, since the results may not fit in memory together.
            for run in missing:
                _check_result(run, read_run(run)[1])
            _restore(store, read_run, missing, history.sweeps)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise BackupError(f"{path} is not a readable backup: {error}") from None
    return len(missing), len(known)


def _restore(
    store: RunStore, read_run: Callable[[Run], tuple[Submission, bytes]], runs: list[Run], sweeps: list[Sweep]
) -> None:
    for count, run in enumerate(runs):
        try:
            if full := store.fullness():
                raise full
            store.restore(*read_run(run))
        except StoreFullError as error:
            raise BackupError(f"{error}. {count} runs were added; import again for the rest") from None
    for sweep in sweeps:
        if store.runs(sweep.values):
            store.restore_sweep(sweep)


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    try:
        size = archive.getinfo(name).file_size
    except KeyError:
        raise BackupError(f"{archive.filename} is not a whole backup: it has no {name}") from None
    if size > _MAX_MEMBER_BYTES:
        raise BackupError(f"{name} unpacks to more than {_MAX_MEMBER_BYTES:,} bytes")
    return archive.read(name)


def _read_index(archive: zipfile.ZipFile) -> _History:
    if _INDEX not in archive.namelist() and "scenario.toml" in archive.namelist():
        raise BackupError(
            f"{archive.filename} holds a scenario, not a backup; give it to `fleetcast run` instead"
        )
    try:
        return _History.model_validate_json(_read(archive, _INDEX))
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"][-1:] == ("format",) and first["type"] == "less_than_equal":
            raise BackupError("this backup is from a later release of Fleetcast; upgrade first") from None
        raise BackupError(f"{_INDEX}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def _read_table(archive: zipfile.ZipFile, history: _History, digest: str | None) -> WeatherTable | None:
    """None for a run that has no table, or whose table a damaged store had lost before the backup."""
    if digest not in history.weather:
        return None
    try:
        return WeatherTable.from_bytes(_read(archive, f"weather/{digest}"))
    except ValueError as error:
        raise BackupError(f"weather/{digest}: {error}") from None


def _read_run(
    archive: zipfile.ZipFile, read_table: Callable[[str | None], WeatherTable | None], run: Run
) -> tuple[Submission, bytes]:
    table = read_table(run.weather_digest)
    try:
        scenario = validate_scenario(decode_scenario_data(_read(archive, f"{run.id}/scenario.json")), table)
    except ScenarioError as error:
        raise BackupError(f"the scenario of run {run.id} is damaged: {error}") from None
    if not run.has_ended:
        run = run.model_copy(update={"status": "queued", "stage": "Queued", "progress": 0, "attempts": 0})
    return Submission(run, scenario), _read(archive, f"{run.id}/result") if run.status == "done" else b""


def _check_result(run: Run, result: bytes) -> None:
    try:
        if run.status == "done":
            load_result(result)
    except StoredResultError as error:
        raise BackupError(f"the result of run {run.id} cannot be read: {error}") from None


def main(action: str, file: str) -> int:
    try:
        store = RunStore(Settings.from_environment())
        if action == "export":
            print(f"Runs exported to {file}: {export_history(store, Path(file))}")
        else:
            print("Runs imported: {}; already there: {}".format(*import_history(store, Path(file))))
        return 0
    except RedisError as error:
        message = describe_outage(error)
    except OSError as error:
        message = f"{file}: {error.strerror}"
    except (BackupError, SettingError) as error:
        message = str(error)
    print(f"fleetcast: {message}", file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
