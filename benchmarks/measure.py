"""Time and peak memory of a process."""

import os
import resource
import subprocess
import sys
import time
from typing import NamedTuple


class Measured(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def peak_mb(usage: resource.struct_rusage | None = None) -> float:
    """The most that a process has held; by default, this one so far."""
    usage = usage or resource.getrusage(resource.RUSAGE_SELF)
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def run_python(*arguments: str, **environment: str) -> Measured:
    """Run this Python with `arguments`, and with `environment` added to ours.

    Linux starts a child's peak at its parent's size, so call this from a process that is still small.
    """
    command = [sys.executable, *arguments]
    started = time.perf_counter()
    with subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command, output)
    return Measured(time.perf_counter() - started, peak_mb(usage), output)
