"""`python -m fleetcast_worker.recovery COPY`: make whole runs of the keys that a damaged store kept.

The command that runs the embedded store has by then salvaged its files, and kept the damaged ones in COPY.
"""

import json
import sys
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from fleetcast.power import Result, Scenario
from fleetcast.power.scenario import WeatherTable, validate_scenario
from fleetcast.reporting import StoredResultError, load_result
from fleetcast.settings import Settings
from fleetcast_worker.store.connection import key
from fleetcast_worker.store.records import Run, Submission
from fleetcast_worker.store.runs import RunStore
from fleetcast_worker.summary import summarise

_MOST_NAMED = 20
_RESULT_LOST = "The store was damaged, and this run's result was lost. Run its scenario again."


def recover(store: RunStore, names: dict[str, str]) -> tuple[list[str], list[str], list[str]]:
    """Mend every run. `names` has those that the store is known to have held, by id.

    Returns the labels of the runs that are whole, that lost their result, and that are gone.
    """
    whole: list[str] = []
    without_result: list[str] = []
    gone: list[str] = []
    run_ids = {*names, *store.run_ids()}
    for kind in ("run", "scenario", "result"):
        run_ids.update(_ids(store, kind))
    for run_id in sorted(run_ids):
        run = _mend(store, run_id, names.get(run_id))
        if run is None:
            gone.append(f"{names[run_id]!r} ({run_id})" if run_id in names else run_id)
        else:
            (without_result if run.error == _RESULT_LOST else whole).append(f"{run.name!r} ({run_id})")
    for sweep_id in _ids(store, "sweep"):
        if sweep := store.sweep(sweep_id):
            store.restore_sweep(sweep)
    return whole, without_result, gone


def _ids(store: RunStore, kind: str) -> list[str]:
    found = store.redis.scan_iter(key(kind, "[0-9a-f]" * 16), count=1000)
    return [name.decode().rpartition(":")[2] for name in found]


def _mend(store: RunStore, run_id: str, known_name: str | None) -> Run | None:
    """A run has a record, a scenario and a result. Either of the last two is enough to keep it."""
    run = store.run(run_id)
    result = _result(store, run_id)
    scenario = _scenario(store, run_id)
    if result and not (scenario and run):
        scenario = result.scenario
    if scenario is None:
        store.delete([run_id])
        return None
    if result and not (run and run.status == "done"):
        ending = {"status": "done", "stage": "Done", "progress": 1, **summarise(result)}
    elif not result and (run is None or run.status == "done"):
        ending = {
            "status": "failed",
            "stage": "Failed",
            "error": _RESULT_LOST,
            "decision": None,
            "gain": None,
        }
    else:
        ending = {}
    if run is None:
        name = known_name or scenario.name
        run = Run(id=run_id, name=name, quality="full", fingerprint="", expected_seconds=0)
    if ending:
        finished_at = run.finished_at or datetime.now(UTC)
        run = Run.model_validate({**run.model_dump(), **ending, "finished_at": finished_at})
    store.reinstate(Submission(run, scenario))
    return run


def _scenario(store: RunStore, run_id: str) -> Scenario | None:
    with suppress(ValueError):
        return validate_scenario(json.loads(store.scenario_json(run_id) or ""))
    return None


def _result(store: RunStore, run_id: str) -> Result | None:
    with suppress(StoredResultError):
        return load_result(store.result_bytes(run_id) or b"")
    return None


def _without_table(store: RunStore) -> list[str]:
    """The runs that lost their table. A damaged one is dropped, so that an upload can replace it."""
    runs = store.runs(store.run_ids())
    lost = set()
    for digest in {run.weather_digest for run in runs if run.weather_digest}:
        try:
            WeatherTable.from_bytes(store.table_bytes(digest) or b"")
        except ValueError:
            store.redis.delete(key("weather", digest))
            lost.add(digest)
    return [f"{run.name!r} ({run.id})" for run in runs if run.weather_digest in lost]


def _known_runs(copy: Path) -> dict[str, str] | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        return dict(json.loads((copy / "inventory.json").read_text())["runs"])
    return None


def _listing(heading: str, labels: list[str]) -> str:
    more = f" and {len(labels) - _MOST_NAMED} more" if len(labels) > _MOST_NAMED else ""
    return f"{heading} ({len(labels)}): {', '.join(labels[:_MOST_NAMED])}{more}."


def main(copy: Path) -> None:
    known = _known_runs(copy)
    store = RunStore(Settings.from_environment())
    whole, without_result, gone = recover(store, known or {})
    lines = [f"Runs recovered: {len(whole)}."]
    if without_result:
        lines.append(_listing("Runs that kept only their scenario", without_result))
    if without_table := _without_table(store):
        lines.append(_listing("Runs whose weather table must be uploaded again", without_table))
    if gone:
        lines.append(_listing("Runs lost", gone))
    if known is None:
        lines.append("This store has no list of its runs, so any that the unreadable part held go unnamed.")
    elif not gone and not without_result:
        lines.append("No run was lost.")
    if known is None or gone:
        lines.append("`fleetcast import` adds lost runs from a backup.")
    for line in lines:
        print(f"fleetcast: {line}", file=sys.stderr)
    with suppress(OSError):
        (copy / "lost.txt").write_text("".join(f"{label}\n" for label in gone + without_result), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
