"""How work is spread over the cores.

Kernels release the GIL and run on a pool of Python threads. Unlike `parallel=True`, that needs no
threading layer, so it is safe after a fork and from several threads.
"""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numba

from fleetcast.kernels.cpu_quota import cpu_quota

_NUMBERS_PER_TASK = 1 << 18
_MOST_PATHS_PER_TASK = 1 << 15


def paths_per_task(numbers_per_path: int) -> int:
    """Enough paths to be worth handing to a thread, and few enough to stay in its cache."""
    return min(max(32, _NUMBERS_PER_TASK // numbers_per_path // 32 * 32), _MOST_PATHS_PER_TASK)


def thread_count() -> int:
    """`NUMBA_NUM_THREADS`, or else the cores that this process may use, within its CPU quota."""
    threads = int(numba.config.NUMBA_NUM_THREADS)
    if "NUMBA_NUM_THREADS" in os.environ or threads != numba.config.NUMBA_DEFAULT_NUM_THREADS:
        return threads
    return max(1, math.ceil(min(threads, cpu_quota())))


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
