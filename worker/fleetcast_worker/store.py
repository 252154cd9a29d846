"""The run store as the API sees it. A run's record in Redis is the only truth about that run."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

from fleetcast.power import ScenarioError, parse_scenario
from fleetcast.settings import Settings
from fleetcast_worker.connection import Transitions, connect, key
from fleetcast_worker.fingerprint import fingerprint
from fleetcast_worker.records import Run, Submission, Sweep

# Leaves room under Redis's own limit for the results of runs already accepted.
_SHARE_OF_MAXMEMORY = 0.9
# A record without this field is from release 0.1, whose fingerprints changed with each new scenario field.
_LASTING_FINGERPRINT = "has_lasting_fingerprint"


class QueueFullError(Exception):
    pass


class StoreFullError(Exception):
    def __init__(self) -> None:
        super().__init__(
            "the run store is full; delete old runs (`fleetcast export` keeps a copy), "
            "or raise FLEETCAST_MAX_STORE_MB and any maxmemory of Redis"
        )


class RunStore:
    def __init__(self, settings: Settings) -> None:
        self.redis = connect(settings.redis_url)
        self._settings = settings
        self._apply = Transitions(self.redis)
        self._fingerprint_of = lru_cache(maxsize=100_000)(self._compute_fingerprint)

    def submit(self, submission: Submission) -> Run:
        """Queue a run, or return the one that already answers the same scenario."""
        stored = self._submit([submission])
        return stored or submission.run

    def submit_sweep(self, sweep: Sweep, submissions: Sequence[Submission]) -> None:
        """Queue all of its runs or none."""
        self._submit(submissions, _sweep_entry(sweep))

    def _submit(self, submissions: Sequence[Submission], sweep: dict[str, Any] | None = None) -> Run | None:
        entries = [_entry(submission) for submission in submissions]
        limit = self._settings.max_queue
        outcome, *found = self._apply(
            "submit", entries=entries, sweep=sweep, max_queue=limit, store_is_full=self.is_full()
        )
        if outcome == b"store full":
            raise StoreFullError
        if outcome == b"queue full":
            raise QueueFullError(f"the queue holds at most {limit:g} runs; try again when some have finished")
        if outcome == b"reused":
            return self._run({**dict(zip(found[0][::2], found[0][1::2], strict=True)), b"reused": b"true"})
        return None

    def is_full(self) -> bool:
        memory = self.redis.info("memory")
        limit = self._settings.max_store_mb * 1e6
        if memory.get("maxmemory"):
            limit = min(limit, _SHARE_OF_MAXMEMORY * memory["maxmemory"])
        return bool(memory["used_memory"] >= limit)

    def run(self, run_id: str) -> Run | None:
        fields = self.redis.hgetall(key("run", run_id))
        return self._run(fields) if fields else None

    def runs(self, run_ids: Iterable[str]) -> list[Run]:
        """The runs that still exist, in the order asked for."""
        pipeline = self.redis.pipeline(transaction=False)
        for run_id in run_ids:
            pipeline.hgetall(key("run", run_id))
        return [self._run(fields) for fields in pipeline.execute() if fields]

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

    def sweep(self, sweep_id: str) -> Sweep | None:
        record = self.redis.get(key("sweep", sweep_id))
        return Sweep.model_validate_json(record) if record else None

    def sweep_ids(self) -> list[str]:
        """Newest first."""
        return [sweep_id.decode() for sweep_id in self.redis.zrange(key("sweeps"), 0, -1, desc=True)]

    def rename(self, run_id: str, name: str) -> None:
        self._apply("annotate", id=run_id, field="name", value=name)

    def link_bounds(self, run_id: str, bounds_run_id: str) -> None:
        self._apply("annotate", id=run_id, field="bounds_run_id", value=bounds_run_id)

    def cancel(self, run_ids: Iterable[str]) -> None:
        self._apply("cancel", ids=list(run_ids))

    def delete(self, run_ids: Iterable[str]) -> None:
        """A sweep goes with the last of its runs."""
        self._apply("delete", ids=list(run_ids))

    def restore(self, submission: Submission, result: bytes) -> None:
        """Add a run from a backup, unless the store has it already."""
        self._apply("restore", result, **_entry(submission))

    def restore_sweep(self, sweep: Sweep) -> None:
        self._apply("restore_sweep", **_sweep_entry(sweep))

    def _run(self, fields: dict[bytes, bytes]) -> Run:
        record = {name.decode(): value.decode() for name, value in fields.items()}
        if _LASTING_FINGERPRINT not in record:
            record["fingerprint"] = self._fingerprint_of(record["id"]) or record["fingerprint"]
        return Run.model_validate(record)

    def _compute_fingerprint(self, run_id: str) -> str | None:
        try:
            return fingerprint(parse_scenario(json.loads(self.scenario_json(run_id) or "{}")))
        except ScenarioError:
            return None


def _entry(submission: Submission) -> dict[str, Any]:
    """A run as `insert` in transitions.lua takes it."""
    run, scenario = submission
    record = run.model_dump(mode="json", exclude_none=True, exclude={"reused"})
    record |= {"fingerprint": fingerprint(scenario), _LASTING_FINGERPRINT: 1}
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
