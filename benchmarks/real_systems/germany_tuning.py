"""Tune the `germany` preset on the odd months of 2024, and print the figures for its file.

python -m benchmarks.real_systems.germany_tuning DATA_FOLDER

Six availabilities, one running cost and the prices of the neighbours' six steps are chosen to minimise the
errors in the hourly price, and in the hourly output from coal and from gas. Even months count for nothing.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from benchmarks.real_systems import smard
from benchmarks.real_systems.hourly import IS_TUNING_HOUR, by_fuel, daily_fuel_prices, dispatch_hours
from fleetcast.power import with_changes
from fleetcast.presets import load_preset

# Where the search starts: median availabilities, the old turbines' running cost beside fuel and carbon, and
# each step's price over a gas plant's fuel and carbon.
AVAILABILITIES = {
    "coal cogeneration": 0.65,
    "gas cogeneration": 0.5,
    "lignite": 0.55,
    "hard coal": 0.6,
    "old gas plants": 0.5,
    "pumped storage": 0.4,
}
STARTING_COST_EUR_MWH = 60.0
MULTIPLES = [0.05, 0.4, 0.85, 1.1, 1.35, 1.6]
EUR_MWH_PER_GW = 5.0  # an error of 1 GW weighs as much as this error in the price
OUTLIER_EUR_MWH = 20.0  # larger errors count by their size, not by its square


def changes_of(values: np.ndarray) -> dict[str, float]:
    medians, (starting_cost,), multiples = np.split(values, [len(AVAILABILITIES), -len(MULTIPLES)])
    changes = {
        f"technologies.{name}.availability.median": median
        for name, median in zip(AVAILABILITIES, medians.tolist(), strict=True)
    }
    changes["technologies.old gas turbines.variable_cost_eur_mwh"] = float(starting_cost)
    for step, multiple in enumerate(multiples.tolist()):
        changes[f"neighbours.{step}.heat_rate"] = 1.8 * multiple
        changes[f"neighbours.{step}.emission_t_mwh"] = 0.36 * multiple
    return changes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    preset = load_preset("germany")
    real_eur_mwh = smard.prices_eur_mwh(folder)["Germany"].to_numpy()[IS_TUNING_HOUR]
    real_gw = smard.fossil_output_gw(folder).to_numpy()[IS_TUNING_HOUR]
    monthly = daily_fuel_prices(folder).resample("MS").mean().reindex(smard.HOURS, method="ffill")

    def errors(values: np.ndarray) -> np.ndarray:
        price_eur_mwh, output_gw = dispatch_hours(with_changes(preset, changes_of(values)), monthly)
        excess_gw = by_fuel(output_gw).to_numpy()[IS_TUNING_HOUR] - real_gw
        return np.append(price_eur_mwh[IS_TUNING_HOUR] - real_eur_mwh, EUR_MWH_PER_GW * excess_gw)

    start = [*AVAILABILITIES.values(), STARTING_COST_EUR_MWH, *MULTIPLES]
    highest = [0.95] * len(AVAILABILITIES) + [500.0] + [5.0] * len(MULTIPLES)
    # The price is a staircase in the capacities, so the differences must span several stairs.
    found = least_squares(
        errors,
        start,
        bounds=(0.01, highest),
        diff_step=0.05,
        x_scale=start,
        loss="soft_l1",
        f_scale=OUTLIER_EUR_MWH,
        max_nfev=15,
    )
    for field, value in changes_of(found.x.round(2)).items():
        print(f"{field} = {value:.4g}")


if __name__ == "__main__":
    main()
