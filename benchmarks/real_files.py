"""Check that published files read right, untouched and with as few options as their content allows.

    python benchmarks/real_files.py DATA_FOLDER

docs/calibration.md says where each file comes from. Exits with 1 if a figure differs from the known one.
"""

import argparse
import math
import sys
import time
from functools import partial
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
      "technologies.0.lifetime_years": "25", "fuels.0.name": "gas"}),
    ("costs", "pypsa_costs_2030.csv", {"technology": ["battery", "PHS"], "hours": 4},
     {"technologies.0.build_cost_eur_kw": "989", "technologies.0.storage.efficiency": "0.96",
      "technologies.1.build_cost_eur_kw": "2888.5", "technologies.1.storage.efficiency": "0.75"}),
    ("demand", "backtest/fr_load_2024.csv", {}, {"observed.max_gw": "82.8", "demand.mean_gw": "48.9"}),
    ("availability", "backtest/fr_gen_2024.csv", {"column": "Nuclear", "installed_gw": 61.37},
     {"observed.mean_gw": "41.0"}),
    ("prices", "backtest/eu_fuel_co2_daily_2019-2024.csv",
     {"column": ["Gas", "CO2"], "unit": ["EUR/MWh", "EUR/t"], "start": "2024"},
     {"fuels.0.price_eur_mwh": "34.6", "carbon.price_eur_t": "65"}),
    ("prices", "backtest/de_price_vs_btu_model_2023-2024.csv", {"column": "Price"},
     {"readings.0.start": "2023-01-01 00:00", "readings.0.end": "2024-12-31 23:00"}),
    ("demand", "eraa_fr/demand_2025_stress.csv", {},
     {"observed.points": 17520, "observed.max_gw": "111.8"}),
]  # fmt: skip

# The files, the weather years, and for each series its yearly TWh and the GW by which it was divided.
# The totals of 2024 include 29 February, which a table leaves out, so they are compared as mean power.
WEATHER = [
    (["eraa_fr"], ["1982", "1985", "1987", "1989", "1996", "2003", "2010", "2016"], {}),
    (["eraa_fr/PECD-hydro-daily-ror-generation.csv", "eraa_fr/capacity_2025.csv"],
     [str(year) for year in range(1982, 2018)], {"river": (39.5, 1)}),
    # 17.2 TWh in 53 whole weeks, of which the last has one day in the year.
    (["eraa_fr/PECD-hydro-weekly-inflows.csv", "eraa_fr/capacity_2025.csv"],
     [str(year) for year in range(1982, 2018)], {"inflow": (17.2 * 365 / 371, 1)}),
    (["backtest/fr_load_2024.csv", "backtest/fr_gen_2024.csv", "backtest/fr_capacity_2015-2024.csv"],
     ["2024"], {"load": (429.7, 1), "river": (45.9, 1), "solar": (23.3, 17.419),
                "wind_onshore": (41.9, 22.134)}),
    (["smard_load_2024_15min.csv", "backtest/smard_gen_2024_15min.csv",
      "backtest/smard_capacity_2015-2024.csv"],
     ["2024"], {"solar": (63.1, 76.601), "wind_onshore": (112.6, 59.841), "wind_offshore": (25.7, 8.456)}),
]  # fmt: skip
WEATHER_TOLERANCE = 0.005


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


def fit_faults(folder: Path, kind: str, file: str, options: dict, known: dict) -> list[str]:
    return differences(calibrate(kind, [folder / file], **options).as_dict(), known)


def weather_faults(folder: Path, files: list[str], years: list[str], known: dict) -> list[str]:
    observed = calibrate("weather", [folder / file for file in files]).observed
    faults = [] if observed["years"] == years else [f"the years are {observed['years']}"]
    means = {series["name"]: series["mean"] for series in observed["series"]}
    hours = 8784 if years == ["2024"] else 8760
    for name, (twh, gw) in known.items():
        found_twh = means.get(name, 0) * gw * hours / 1000
        if not math.isclose(found_twh, twh, rel_tol=WEATHER_TOLERANCE):
            faults.append(f"{name} gives {found_twh:.2f} TWh, not {twh:.2f}")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    checks = [(case[0], case[1], partial(fit_faults, folder, *case)) for case in CASES]
    checks += [("weather", case[0][0], partial(weather_faults, folder, *case)) for case in WEATHER]
    failures = 0
    for kind, file, check in checks:
        start = time.perf_counter()
        try:
            faults = check()
        except CalibrationError as error:
            faults = [str(error)]
        failures += bool(faults)
        print(f"{time.perf_counter() - start:5.1f} s  {kind:12} {file:46} {'; '.join(faults) or 'right'}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
