"""The `fleetcast` command. Each subcommand imports what it needs only once it is chosen."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence

from fleetcast import __version__
from fleetcast.cli import backup, calibrate, pypsa, serve, solve, worker
from fleetcast.cli.errors import UsageError
from fleetcast.settings import SettingError

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code: 2 for bad input, 130 after Ctrl-C."""
    parser = argparse.ArgumentParser(
        prog="fleetcast", description="Plan investment in power plants under uncertainty."
    )
    parser.add_argument("--version", action="version", version=f"fleetcast {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (serve, solve, pypsa, calibrate, worker, backup):
        module.add_parser(commands)
    chosen = parser.parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Not every console can show "€".
        sys.stdout.reconfigure(errors="replace")
    # The solver has its own threads, and BLAS's would compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Skip the garbage collection at exit, which takes tenths of a second over numba's objects.
    atexit.register(gc.freeze)
    try:
        chosen.handler(chosen)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        from fleetcast.power import ScenarioError

        if not isinstance(error, UsageError | SettingError | ScenarioError):
            raise
        for line in str(error).splitlines():
            print(f"fleetcast: {line}", file=sys.stderr)
        return 2
    return 0
