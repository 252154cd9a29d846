"""The run store as the API sees it. A run's record in Redis is the only truth about that run."""

import hashlib
import json
import logging
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from pydantic import ValidationError

from fleetcast.power.scenario import WeatherTable, validate_scenario
from fleetcast.settings import Settings
from fleetcast_worker.store.connection import Transitions, connect, key
from fleetcast_worker.store.disk import StoreDisk
from fleetcast_worker.store.fingerprint import fingerprint
from fleetcast_worker.store.records import Link, Run, Submission, Sweep

# Leaves room under Redis's own limit for the results of runs already accepted.
_SHARE_OF_MAXMEMORY = 0.9
_HOLD_SECONDS = 7 * 24 * 3600
# A record without this field is from release 0.1, whose fingerprints changed with each new scenario field.
_LASTING_FINGERPRINT = "has_lasting_fingerprint"

_log = logging.getLogger(__name__)


class QueueFullError(Exception):
    pass


class StoreFullError(Exception):
    def __init__(self, is_disk: bool = False) -> None:
        super().__init__(
            "the disk that holds the runs is nearly full; free some space there, or delete old runs"
            if is_disk
            else "the run store is full; delete old runs (`fleetcast export` keeps a copy), "
            "or raise FLEETCAST_MAX_STORE_MB and any maxmemory of Redis"
        )


class RunStore:
    def __init__(self, settings: Settings) -> None:
        self.redis = connect(settings.redis_url)
        self._settings = settings
        self._disk = StoreDisk(settings.store_dir)
        self._transitions = Transitions(self.redis)
        self._fingerprint_of = lru_cache(maxsize=100_000)(self._compute_fingerprint)

    def submit(self, submission: Submission) -> Run:
        """Queue a run, or return the one that already answers the same scenario."""
        stored = self._submit([submission])
        return stored or submission.run

    def submit_sweep(self, sweep: Sweep, submissions: Sequence[Submission]) -> None:
        """Queue all of its runs or none. They must share their weather table."""
        self._submit(submissions, _sweep_entry(sweep))

    def _submit(self, submissions: Sequence[Submission], sweep: dict[str, Any] | None = None) -> Run | None:
        entries = [_entry(submission) for submission in submissions]
        limit = self._settings.max_queue
        full = self.fullness()
        outcome, *found = self._apply(
            "submit",
            table=submissions[0].scenario.weather_table,
            entries=entries,
            sweep=sweep,
            max_queue=limit,
            store_is_full=bool(full),
        )
        if full and outcome == b"store full":
            raise full
        if outcome == b"queue full":
            raise QueueFullError(f"the queue holds at most {limit:g} runs; try again when some have finished")
        if outcome == b"reused":
            return self._run({**dict(zip(found[0][::2], found[0][1::2], strict=True)), b"reused": b"true"})
        return None

    def fullness(self, more_bytes: int = 0) -> StoreFullError | None:
        """Why the store takes no new runs, or would not after growing by that much."""
        if self._disk.is_nearly_full(self._store_bytes() + 2 * more_bytes):
            return StoreFullError(is_disk=True)
        memory = self.redis.info("memory")
        limit = self._settings.max_store_mb * 1e6
        if memory.get("maxmemory"):
            limit = min(limit, _SHARE_OF_MAXMEMORY * memory["maxmemory"])
        return StoreFullError() if memory["used_memory"] + more_bytes >= limit else None

    def make_room(self, size: int) -> bool:
        """Whether the disk can take a result of that many bytes. If so, its room is now free."""
        if fits := self._disk.can_take(size, self._store_bytes()):
            self._disk.make_room(size)
        return fits

    def _store_bytes(self) -> int:
        return int(self.redis.info("persistence").get("aof_current_size", 0))

    def _apply(
        self, transition: str, result: bytes = b"", /, table: WeatherTable | None = None, **arguments: Any
    ) -> Any:
        """`table` is one that the store must have for this. It is sent only if the store lacks it."""
        self._disk.make_room()
        if table is None:
            return self._transitions(transition, result, **arguments)
        outcome = self._transitions(transition, result, table=table.digest, **arguments)
        if outcome != b"no table":
            return outcome
        content = table.to_bytes()
        if full := self.fullness(len(content)):
            raise full
        self._disk.make_room(len(content))
        return self._transitions(transition, result, content, table=table.digest, **arguments)

    def run(self, run_id: str) -> Run | None:
        return self._run(self.redis.hgetall(key("run", run_id)))

    def runs(self, run_ids: Iterable[str]) -> list[Run]:
        """The runs that still exist, in the order asked for."""
        pipeline = self.redis.pipeline(transaction=False)
        for run_id in run_ids:
            pipeline.hgetall(key("run", run_id))
        return [run for fields in pipeline.execute() if (run := self._run(fields))]

    def run_ids(self, search: str = "") -> list[str]:
        """Newest first. Every word of `search` must be part of the name, in any case, or be the id."""
        run_ids = [run_id.decode() for run_id in self.redis.zrange(key("runs"), 0, -1, desc=True)]
        if not (words := search.casefold().split()):
            return run_ids
        pipeline = self.redis.pipeline(transaction=False)
        for run_id in run_ids:
            pipeline.hget(key("run", run_id), "name")
        return [
            run_id
            for run_id, name in zip(run_ids, pipeline.execute(), strict=True)
            if name and all(word == run_id or word in name.decode().casefold() for word in words)
        ]

    def history(self, search: str, offset: int, limit: int) -> tuple[list[Run], int]:
        """A page of `run_ids(search)`, and the number on all pages."""
        if search.strip():
            found = self.run_ids(search)
            return self.runs(found[offset : offset + limit]), len(found)
        page = self.redis.zrange(key("runs"), offset, offset + limit - 1, desc=True)
        return self.runs(run_id.decode() for run_id in page), self.redis.zcard(key("runs"))

    def scenario_json(self, run_id: str) -> bytes | None:
        return self.redis.get(key("scenario", run_id))

    def result_bytes(self, run_id: str) -> bytes | None:
        return self.redis.get(key("result", run_id))

    def has_table(self, digest: str) -> bool:
        return bool(self.redis.exists(key("weather", digest)))

    def table_bytes(self, digest: str) -> bytes | None:
        return self.redis.get(key("weather", digest))

    def hold_table(self, table: WeatherTable) -> None:
        """Keep it for a week from now, even if no run uses it."""
        self._apply("hold_table", table=table, seconds=_HOLD_SECONDS)

    def release_table(self, digest: str) -> None:
        self._apply("release_table", digest=digest)
        _log.info("Weather table %.16s is deleted, or will be with its last run", digest)

    def sweep(self, sweep_id: str) -> Sweep | None:
        try:
            return Sweep.model_validate_json(self.redis.get(key("sweep", sweep_id)) or "")
        except ValidationError:
            return None

    def sweep_ids(self) -> list[str]:
        """Newest first."""
        return [sweep_id.decode() for sweep_id in self.redis.zrange(key("sweeps"), 0, -1, desc=True)]

    def rename(self, run_id: str, name: str) -> None:
        self._apply("annotate", id=run_id, field="name", value=name)

    def link(self, run_id: str, link: Link, other_id: str) -> None:
        self._apply("annotate", id=run_id, field=link, value=other_id)

    def cancel(self, run_ids: Iterable[str]) -> None:
        for run_id in self._apply("cancel", ids=list(run_ids)):
            _log.info("Run %s is cancelled", run_id.decode())

    def delete(self, run_ids: Iterable[str]) -> None:
        """A sweep goes with the last of its runs."""
        deleted = list(run_ids)
        self._apply("delete", ids=deleted)
        for run_id in deleted:
            _log.info("Run %s is deleted", run_id)

    def restore(self, submission: Submission, result: bytes) -> None:
        """Add a run from a backup, unless the store has it already."""
        self._apply("restore", result, table=submission.scenario.weather_table, **_entry(submission))

    def reinstate(self, submission: Submission) -> None:
        """Replace a run's record and scenario after damage. A run that is done keeps its result."""
        self._apply("reinstate", **_entry(submission))

    def restore_sweep(self, sweep: Sweep) -> None:
        self._apply("restore_sweep", **_sweep_entry(sweep))

    def _run(self, fields: dict[bytes, bytes]) -> Run | None:
        """None for a record that is missing or damaged, so that one cannot take the whole history down."""
        record = {
            name.decode(errors="replace"): text.decode(errors="replace") for name, text in fields.items()
        }
        try:
            run = Run.model_validate(record)
        except ValidationError:
            return None
        if _LASTING_FINGERPRINT not in record:
            run.fingerprint = self._fingerprint_of(run.id) or run.fingerprint
        return run

    def _compute_fingerprint(self, run_id: str) -> str | None:
        try:
            return fingerprint(validate_scenario(json.loads(self.scenario_json(run_id) or "{}")))
        except ValueError:
            return None


def _entry(submission: Submission) -> dict[str, Any]:
    """A run as `insert` in transitions.lua takes it."""
    run, scenario = submission
    record = run.model_dump(mode="json", exclude_none=True, exclude={"reused"})
    record |= {"fingerprint": fingerprint(scenario), _LASTING_FINGERPRINT: 1}
    if scenario.weather and scenario.weather.digest:
        record["weather_digest"] = scenario.weather.digest
    entry = {
        "id": run.id,
        "version": run.version,
        "created": f"{run.created_at.timestamp():.6f}",
        "fields": [str(part) for pair in record.items() for part in pair],
        "scenario": scenario.model_dump_json(),
    }
    # A sweep's runs are never reused, since they are cancelled and deleted with the sweep.
    if run.sweep_id is None:
        identity = f"{run.quality} {entry['scenario']}"
        entry["identity"] = hashlib.sha256(identity.encode()).hexdigest()
    return entry


def _sweep_entry(sweep: Sweep) -> dict[str, Any]:
    return {
        "id": sweep.id,
        "created": f"{sweep.created_at.timestamp():.6f}",
        "record": sweep.model_dump_json(),
    }
