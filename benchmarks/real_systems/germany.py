"""Backtest the `germany` preset on 2024 hour by hour, beside the dispatch model of BTU Cottbus-Senftenberg.

python -m benchmarks.real_systems.germany DATA_FOLDER

The inputs are the load, wind and sun of each hour, and the prices of gas, coal and carbon.
No price of power is among them.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.real_systems import smard
from benchmarks.real_systems.first_year import first_year, print_table
from benchmarks.real_systems.hourly import IS_TUNING_HOUR, Score, by_fuel, daily_fuel_prices, dispatch_hours
from fleetcast.power import with_changes
from fleetcast.presets import load_preset

SPANS = {
    "even months, not tuned on": ~IS_TUNING_HOUR,
    "odd months, tuned on": IS_TUNING_HOUR,
    "the whole year": np.ones_like(IS_TUNING_HOUR),
}
STILL = dict.fromkeys(
    ["demand.level_std_gw", "carbon.volatility", "carbon.drift_per_year", "fuels.gas.volatility"], 0
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    preset = load_preset("germany")
    real = smard.prices_eur_mwh(folder)["Germany"].to_numpy()
    day_before = daily_fuel_prices(folder).shift(1).reindex(smard.HOURS, method="ffill")
    runs = {
        "fuel prices of the day before": dispatch_hours(preset, day_before),
        "one fuel price all year": dispatch_hours(preset),
    }
    btu = pd.read_csv(folder / "backtest/de_price_vs_btu_model_2023-2024.csv", index_col=0, parse_dates=True)
    btu = btu.reindex(smard.HOURS)  # on a clock of its own, so it is scored against its own column of prices

    for span, hours in SPANS.items():
        rows = {"real": [real[hours].mean(), None, None]}
        rows |= {label: list(Score.of(run.price_eur_mwh[hours], real[hours])) for label, run in runs.items()}
        rows["BTU's model"] = list(Score.of(btu["MCP"].to_numpy()[hours], btu["Price"].to_numpy()[hours]))
        print_table([span, "mean, €/MWh", "mean absolute error, €/MWh", "correlation"], rows)

    daily = runs["fuel prices of the day before"]
    error = pd.Series(daily.price_eur_mwh - real, smard.HOURS)
    print(
        "\nMean error by hour of the day:",
        error.groupby(smard.HOURS.hour).mean().round().astype(int).tolist(),
    )
    print(
        f"{(real < 0).sum()} real hours are below 0.",
        f"The highest is {real.max():.0f}, against {daily.price_eur_mwh.max():.0f}.",
    )

    hourly = first_year(with_changes(preset, STILL | {"solver.steps_per_day": 24}), 1).strategies[
        "do_nothing"
    ]
    # The hours above are those of a run: its mean price must be theirs.
    np.testing.assert_allclose(
        runs["one fuel price all year"].price_eur_mwh.mean(), hourly.price_mean_eur_mwh[0], rtol=2e-3
    )

    found = first_year(preset, 128).strategies["do_nothing"]
    twh = by_fuel(
        pd.DataFrame(found.generation_twh, columns=[item.name for item in preset.technologies])
    ).iloc[0]
    rows = {
        "2024, real": [*smard.fossil_output_gw(folder).sum() / 1000, None, real.mean(), None],
        "the preset": [
            *twh,
            (found.imports_twh - found.exports_twh).sum(),
            found.price_mean_eur_mwh[0],
            found.co2_mt[0],
        ],
    }
    print_table(["", "coal, TWh", "gas, TWh", "net imports, TWh", "price, €/MWh", "CO2, Mt"], rows)


if __name__ == "__main__":
    main()
