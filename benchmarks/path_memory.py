"""Peak memory of the general solver when it walks its paths back, beside storing them all.

Storing takes 32 bytes per path and step: 13 GB at the default size. Pass `--paths` for a smaller machine.
"""

import argparse
import json

from benchmarks.measure import peak_mb, run_python

STORED, INVERSE, REPLAYED = "stored", "walked back", "replayed"


def measure(method: str, steps: int, paths: int) -> dict[str, float]:
    """An on/off plant whose margin is the sum of four reverting factors."""
    from fleetcast.switching import Diffusion, OrnsteinUhlenbeck, Problem, solve

    process = (
        Diffusion([0] * 4, drift=lambda t, x: -2 * x, diffusion=1, euler=True)
        if method == REPLAYED
        else OrnsteinUhlenbeck([0] * 4, mean=0, reversion=2, volatility=1, euler=True)
    )
    problem = Problem(process, modes=2, profit=lambda t, x: [0, 10 * x.sum(axis=0)], costs=0.3, horizon=10)
    options = {"cells": 8, "regressors": lambda t, x: x.sum(axis=0), "store_paths": method == STORED}
    solve(problem, step=0.01, paths=100, **options)  # loads the kernels
    idle_mb = peak_mb()
    solution = solve(problem, step=10 / steps, paths=paths, **options)
    return {"peak_mb": peak_mb(), "solve_mb": peak_mb() - idle_mb, "value": solution.values[0]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=40_000)
    paths = parser.parse_args().paths

    def in_child(method: str, steps: int) -> dict[str, float]:
        script = f"from benchmarks.path_memory import *; print(json.dumps(measure{method, steps, paths}))"
        return json.loads(run_python("-c", script).output)

    in_child(INVERSE, 40)  # the compiler's own memory must not count
    print("| steps | paths are | process, MB | times less | the solve alone, MB | times less | value |")
    print("|--:|---|--:|--:|--:|--:|--:|")
    for steps in (1000, 10_000):
        rows = {method: in_child(method, steps) for method in (STORED, INVERSE, REPLAYED)}
        for method, row in rows.items():
            sizes = (
                f"{row[key]:,.0f} | {rows[STORED][key] / max(row[key], 1):.0f}"
                for key in ("peak_mb", "solve_mb")
            )
            print(f"| {steps:,} | {method} | {' | '.join(sizes)} | {row['value']:.4f} |", flush=True)


if __name__ == "__main__":
    main()
