"""A scenario's first year alone, and tables to print it in."""

from collections.abc import Iterable, Mapping

from fleetcast.power import Result, Scenario, solve, with_changes


def first_year(scenario: Scenario, paths: int) -> Result:
    """Nothing that is ordered arrives within a year, so every strategy has today's fleet."""
    changes: dict[str, object] = {f"technologies.{item.name}.max_new_gw": 0 for item in scenario.technologies}
    changes |= {"horizon_years": 1, "solver.tail_years": 0, "targets": {}}
    return solve(with_changes(scenario, changes | {"solver.paths": 8, "solver.evaluation_paths": paths}))


def print_table(columns: list[str], rows: Mapping[str, Iterable[float | None]]) -> None:
    print(f"\n| {' | '.join(columns)} |\n|---|{'--:|' * (len(columns) - 1)}")
    for label, values in rows.items():
        cells = ["" if value is None else f"{value:.{2 if abs(value) < 1 else 1}f}" for value in values]
        print(f"| {label} | {' | '.join(cells)} |")
