"""Time, memory and optimality of the real systems: `python -m benchmarks.real_systems.speed france
germany`."""

import sys

from benchmarks.speed import draw_seconds
from benchmarks.timed_solve import timed_solve
from fleetcast.power import with_changes
from fleetcast.power.solvers.choice import stage_seconds
from fleetcast.power.variations import as_preview
from fleetcast.presets import load_preset


def main(names: list[str]) -> None:
    draw = draw_seconds()
    print(f"one draw: {draw:.2f} s")
    for name in names:
        full = with_changes(load_preset(name), {"solver.bounds": True})
        preview = as_preview(load_preset(name))
        runs = {}
        for label, scenario in (("preview", preview), ("full", full)):
            runs[label] = run = timed_solve(scenario)
            stages = ", ".join(f"{stage} {seconds:.1f} s" for stage, seconds in run.stage_seconds.items())
            expected = ", ".join(f"{seconds:.1f}" for seconds in stage_seconds(scenario).values())
            print(f"{name}, {label}: {stages} (expected {expected}); {run.peak_mb:.0f} MB", flush=True)

        cost_beur = -runs["full"].value_beur[0]
        print(f"  total cost {cost_beur:.1f} bn €; as shares of it:")
        for part in ("flexibility_beur", "gap_beur", "foresight_beur"):
            mean_beur, error_beur = getattr(runs["full"], part)
            print(
                f"  {part.removesuffix('_beur')} {mean_beur / cost_beur:.2%} ± {error_beur / cost_beur:.2%}"
            )
        same_paths = timed_solve(
            with_changes(preview, {"solver.evaluation_paths": full.solver.evaluation_paths})
        )
        print(
            f"  the preview's policy, on the same paths: {-same_paths.value_beur[0] / cost_beur - 1:+.2%}",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
