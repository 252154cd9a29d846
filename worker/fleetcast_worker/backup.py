"""The run history to and from one zip file: `python -m fleetcast_worker.backup export|import FILE`.

The zip holds `history.json`, and for each run `ID/scenario.json` and, if it is done, `ID/result`.
"""

import json
import sys
import zipfile
import zlib
from pathlib import Path

from pydantic import BaseModel, ValidationError
from redis import RedisError

from fleetcast.power import ScenarioError, parse_scenario
from fleetcast.reporting import StoredResultError, load_result
from fleetcast.settings import SettingError, Settings
from fleetcast_worker.connection import describe_outage
from fleetcast_worker.records import Format, Run, Submission, Sweep
from fleetcast_worker.store import RunStore

_INDEX = "history.json"
_MAX_MEMBER_BYTES = 512 * 2**20  # what Redis holds under one key


class BackupError(Exception):
    pass


class _History(BaseModel):
    format: Format
    runs: list[Run]
    sweeps: list[Sweep]


def export_history(store: RunStore, path: Path) -> int:
    """Write every run and return their number. An older file is replaced only by a complete new one."""
    if path.is_dir():
        raise BackupError(f"{path} is a folder; name the file to write, such as {path / 'runs.zip'}")
    sweeps = [sweep for sweep_id in store.sweep_ids() if (sweep := store.sweep(sweep_id))]
    history = _History(format=1, runs=[], sweeps=sweeps)
    partial = path.with_name(f"{path.name}.partial")
    try:
        with zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
            for run in store.runs(reversed(store.run_ids())):
                result = store.result_bytes(run.id) if run.status == "done" else None
                # Read the scenario after the result, so that a run deleted in between is left out whole.
                if scenario_json := store.scenario_json(run.id):
                    history.runs.append(run)
                    archive.writestr(f"{run.id}/scenario.json", scenario_json)
                    if result:
                        archive.writestr(f"{run.id}/result", result, compresslevel=1)
            archive.writestr(_INDEX, history.model_dump_json(indent=1))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return len(history.runs)


def import_history(store: RunStore, path: Path) -> tuple[int, int]:
    """Add the runs that the store lacks. Returns the numbers added and already there."""
    try:
        with zipfile.ZipFile(path) as archive:
            history = _read_index(archive)
            known = {run.id for run in store.runs(run.id for run in history.runs)}
            missing = [run for run in history.runs if run.id not in known]
            # Check every run before adding any, so that a damaged file changes nothing. Read each
            # twice, since the results may not fit in memory together.
            for run in missing:
                _check_result(run, _read_run(archive, run)[1])
            _restore(store, archive, missing, history.sweeps)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise BackupError(f"{path} is not a readable backup: {error}") from None
    return len(missing), len(known)


def _restore(store: RunStore, archive: zipfile.ZipFile, runs: list[Run], sweeps: list[Sweep]) -> None:
    for count, run in enumerate(runs):
        if full := store.fullness():
            raise BackupError(f"{full}. {count} runs were added; import again for the rest")
        store.restore(*_read_run(archive, run))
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
    try:
        return _History.model_validate_json(_read(archive, _INDEX))
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"][-1:] == ("format",) and first["type"] == "less_than_equal":
            raise BackupError("this backup is from a later release of Fleetcast; upgrade first") from None
        raise BackupError(f"{_INDEX}: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None


def _read_run(archive: zipfile.ZipFile, run: Run) -> tuple[Submission, bytes]:
    try:
        scenario = parse_scenario(json.loads(_read(archive, f"{run.id}/scenario.json")))
    except (ScenarioError, ValueError) as error:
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
