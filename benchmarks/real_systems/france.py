"""Set the first year of the `france` preset beside 2024, and beside 2023 and 2022 with those years' inputs.

python -m benchmarks.real_systems.france DATA_FOLDER
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.real_systems import smard
from benchmarks.real_systems.first_year import first_year, print_table
from benchmarks.real_systems.french_years import INPUTS, REAL, figures, with_inputs_of, with_supply_of
from fleetcast.calibration import read_columns
from fleetcast.power.result import QUANTILES
from fleetcast.presets import load_preset

PATHS = 256
# The preset's technologies, by the column of ENTSO-E's generation that they stand for.
OUTPUTS = {
    "river hydro": "Run-of-river",
    "reservoirs": "Water Reservoir",
    "wind": "Wind Onshore",
    "offshore wind": "Wind Offshore Actual Aggregated",
    "solar": "Solar",
    "pumped storage": "Pumped Storage Actual Aggregated",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    preset = load_preset("france")
    result = first_year(preset, PATHS)

    rows = {"2024, real": REAL[2024], "the preset": figures(result)}
    for year in INPUTS:
        scenario = with_inputs_of(preset, year)
        rows[f"{year}, real"] = REAL[year]
        rows[f"its demand, prices and reactors ({year})"] = figures(first_year(scenario, PATHS))
        rows[f"also its water, wind and sun ({year})"] = figures(
            first_year(with_supply_of(scenario, year), PATHS)
        )
    print_table(["", "nuclear, TWh", "net exports, TWh", "price, €/MWh", "gas, TWh", "CO2, Mt"], rows)

    found = result.strategies["do_nothing"]
    names = [technology.name for technology in preset.technologies]
    real_mw = read_columns(folder / "backtest/fr_gen_2024.csv", *OUTPUTS.values())
    rows = {
        "2024, real": [column.sum() / 1e6 for column in real_mw],
        "the preset": [found.generation_twh[0, names.index(name)] for name in OUTPUTS],
    }
    print_table(["output, TWh", *OUTPUTS], rows)

    rows = {
        "2024, real": np.quantile(smard.prices_eur_mwh(folder)["France"], QUANTILES),
        "the preset": found.price_quantiles_eur_mwh[:, 0],
    }
    print_table(["price, €/MWh", *(f"{share:.0%}" for share in QUANTILES)], rows)
    print(f"\nLoad is lost for {found.loss_of_load_hours[0]:.2f} hours.")


if __name__ == "__main__":
    main()
