"""One year's investment under 8 weather years and 3 gas prices, made from a scenario that has neither.

The further weather years are the first one with its wind and sun moved by whole days, and scaled. A gas plant
is added, which cannot grow.
"""

from typing import Any

import numpy as np

from fleetcast.power import Scenario, parse_scenario
from fleetcast.power.scenario import WeatherTable

GAS_EUR_MWH = (20, 40, 60)
GAS_PLANT = {"installed_gw": 2, "heat_rate": 1.8}
_SHIFTS_DAYS = (0, 7, -7, 14, -14, 21, -21, 28)
_SCALES = (1, 0.94, 0.97, 1, 0.91, 0.98, 0.95, 0.99)


def _weather_years(base: Scenario) -> np.ndarray:
    """(weather years, steps, series)."""
    table = base.weather_table
    if table is None or len(table.years) > 1 or base.horizon_years > 1 or base.neighbours or base.fuels:
        raise SystemExit(f"{base.name}: expected one year, one weather year, no neighbours and no fuels")
    is_supply = np.array(table.names) != base.demand.series
    return np.array(
        [
            np.where(
                is_supply,
                scale * np.roll(table.values[0], days * table.steps_per_day, axis=0),
                table.values[0],
            )
            for days, scale in zip(_SHIFTS_DAYS, _SCALES, strict=True)
        ]
    )


def _with_gas(
    base: Scenario, fuels: list[Any], plants: list[Any], names: list[str], values: np.ndarray
) -> Scenario:
    assert base.weather_table is not None
    data = base.model_dump(mode="json", exclude_none=True)
    data |= {"fuels": fuels, "technologies": data["technologies"] + plants}
    years = tuple(map(str, range(1, len(values) + 1)))
    return parse_scenario(
        data, weather=WeatherTable((*base.weather_table.names, *names), years, values.astype(np.float32))
    )


def with_volatile_gas(base: Scenario) -> Scenario:
    """As a planner would enter it. The year's mean gas price has about the three prices' mean and spread."""
    # The mean of a random walk over a year has a third of the variance that the walk has at the year's end.
    volatility = np.sqrt(3 * np.log1p(np.var(GAS_EUR_MWH) / np.mean(GAS_EUR_MWH) ** 2))
    fuel = {"name": "gas", "price_eur_mwh": float(np.mean(GAS_EUR_MWH)), "volatility": float(volatility)}
    return _with_gas(base, [fuel], [GAS_PLANT | {"name": "gas", "fuel": "gas"}], [], _weather_years(base))


def with_three_gas_prices(base: Scenario) -> Scenario:
    """Exactly PyPSA's 24 cases, as 24 weather years. Each makes one of three gas plants available."""
    weather = _weather_years(base).repeat(len(GAS_EUR_MWH), axis=0)
    cases, steps, _ = weather.shape
    which_gas = np.eye(len(GAS_EUR_MWH))[np.arange(cases) % len(GAS_EUR_MWH), None].repeat(steps, axis=1)
    names = [f"gas at {price}" for price in GAS_EUR_MWH]
    fuels = [{"name": name, "price_eur_mwh": price} for name, price in zip(names, GAS_EUR_MWH, strict=True)]
    plants = [
        GAS_PLANT | {"name": f"plant on {name}", "fuel": name, "availability": {"series": name}}
        for name in names
    ]
    return _with_gas(base, fuels, plants, names, np.concatenate([weather, which_gas], axis=2))
