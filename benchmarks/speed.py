"""The paper's example, timed in draws: the time that NumPy takes to draw its random numbers on one thread."""

import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.measure import Measured, run_python
from benchmarks.timed_solve import Timed, timed_solve
from fleetcast.power import with_changes
from fleetcast.presets import load_preset

PAPER = load_preset("paper")
TEN_TIMES = {
    "paths": {"solver.paths": 50_000, "solver.evaluation_paths": 50_000},
    "steps": {"solver.steps_per_day": 20},
    "fleets": {"technologies.0.unit_gw": 20 / 62, "technologies.1.unit_gw": 20 / 69},  # 63 × 70
}


def draw_seconds() -> float:
    generator, one_step = np.random.default_rng(), np.empty((5000, 6))
    started = time.perf_counter()
    for _ in range(29_200):
        generator.standard_normal(out=one_step)
    return time.perf_counter() - started


def command_line_run(**environment: str) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        return run_python("-m", "fleetcast.cli", "run", "paper", "--out", folder, **environment)


def speed_ups() -> tuple[float, float]:
    """Of two threads over one, and the machine's ceiling: that of two separate solves side by side."""

    def on_one_thread(_: int = 0) -> float:
        return timed_solve(PAPER, NUMBA_NUM_THREADS="1").seconds

    one, two = on_one_thread(), timed_solve(PAPER).seconds
    with ThreadPoolExecutor(2) as pool:
        return one / two, sum(one / seconds for seconds in pool.map(on_one_thread, range(2)))


def main() -> None:
    # The machine's speed drifts, so the two sides of a ratio take turns.
    draws, solves = zip(*((draw_seconds(), timed_solve(PAPER)) for _ in range(5)), strict=True)
    draw = statistics.median(draws)
    print(f"one draw: {draw:.2f} s")

    def show(label: str, run: Timed | Measured, remark: str = "") -> None:
        print(f"{label:34}{run.seconds:7.2f} s{run.seconds / draw:6.2f} draws{run.peak_mb:6.0f} MB  {remark}")

    fast = sorted(solves, key=lambda solve: solve.seconds)[2]
    show("fast", fast, ", ".join(f"{stage} {seconds:.2f} s" for stage, seconds in fast.stage_seconds.items()))
    show("fleetcast run, all files", sorted(command_line_run() for _ in range(3))[1])
    show("method = paper", timed_solve(with_changes(PAPER, {"solver.method": "paper"})))
    ours, ceiling = np.transpose([speed_ups() for _ in range(5)])
    print("two threads against one:", *np.sort(ours).round(2), "; two processes:", *np.sort(ceiling).round(2))
    for name, changes in TEN_TIMES.items():
        usual, larger = timed_solve(PAPER, repeats=3), timed_solve(with_changes(PAPER, changes))
        show(f"ten times the {name}", larger, f"{larger.seconds / usual.seconds:.2f} times as long")
    with tempfile.TemporaryDirectory() as empty:
        show("first start, empty cache", command_line_run(NUMBA_CACHE_DIR=empty))

    from benchmarks.preview_click import measure  # Last, since a browser would swell the children's peaks.

    waits = measure()
    print(f"preview, click to figures: {waits.preview_seconds / draw:.2f} draws; {waits}")


if __name__ == "__main__":
    main()
