"""A process's view of its own memory."""

import resource
import sys


def peak_mb() -> float:
    """The most that this process has held so far."""
    return (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    )
