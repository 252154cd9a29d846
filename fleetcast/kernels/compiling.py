"""How kernels are compiled, cached and spread over the cores.

Kernels release the GIL and run on a pool of Python threads. Unlike `parallel=True`, that needs no
threading layer, so it is safe after a fork and from several threads.
"""

import hashlib
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from pathlib import Path
from typing import Any

import numba

# Infinities keep their meaning, and sums keep their order.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}, "no_cfunc_wrapper": True}
_fingerprints: dict[str, str] = {}


def _fingerprint(module_name: str) -> str:
    """A hash of a module's source, and of that of the kernel and Fleetcast modules that it draws on."""
    if module_name not in _fingerprints:
        namespace = vars(sys.modules[module_name])
        digest = hashlib.sha256(Path(namespace["__file__"]).read_bytes())
        for used in sorted(
            {str(getattr(value, "__module__", "")) for value in namespace.values()} - {module_name}
        ):
            if used in _fingerprints or used.startswith("fleetcast."):
                digest.update(_fingerprint(used).encode())
        _fingerprints[module_name] = digest.hexdigest()
    return _fingerprints[module_name]


def _cache_root() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(numba.config.CACHE_DIR or Path(user_cache, "fleetcast", "kernels"))


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use and keep the result on disk.

    numba notices a change only in a kernel's own file, not in what it calls. A cache folder named after
    all of that source keeps an upgrade from running stale code.
    """
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_root() / _fingerprint(function.__module__)[:16])
    try:
        return numba.njit(cache=True, **_OPTIONS | options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def inlined(function: Callable[..., Any]) -> Any:
    """A piece of a kernel, merged into its callers so that their loops still vectorise."""
    _fingerprint(function.__module__)
    return numba.njit(forceinline=True, **_OPTIONS)(function)


def thread_count() -> int:
    """`NUMBA_NUM_THREADS`, or else the cores that this process may use."""
    return int(numba.config.NUMBA_NUM_THREADS)


@cache
def _pool(threads: int, process_id: int) -> ThreadPoolExecutor:
    # Keyed by process, because threads do not survive a fork.
    return ThreadPoolExecutor(threads, thread_name_prefix="fleetcast")


def in_parallel(
    task: Callable[[int, int], Any], count: int, chunk: int, meanwhile: Callable[[], None] | None = None
) -> list[Any]:
    """Call `task(start, stop)` on each chunk of `range(count)`, and return the results in order.

    The chunks do not depend on the number of threads, so neither does the outcome. This thread first runs
    `meanwhile`, if given, so that serial work leaves no core idle.
    """
    starts = range(0, count, chunk)
    results: list[Any] = [None] * len(starts)
    unclaimed = iter(starts)

    def work() -> None:
        for start in unclaimed:
            results[start // chunk] = task(start, min(start + chunk, count))

    spare_threads = thread_count() - 1
    others = [
        _pool(spare_threads, os.getpid()).submit(work) for _ in range(min(spare_threads, len(starts) - 1))
    ]
    try:
        if meanwhile:
            meanwhile()
        work()
    finally:
        for _ in unclaimed:  # After an error, leave the others nothing more to start.
            pass
        started = [future for future in others if not future.cancel()]
        wait(started)
    for future in started:
        future.result()
    return results
