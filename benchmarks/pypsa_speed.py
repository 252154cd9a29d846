"""Solve certain least-cost scenarios with Fleetcast, and with PyPSA and each of HiGHS's methods, in one run.

python -m benchmarks.pypsa_speed SCENARIO_FILE … [--methods ipm simplex]

Needs the `pypsa` extra. Each solve has a process of its own, whose peak memory counts whole. The time runs
from the parsed scenario to the answer. Imports are left out on both sides, and so is the loading of
Fleetcast's kernels. Each ratio is against the method that does best by that measure.
"""

import argparse
import json
import logging
import time
import warnings
from collections.abc import Callable
from pathlib import Path

from benchmarks.measure import run_python

# Fleetcast need only come within 0.5% of the optimum, so the interior point method may stop early too.
METHODS = {
    "ipm": {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-3},
    "simplex": {"solver": "simplex"},
    "parallel-simplex": {"solver": "simplex", "parallel": "on", "simplex_strategy": 3},
}
TOLERANCE = 0.005


def solver_of(path: Path, side: str) -> Callable[[], float]:
    """What gives the least cost in 10⁹ €, with everything loaded that it needs."""
    from fleetcast.power import load_scenario, solve

    scenario = load_scenario(path)
    if side == "Fleetcast":
        solve(scenario)
        return lambda: -solve(scenario).value_beur("optimal")[0]
    from benchmarks.pypsa_programme import check_is_linear, least_cost_beur

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    check_is_linear(scenario)
    return lambda: least_cost_beur(scenario, **METHODS[side])


def time_one_side(path: Path, side: str) -> None:
    cost_beur = solver_of(path, side)
    started = time.perf_counter()
    started_cpu = time.process_time()
    found = {"beur": float(cost_beur())}
    print(
        json.dumps(
            found | {"seconds": time.perf_counter() - started, "cpu": time.process_time() - started_cpu}
        )
    )


def compare(path: Path, methods: list[str]) -> None:
    sides = {}
    for side in [*methods, "Fleetcast"]:
        run = run_python("-m", "benchmarks.pypsa_speed", str(path), "--side", side)
        sides[side] = found = json.loads(run.output.splitlines()[-1]) | {"mb": run.peak_mb}
        print(
            f"{path.stem}, {side}: {found['beur']:.4f} bn € in {found['seconds']:.2f} s",
            f"({found['cpu']:.2f} s of CPU), {found['mb']:.0f} MB",
            flush=True,
        )
    ours = sides.pop("Fleetcast")
    best = {measure: min(found[measure] for found in sides.values()) for measure in ours}
    excess = ours["beur"] / best["beur"] - 1
    print(
        f"{path.stem}: Fleetcast's cost is {excess:+.3%} off.",
        f"PyPSA takes {best['seconds'] / ours['seconds']:.1f} times the time,",
        f"{best['cpu'] / ours['cpu']:.1f} times the CPU time",
        f"and {best['mb'] / ours['mb']:.1f} times the memory.",
    )
    if abs(excess) > TOLERANCE:
        raise SystemExit(f"{path.stem}: the two costs differ by more than {TOLERANCE:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenarios", type=Path, nargs="+")
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--side", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    for path in arguments.scenarios:
        if arguments.side:
            time_one_side(path, arguments.side)
        else:
            compare(path, arguments.methods)


if __name__ == "__main__":
    main()
