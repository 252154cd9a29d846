"""Filling an empty compile cache faster. numba compiles one kernel at a time, on one core."""

import gc
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numba
from numba.core import event

from fleetcast.kernels.threads import thread_count

_MOST_WAITING_SECONDS = 60
_RARE_THRESHOLD = 70_000


class _SecondProcess(event.Listener):
    """Starts with the first compilation, so a full cache never needs it."""

    def __init__(self, statement: str) -> None:
        self._statement = statement
        self._may_start = thread_count() > 1 and not getattr(sys, "frozen", False)
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, _event: event.Event) -> None:
        if not self._may_start:
            return
        self._may_start = False
        # It must find the same code and the same cache. With one thread, it starts no process in turn.
        settings = {"PYTHONPATH": os.pathsep.join(sys.path), "NUMBA_CACHE_DIR": numba.config.CACHE_DIR}
        with suppress(OSError):
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", self._statement],
                env=os.environ | settings | {"NUMBA_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def on_end(self, _event: event.Event) -> None:
        pass


@contextmanager
def compiling_beside(statement: str) -> Iterator[None]:
    """If the block has to compile, a second process meanwhile runs `statement`, which compiles other kernels.

    It leaves them in the cache. If it fails, this process compiles them when it needs them.
    """
    second = _SecondProcess(statement)
    try:
        with event.install_listener("numba:compile", second):
            yield
        if second.process:
            with suppress(subprocess.TimeoutExpired):
                second.process.wait(_MOST_WAITING_SECONDS)
    finally:
        if second.process:
            second.process.kill()
            second.process.wait()


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """The compiler makes millions of objects, and searching them for garbage takes a tenth of its time."""
    usual = gc.get_threshold()
    is_in_charge = 0 < usual[0] < _RARE_THRESHOLD  # not within another such block, on any thread
    if is_in_charge:
        gc.set_threshold(_RARE_THRESHOLD)
    try:
        yield
    finally:
        if is_in_charge:
            gc.set_threshold(*usual)
