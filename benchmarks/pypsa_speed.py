"""Solve least-cost scenarios with Fleetcast, and with PyPSA and each of HiGHS's methods, in one run.

python -m benchmarks.pypsa_speed SCENARIO_FILE … [--methods hipo simplex] [--two-stage] [--trials 7]

The scenarios must be certain. `--two-stage` adds weather years and gas prices, as `two_stage_case` says.

Needs the `pypsa` extra, and `highspy[extras]` for HiPO. Each solve has a process of its own, whose peak
memory counts whole. The time runs from the parsed scenario to the answer. Imports are left out on both sides,
and so is the loading of Fleetcast's kernels. A method is stopped once it has taken longer than an earlier
one. The fastest then takes turns with Fleetcast, since the machine's speed drifts, and the times' ratio is
the median of those trials. Cost and memory are set against the least of any method.
"""

import argparse
import json
import logging
import math
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median

from benchmarks.measure import run_python

# Fleetcast need only come within 0.5% of the optimum, so the interior point methods may stop early too.
_EARLY = {"run_crossover": "off", "ipm_optimality_tolerance": 1e-3}
METHODS = {
    "hipo": {"solver": "hipo", "parallel": "on", **_EARLY},
    "ipx": {"solver": "ipx", **_EARLY},
    "simplex": {"solver": "simplex"},
    "parallel-simplex": {"solver": "simplex", "parallel": "on", "simplex_strategy": 3},
    "pdlp": {"solver": "pdlp", "kkt_tolerance": 1e-4},
}
FLEETCAST = "Fleetcast"
VOLATILE = "Fleetcast with a volatile gas price, as a preview"
TOLERANCE = 0.005


def timed(cost_beur: Callable[[], float]) -> dict[str, float]:
    started = time.perf_counter()
    started_cpu = time.process_time()
    found = {"beur": float(cost_beur())}
    return found | {"seconds": time.perf_counter() - started, "cpu": time.process_time() - started_cpu}


def time_fleetcast(path: Path, side: str, two_stage: bool) -> dict[str, float]:
    """The median of five solves. A plan for a volatile gas price is then judged on the three prices."""
    from benchmarks.two_stage_case import with_three_gas_prices, with_volatile_gas
    from fleetcast.power import as_preview, load_scenario, solve, with_changes

    base = load_scenario(path)
    exact = with_three_gas_prices(base) if two_stage else base
    scenario = as_preview(with_volatile_gas(base)) if side == VOLATILE else exact
    orders_gw = solve(scenario).strategies["optimal"].first_order_gw
    runs = [timed(lambda: -solve(scenario).value_beur("optimal")[0]) for _ in range(5)]
    found = sorted(runs, key=lambda run: run["seconds"])[2]
    if side == VOLATILE:
        builds = [
            {"year": base.start_year, "technology": item.name, "gw": gw}
            for item, gw in zip(base.technologies, orders_gw.tolist(), strict=False)
            if gw
        ]
        judged = solve(with_changes(exact, {"plans": [{"name": "volatile", "builds": builds}]}))
        found["beur"] = -judged.value_beur("volatile")[0]
    return found


def time_pypsa(path: Path, method: str, two_stage: bool, most_seconds: float) -> dict[str, float] | None:
    from benchmarks.pypsa_programme import check_is_linear, least_cost_beur, two_stage_cost_beur
    from benchmarks.two_stage_case import GAS_EUR_MWH, with_volatile_gas
    from fleetcast.power import load_scenario

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    scenario = load_scenario(path)
    check_is_linear(scenario)
    options = METHODS[method] | {"time_limit": most_seconds}
    try:
        if two_stage:
            scenario = with_volatile_gas(scenario)
            return timed(lambda: two_stage_cost_beur(scenario, GAS_EUR_MWH, **options))
        return timed(lambda: least_cost_beur(scenario, **options))
    except TimeoutError:
        return None


def compare(path: Path, methods: list[str], two_stage: bool, trials: int) -> None:
    def run(side: str, most_seconds: float = math.inf) -> dict[str, float] | None:
        options = ["--side", side, "--most-seconds", str(most_seconds), *["--two-stage"] * two_stage]
        child = run_python("-m", "benchmarks.pypsa_speed", str(path), *options)
        if (found := json.loads(child.output.splitlines()[-1])) is None:
            print(f"{path.stem}, {side}: stopped after {most_seconds:.0f} s", flush=True)
            return None
        print(
            f"{path.stem}, {side}: {found['beur']:.4f} bn € in {found['seconds']:.2f} s",
            f"({found['cpu']:.2f} s of CPU), {child.peak_mb:.0f} MB",
            flush=True,
        )
        return found | {"mb": child.peak_mb}

    def finish(side: str) -> dict[str, float]:
        found = run(side)
        assert found is not None
        return found

    rivals: dict[str, dict[str, float]] = {}
    for method in methods:
        if found := run(method, min((rival["seconds"] for rival in rivals.values()), default=math.inf)):
            rivals[method] = found
    fastest = min(rivals, key=lambda method: rivals[method]["seconds"])
    least_beur, least_mb = (min(rival[measure] for rival in rivals.values()) for measure in ("beur", "mb"))
    own_sides = [FLEETCAST, *[VOLATILE] * two_stage]
    turns = [{fastest: rivals[fastest]} | {side: finish(side) for side in own_sides}]
    turns += [{side: finish(side) for side in (fastest, *own_sides)} for _ in range(trials - 1)]
    for side in own_sides:
        wall, cpu = (
            [turn[fastest][clock] / turn[side][clock] for turn in turns] for clock in ("seconds", "cpu")
        )
        excess = turns[0][side]["beur"] / least_beur - 1
        print(
            f"  {side}: its cost is {excess:+.3%} off.",
            f"PyPSA takes {median(wall):.1f} times the time ({min(wall):.1f} to {max(wall):.1f}),",
            f"{median(cpu):.1f} times the CPU time and {least_mb / turns[0][side]['mb']:.1f} times the "
            f"memory.",
        )
        if abs(excess) > TOLERANCE:
            raise SystemExit(f"{path.stem}: the two costs differ by more than {TOLERANCE:.1%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenarios", type=Path, nargs="+")
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--two-stage", action="store_true")
    parser.add_argument("--trials", type=int, default=7)
    parser.add_argument("--side", help=argparse.SUPPRESS)
    parser.add_argument("--most-seconds", type=float, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    for path in arguments.scenarios:
        if arguments.side in METHODS:
            print(json.dumps(time_pypsa(path, arguments.side, arguments.two_stage, arguments.most_seconds)))
        elif arguments.side:
            print(json.dumps(time_fleetcast(path, arguments.side, arguments.two_stage)))
        else:
            compare(path, arguments.methods, arguments.two_stage, arguments.trials)


if __name__ == "__main__":
    main()
