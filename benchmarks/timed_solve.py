"""Time one compiled solve, with its tables, in a process of its own."""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measure import run_python
from fleetcast.power import Scenario, load_scenario, save_scenario, solve


class Timed(NamedTuple):
    seconds: float
    peak_mb: float
    stage_seconds: dict[str, float]
    gain_beur: list[float]  # mean and standard error
    flexibility_beur: list[float]
    value_beur: list[float]
    gap_beur: list[float] | None
    foresight_beur: list[float] | None


def timed_solve(scenario: Scenario, repeats: int = 1, **environment: str) -> Timed:
    """The median of `repeats` solves."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.toml")
        save_scenario(scenario, path)
        measured = run_python("-m", __spec__.name, str(path), str(repeats), **environment)
    return Timed(peak_mb=measured.peak_mb, **json.loads(measured.output))


def _once(scenario: Scenario) -> dict[str, Any]:
    from fleetcast.reporting import result_file

    started = time.perf_counter()
    result = solve(scenario)
    for name in ("summary.json", "yearly.csv", "fleet.csv", "paths.csv"):
        result_file(result, name)
    return {
        "seconds": time.perf_counter() - started,
        "stage_seconds": result.seconds,
        "gain_beur": result.gain_beur("optimal"),
        "flexibility_beur": result.gain_beur("optimal", against="best_fixed_plan"),
        "value_beur": result.value_beur("optimal"),
        "gap_beur": result.bounds and (result.bounds.gap_beur, result.bounds.gap_stderr_beur),
        "foresight_beur": result.bounds
        and (result.bounds.foresight_beur, result.bounds.foresight_stderr_beur),
    }


if __name__ == "__main__":
    from fleetcast.power.run import warm_up

    warm_up()
    runs = [_once(load_scenario(sys.argv[1])) for _ in range(int(sys.argv[2]))]
    print(json.dumps(sorted(runs, key=lambda run: run["seconds"])[len(runs) // 2]))
