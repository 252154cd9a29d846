"""Set the first year of the `france` preset beside real years: load, generation and prices.

python benchmarks/france.py DATA_FOLDER
"""

import argparse
from pathlib import Path

import numpy as np

from fleetcast.calibration import exceeded_gw, read_columns
from fleetcast.power import Scenario, solve, with_changes
from fleetcast.power.result import QUANTILES, StrategyResult
from fleetcast.presets import load_preset

SHARES_OF_TIME = np.array([0.001, 0.01, 0.1, 0.5, 0.9, 0.99])
# For each group: the preset's technologies, éCO2mix's columns, and RTE's total for 2024 in TWh.
GENERATION = {
    "nuclear": (["nuclear"], ["Nucléaire"], 361.7),
    "hydro": (["hydro"], ["Hydraulique"], 74.7),
    "wind": (["wind"], ["Eolien"], 46.6),
    "solar": (["solar"], ["Solaire"], 23.3),
    "fossil": (["combined-cycle gas", "peakers"], ["Gaz", "Fioul", "Charbon"], 19.9),
}
NET_EXPORTS_2024_TWH = 89.0
TWH_PER_GW = 8.76


def columns_of(path: Path, *names: str) -> list[np.ndarray]:
    return [column.to_numpy() for column in read_columns(path, *names)]


def first_year(scenario: Scenario, exports_gw: float = 0.0) -> StrategyResult:
    """Nothing that is ordered arrives within a year, so the fleet is today's."""
    changes = {f"technologies.{index}.max_new_gw": 0 for index in range(len(scenario.technologies))}
    changes |= {"horizon_years": 1, "solver.tail_years": 0, "solver.evaluation_paths": 10_000}
    shortened = with_changes(scenario, {**changes, "demand.mean_gw": scenario.demand.mean_gw + exports_gw})
    return solve(shortened).strategies["do_nothing"]


def print_table(columns: list[str], rows: dict[str, list[float]]) -> None:
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for label, values in rows.items():
        print(f"| {label} | {' | '.join(f'{value:.1f}' for value in values)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder, scenario = parser.parse_args().folder, load_preset("france")
    models = {
        "preset": first_year(scenario),
        "preset with exports": first_year(scenario, NET_EXPORTS_2024_TWH / TWH_PER_GW),
    }

    loads = {"preset": list(exceeded_gw(scenario.demand, scenario.solver.steps_per_day, SHARES_OF_TIME))}
    for year in (2021, 2022, 2023):
        (mw,) = columns_of(folder / f"entsoe_load_FR_{year}.csv", "Actual")
        loads[str(year)] = list(np.quantile(mw / 1000, 1 - SHARES_OF_TIME))
    print_table(["load (GW) passed for", *(f"{100 * share:g}%" for share in SHARES_OF_TIME)], loads)

    names = [technology.name for technology in scenario.technologies]
    generation = {
        label: [
            sum(model.generation_twh[0, names.index(name)] for name in group[0]) / TWH_PER_GW
            for group in GENERATION.values()
        ]
        for label, model in models.items()
    }
    generation["2024"] = [twh / 8.784 for _, _, twh in GENERATION.values()]
    wanted = [column for _, columns, _ in GENERATION.values() for column in columns]
    means_mw = dict(
        zip(
            wanted,
            map(np.mean, columns_of(folder / "eCO2mix_RTE_En-cours-TR_2025.xls", *wanted)),
            strict=True,
        )
    )
    generation["1 January to 25 July 2025"] = [
        sum(map(means_mw.__getitem__, group[1])) / 1000 for group in GENERATION.values()
    ]
    print_table(["mean output (GW)", *GENERATION], generation)

    prices = {
        label: [model.price_mean_eur_mwh[0], *model.price_quantiles_eur_mwh[:, 0]]
        for label, model in models.items()
    }
    (real,) = columns_of(folder / "smard_dayahead_prices_2024.csv", "Frankreich")
    prices["day-ahead, 2024"] = [real.mean(), *np.quantile(real, QUANTILES)]
    print_table(["price (€/MWh)", "mean", *(f"{100 * share:g}%" for share in QUANTILES)], prices)
    print(
        f"\nIn 2024, {(real < 0).sum()} hours had a price below 0, and the highest was "
        f"{real.max():.0f} €/MWh."
    )
    for label, model in models.items():
        print(f"Lost load, {label}: {model.loss_of_load_hours[0]:.0f} hours.")


if __name__ == "__main__":
    main()
