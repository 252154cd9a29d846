"""Write the `germany` preset's weather table from SMARD's load, output and capacity of 2024.

python -m benchmarks.real_systems.germany_weather DATA_FOLDER
"""

import argparse
from pathlib import Path

import pandas as pd

import fleetcast.presets
from benchmarks.real_systems import smard

_CAPACITY_COLUMNS = {
    "wind_onshore": "Wind Onshore",
    "wind_offshore": "Wind Offshore",
    "solar": "Photovoltaik",
}


def weather_table(folder: Path) -> pd.DataFrame:
    """The load in GW, and output over the capacity that SMARD lists for the year."""
    listed = pd.read_csv(folder / "backtest/smard_capacity_2015-2024.csv", sep=";", dtype=str, index_col=0)
    output_gw = smard.output_gw(folder)
    table = pd.DataFrame({"year": 2024, "load": smard.load_gw(folder).round(1)})
    for name, column in _CAPACITY_COLUMNS.items():
        capacity = listed.filter(like=column).loc["01.01.2024"].item()
        capacity_gw = float(capacity.replace(".", "").replace(",", ".")) / 1000
        table[name] = (output_gw[name] / capacity_gw).round(3)
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    path = Path(fleetcast.presets.__file__).with_name("germany-weather.csv")
    weather_table(parser.parse_args().folder).to_csv(
        path, index=False, float_format="%g", lineterminator="\n"
    )
    print(f"Wrote {path}.")


if __name__ == "__main__":
    main()
