"""Figures, tables and files, made on demand from stored results and cached, since a result never changes."""

import json
from collections.abc import Callable, Hashable, Sequence
from io import BytesIO
from threading import Lock
from typing import Any
from zipfile import ZipFile

from anyio import CapacityLimiter, to_thread
from cachetools import LRUCache, cached

from fleetcast.power import Result
from fleetcast.reporting import load_result
from fleetcast_backend.errors import ApiError
from fleetcast_worker import Run, RunStore

_CACHE_BYTES = 64_000_000


class Renderer:
    def __init__(self, store: RunStore) -> None:
        self._store = store
        self._rendered: LRUCache[Hashable, bytes] = LRUCache(_CACHE_BYTES, getsizeof=len)
        results: LRUCache[Any, tuple[Result, int]] = LRUCache(_CACHE_BYTES, getsizeof=lambda entry: entry[1])
        self._load = cached(results, lock=Lock())(self._load_with_size)
        # Rendering holds the interpreter's lock, so more threads would only slow the status calls. Files
        # take longest and get a thread of their own, so that figures do not wait for them.
        self._figure_thread = CapacityLimiter(1)
        self._file_thread = CapacityLimiter(1)

    def _load_with_size(self, run_id: str) -> tuple[Result, int]:
        if (stored := self._store.result_bytes(run_id)) is None:
            raise ApiError(404, "the run has just been deleted")
        result = load_result(stored)
        return result, sum(member.file_size for member in ZipFile(BytesIO(stored)).infolist())

    async def json(self, runs: Sequence[Run], what: Hashable, make: Callable[[list[Result]], Any]) -> bytes:
        """`make(results)` as JSON. `what` is its key in the cache, together with the runs' ids."""

        def encode(results: list[Result]) -> bytes:
            return json.dumps(make(results), separators=(",", ":")).encode()

        return await self._render(runs, what, encode, self._figure_thread)

    async def file(self, runs: Sequence[Run], what: Hashable, make: Callable[[list[Result]], bytes]) -> bytes:
        return await self._render(runs, ("file", what), make, self._file_thread)

    async def _render(
        self,
        runs: Sequence[Run],
        what: Hashable,
        make: Callable[[list[Result]], bytes],
        thread: CapacityLimiter,
    ) -> bytes:
        for run in runs:
            if run.status != "done":
                raise ApiError(409, f"run {run.id} has no result: its status is {run.status}")
        key = (what, *(run.id for run in runs))
        if (content := self._rendered.get(key)) is None:
            content = await to_thread.run_sync(
                lambda: make([self._load(run.id)[0] for run in runs]), limiter=thread
            )
            if len(content) <= _CACHE_BYTES:
                self._rendered[key] = content
        return content
