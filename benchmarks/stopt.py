"""The general solver beside StOpt, on the same paths and the same numbers of cells.

StOpt's switching solver takes its problem only as a C++ class, so its side is its `LocalLinearRegression` in
a backward induction written here. That side gets every help that Fleetcast can give: the same simulator,
which stores no paths; a single regression for a stopping problem; and, on the grid, Fleetcast's compiled
O(q) maximum over modes on all cores. It keeps only coefficients while it is timed. Each policy is then
judged, outside the timing, on the same fresh paths.
"""

import json

from benchmarks.measure import run_python


def main() -> None:
    print(f"{'problem':10} {'solver':16} {'seconds':>8} {'peak MB':>8} {'MB to solve':>12}  on fresh paths")
    for case in ("max-call", "grid"):
        rows = {}
        for solver in ("fleetcast", "stopt", "stopt-rotated"):
            child = run_python("-m", "benchmarks.stopt_sides", case, solver)
            row = rows[solver] = json.loads(child.output)
            print(
                f"{case:10} {solver:16} {row['seconds']:8.3f} {row['peak_mb']:8.0f} {row['solve_mb']:12.0f}  "
                f"{row['mean']:.3f} ± {row['standard_error']:.3f}"
            )
        ours = rows.pop("fleetcast")
        print(f"{case}: {min(row['seconds'] for row in rows.values()) / ours['seconds']:.1f} times faster")


if __name__ == "__main__":
    main()
