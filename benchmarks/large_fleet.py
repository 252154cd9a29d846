"""A real fleet's size: a French system with five buildable technologies, 11 factors and 5,040 fleets."""

from pathlib import Path

from benchmarks.timed_solve import timed_solve
from fleetcast.power import load_scenario, with_changes
from fleetcast.power.scenario import sizes
from fleetcast.power.solvers.grid.limits import fleet_count
from fleetcast.presets import load_preset


def main() -> None:
    france = load_scenario(Path(__file__).with_name("grid-sized-france.toml"))
    paper = load_preset("paper")
    changes = {"solver.paths": 5000, "solver.evaluation_paths": 5000, "solver.tail_years": 0}
    changes |= {f"technologies.{name}.availability.noise_std": 0.15 for name in ("hydro", "peakers")}
    changes |= {"fuels.uranium.volatility": 0.1}
    grid = {
        "nuclear": (6.6, 3),
        "combined-cycle gas": (5, 4),
        "peakers": (4, 14),
        "wind": (25, 5),
        "solar": (25, 6),
    }
    for name, (unit_gw, levels) in grid.items():
        changes |= {
            f"technologies.{name}.unit_gw": unit_gw,
            f"technologies.{name}.max_new_gw": unit_gw * (levels - 1),
        }
    large = with_changes(france, changes)
    same_leads = with_changes(large, {f"technologies.{name}.lead_years": 2 for name in grid})
    for label, scenario in (
        ("large", large),
        ("large, all lead times 2 years", same_leads),
        ("grid-sized France", france),
    ):
        run, bounded = timed_solve(scenario), timed_solve(with_changes(scenario, {"solver.bounds": True}))
        print(
            f"{label}: {fleet_count(scenario):,} fleets,",
            f"{sizes.random_factor_count(scenario)} factors,",
            f"{run.seconds:.1f} s, {run.peak_mb:.0f} MB; with the bound {bounded.seconds:.1f} s\n ",
            *(
                "{} {:.2f} ± {:.2f};".format(name, *getattr(bounded, name))
                for name in ("gain_beur", "flexibility_beur", "gap_beur")
            ),
        )

    # One of the paper's technologies, split so that the system stays the same.
    base, peak = paper.model_dump()["technologies"]
    old = [base | {"name": f"old {number}", "installed_gw": 10, "max_new_gw": 0} for number in range(3)]
    split = with_changes(paper, {"technologies": [*old, base | {"installed_gw": 37}, peak]})
    plain, more = timed_solve(paper, repeats=3), timed_solve(split, repeats=3)
    ratios = {stage: more.stage_seconds[stage] / seconds for stage, seconds in plain.stage_seconds.items()}
    print("three more technologies that cannot be built:", *(f"{k} ×{v:.2f}" for k, v in ratios.items()))


if __name__ == "__main__":
    main()
