"""The worker's handle on its solver.

The solver is a separate process, so that it can be killed in mid-kernel and its crash spares the worker.
"""

import contextlib
import signal
import subprocess
import sys
import time
from multiprocessing import Pipe
from typing import Any

from fleetcast_worker.store.leases import Job

_CANCEL_GRACE_SECONDS = 0.7


class SolverCrashError(Exception):
    pass


class SolverProcess:
    """Speaks the protocol in `solver_child`. Not safe for two threads at once."""

    def __init__(self) -> None:
        self.failed_starts = 0
        self._start()

    @property
    def state(self) -> str:
        if self.is_ready:
            return "ready"
        return "crashing" if self.failed_starts >= 2 else "compiling"

    def _start(self) -> None:
        self.is_ready = False
        self.is_solving = False
        self._connection, child_end = Pipe()
        with child_end:
            command = [sys.executable, "-P", "-m", "fleetcast_worker.solver_child", str(child_end.fileno())]
            self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, pass_fds=[child_end.fileno()])

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._connection.close()

    def _restart(self) -> None:
        self.stop()
        self._start()

    def begin(self, job: Job) -> None:
        self.is_solving = True
        self._send(job)

    def _send(self, message: Job | None) -> None:
        # The next `receive` reports a solver that has died.
        with contextlib.suppress(OSError):
            self._connection.send(message)

    def receive(self, timeout_seconds: float) -> tuple[Any, ...]:
        """The next message, or ("nothing",). Raises `SolverCrashError` after starting a new solver."""
        try:
            message = self._connection.recv() if self._connection.poll(timeout_seconds) else ("nothing",)
        except (EOFError, OSError):
            code = self._process.wait()
            self.failed_starts += not self.is_ready
            self._restart()
            raise SolverCrashError(_describe_exit(code)) from None
        if message[0] == "ready":
            self.is_ready = True
            self.failed_starts = 0
        self.is_solving &= message[0] not in ("done", "failed", "cancelled")
        return message

    def abandon(self) -> None:
        """End the current job. Ask first, which keeps the kernels loaded; kill the solver if it is slow."""
        if not self.is_solving:
            return
        self._send(None)
        deadline = time.monotonic() + _CANCEL_GRACE_SECONDS
        with contextlib.suppress(SolverCrashError):
            while self.is_solving and (left := deadline - time.monotonic()) > 0:
                self.receive(left)
        if self.is_solving:
            self._restart()


def _describe_exit(code: int) -> str:
    if code == -signal.SIGKILL:
        return "The solver was killed, perhaps for lack of memory."
    cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
    return f"The solver crashed ({cause})."
