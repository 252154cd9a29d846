"""The general solver beside StOpt, on the same paths and the same numbers of cells.

StOpt's switching solver takes its problem only as a C++ class, so its side is its `LocalLinearRegression` in
a backward induction written here. That side gets every help that Fleetcast can give: the same simulator,
which stores no paths; a single regression for a stopping problem; and, on the grid, Fleetcast's compiled
O(q) maximum over modes on all cores. It keeps only coefficients while it is timed. Each policy is then
judged, outside the timing, on the same fresh paths.
"""

import json
from statistics import median
from typing import Any

from benchmarks.measure import run_python


def in_child(*arguments: str) -> Any:
    return json.loads(run_python("-m", "benchmarks.stopt_sides", *arguments).output)


def main() -> None:
    print(f"{'problem':10} {'solver':16} {'seconds':>8} {'CPU s':>8} {'peak MB':>8}  on fresh paths")
    for case in ("max-call", "grid"):
        trials = in_child(case)
        for solver, seconds in trials.items():
            row = in_child(case, solver)
            print(
                f"{case:10} {solver:16} {median(seconds['wall']):8.3f} {median(seconds['cpu']):8.3f} "
                f"{row['peak_mb']:8.0f}  {row['mean']:.3f} ± {row['standard_error']:.3f}"
            )
        ours = trials.pop("fleetcast")
        for clock in ("wall", "cpu"):
            rival = min((seconds[clock] for seconds in trials.values()), key=median)
            ratios = [theirs / own for theirs, own in zip(rival, ours[clock], strict=True)]
            print(
                f"{case}, {clock} time: {median(ratios):.1f} times faster, the median of {len(ratios)} "
                f"trials from {min(ratios):.1f} to {max(ratios):.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
