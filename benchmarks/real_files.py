"""Check that published files read right, untouched and with as few options as their content allows.

    python benchmarks/real_files.py DATA_FOLDER

docs/calibration.md says where each file comes from. Exits with 1 if a figure differs from the known one.
"""

import argparse
import math
import sys
import time
from pathlib import Path

from fleetcast.calibration import CalibrationError, calibrate

WIND_AND_SOLAR = "fr_wind_solar_cf_2019.csv"

# The column, and the number, mean and maximum (GW) of its values.
LOADS = {
    "entsoe_load_FR_2021.csv": ("Actual Total Load [MW] - BZN|FR", 8751, 53.2229, 88.174),
    "entsoe_load_FR_2022.csv": ("Actual Total Load [MW] - BZN|FR", 8738, 50.7302, 86.279),
    "entsoe_load_FR_2023.csv": ("Actual Total Load [MW] - BZN|FR", 8755, 48.5947, 81.747),
    "eCO2mix_RTE_En-cours-TR_2025.xls": ("Consommation", 19742, 50.465, 87.028),
    "smard_load_2024_15min.csv": ("Netzlast [MWh] Originalauflösungen", 35136, 52.9942, 75.767),
    "neso_demanddata_2024.csv": ("ND", 17568, 26.2868, 45.202),
    "ercot_Native_Load_2023.xlsx": ("ERCOT", 8760, 50.7476, 85.4641),
}

# The kind, the file, the options, and known figures by their path in the JSON. A figure in quotes is known
# to its last digit.
CASES = [
    *(
        ("demand", file, {}, {"readings.0.column": column, "observed.points": points}
         | {"observed.mean_gw": f"{mean_gw:.4f}", "observed.max_gw": f"{max_gw:.4f}"})
        for file, (column, points, mean_gw, max_gw) in LOADS.items()
    ),
    ("availability", "fr_nuclear_availability_2007-2016.csv", {"installed_gw": 63.13},
     {"observed.mean_gw": "49.07", "observed.min_gw": "33.63", "observed.max_gw": "62.405"}),
    ("availability", WIND_AND_SOLAR, {"column": "WindOnShore"}, {"observed.mean_share": "0.256"}),
    ("availability", WIND_AND_SOLAR, {"column": "WindOffShore"}, {"observed.mean_share": "0.344"}),
    ("availability", WIND_AND_SOLAR, {"column": "Solar"}, {"observed.mean_share": "0.157"}),
    ("prices", "henry_hub_daily.csv", {},
     {"readings.0.start": "1997-01-07 00:00", "readings.0.end": "2026-08-18 00:00",
      "readings.0.dropped_rows": 1}),
    ("prices", "worldbank_CMO-Historical-Data-Monthly.xlsx", {"column": "Natural gas, Europe"},
     {"readings.0.start": "1960-01-01 00:00", "readings.0.end": "2025-01-01 00:00",
      "readings.0.unit": "USD/MMBtu"}),
    ("prices", "smard_dayahead_prices_2024.csv", {"column": "Frankreich"},
     {"observed.prices.0.mean": "58.02", "observed.prices.0.min": "-87.29",
      "observed.prices.0.max": "284.21"}),
    ("costs", "pypsa_costs_2030.csv", {"technology": "CCGT"},
     {"technologies.0.build_cost_eur_kw": "1108.7", "technologies.0.heat_rate": "1.724",
      "fuels.0.name": "gas"}),
]  # fmt: skip


def differences(answer: dict, known: dict) -> list[str]:
    found = []
    for path, expected in known.items():
        value = answer
        for part in path.split("."):
            value = value[int(part) if part.isdecimal() else part]
        if isinstance(value, float):
            agrees = math.isclose(
                value, float(expected), abs_tol=0.5 * 10 ** -len(expected.partition(".")[2])
            )
        else:
            agrees = value == expected
        if not agrees:
            found.append(f"{path} is {value}, not {expected}")
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder, failures = parser.parse_args().folder, 0
    for kind, file, options, known in CASES:
        start = time.perf_counter()
        try:
            faults = differences(calibrate(kind, [folder / file], **options).as_dict(), known)
        except CalibrationError as error:
            faults = [str(error)]
        failures += bool(faults)
        print(f"{time.perf_counter() - start:5.1f} s  {kind:12} {file:44} {'; '.join(faults) or 'right'}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
