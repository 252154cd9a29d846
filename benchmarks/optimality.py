"""How good the power model's policies are: the optimality gap, and what cheaper training loses."""

import numpy as np

from fleetcast.power import Result, as_preview, solve, with_changes
from fleetcast.power.result import standard_error
from fleetcast.presets import load_preset

PAPER = load_preset("paper")
GAP_CASES = {
    "paper": PAPER,
    "paper, slow demand (4 a year)": with_changes(PAPER, {"demand.reversion_per_year": 4}),
    "paper, 50 training paths": with_changes(PAPER, {"solver.paths": 50}),
    "planner": load_preset("planner"),
}
TRAININGS = {
    "fast, 5,000 paths": {},
    "paper, 5,000 paths": {"solver.method": "paper"},
    "preview": {"solver.paths": as_preview(PAPER).solver.paths},
}


def percent(mean: float, stderr: float, result: Result) -> str:
    gain = result.gain_beur("optimal")[0]
    return f"{100 * mean / gain:.2f} ± {100 * stderr / gain:.2f}% of the gain"


def main() -> None:
    for name, scenario in GAP_CASES.items():
        result = solve(with_changes(scenario, {"solver.bounds": True}))
        assert result.bounds is not None
        extra_seconds = result.seconds["total"] - result.seconds["solve"] - result.seconds["evaluate"]
        gap = percent(result.bounds.gap_beur, result.bounds.gap_stderr_beur, result)
        print(f"gap, {name}: {gap}, in {extra_seconds:.1f} s more")

    common = with_changes(PAPER, {"solver.evaluation_paths": 10_000})
    best = solve(with_changes(common, {"solver.paths": 50_000}))
    for name, changes in TRAININGS.items():
        other = solve(with_changes(common, changes))
        losses = best.strategies["optimal"].path_value_beur - other.strategies["optimal"].path_value_beur
        print(f"loss against 50,000 paths, {name}: {percent(np.mean(losses), standard_error(losses), best)}")


if __name__ == "__main__":
    main()
