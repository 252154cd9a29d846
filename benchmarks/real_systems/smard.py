"""Germany's hours of 2024, from the files of the Bundesnetzagentur's SMARD (CC BY 4.0)."""

from pathlib import Path

import pandas as pd

# The clock is German winter time all year, and 29 February is left out.
_LEAP_YEAR = pd.date_range("2024-01-01", "2024-12-31 23:00", freq="h")
_KEPT = ~((_LEAP_YEAR.month == 2) & (_LEAP_YEAR.day == 29))
HOURS = _LEAP_YEAR[_KEPT]


def _hourly_sums(path: Path, columns: dict[str, str]) -> pd.DataFrame:
    """By position, since the files' clock repeats an hour in autumn. A missing row is an error."""
    rows = pd.read_csv(path, sep=";", decimal=",", thousands=".", na_values="-", dtype={"Datum von": str})
    rows.columns = [header.partition(" [")[0] for header in rows.columns]
    sums = {
        name: rows[column].to_numpy().reshape(len(_LEAP_YEAR), -1).sum(axis=1)
        for name, column in columns.items()
    }
    return pd.DataFrame(sums, _LEAP_YEAR)[_KEPT]


def output_gw(folder: Path) -> pd.DataFrame:
    columns = {
        "wind_onshore": "Wind Onshore",
        "wind_offshore": "Wind Offshore",
        "solar": "Photovoltaik",
        "lignite": "Braunkohle",
        "hard coal": "Steinkohle",
        "gas": "Erdgas",
    }
    return _hourly_sums(folder / "backtest/smard_gen_2024_15min.csv", columns) / 1000


def load_gw(folder: Path) -> pd.Series:
    return _hourly_sums(folder / "smard_load_2024_15min.csv", {"load": "Netzlast"})["load"] / 1000


def prices_eur_mwh(folder: Path) -> pd.DataFrame:
    columns = {"Germany": "Deutschland/Luxemburg", "France": "Frankreich"}
    return _hourly_sums(folder / "smard_dayahead_prices_2024.csv", columns)


def fossil_output_gw(folder: Path) -> pd.DataFrame:
    output = output_gw(folder)
    return pd.DataFrame({"coal": output["lignite"] + output["hard coal"], "gas": output["gas"]})
