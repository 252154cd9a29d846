"""The CPU time that Linux control groups allow this process, as `docker run --cpus` sets it."""

import math
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The tightest quota, in cores, of the process's group and those above it. It is inf if none is set."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return math.inf
    quota = math.inf
    for membership in memberships:
        controllers, _, path = membership.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):  # version 2 names no controllers
            continue
        # A container may see its own group at the top of the mount, whatever path it is told.
        group = PurePosixPath(path.lstrip("/"))
        for level in (group, *group.parents):
            with suppress(OSError, ValueError, ZeroDivisionError):
                quota = min(quota, _group_quota(root / "sys/fs/cgroup" / controllers / level))
    return quota


def _group_quota(folder: Path) -> float:
    if (folder / "cpu.max").exists():
        allowed_us, period_us = (folder / "cpu.max").read_text().split()
    else:
        allowed_us = (folder / "cpu.cfs_quota_us").read_text().strip()
        period_us = (folder / "cpu.cfs_period_us").read_text()
    return math.inf if allowed_us in ("max", "-1") else int(allowed_us) / int(period_us)
