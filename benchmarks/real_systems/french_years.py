"""Real French years: what went in, and what came out.

Output, trade, CO2, availability and the prices of 2022 and 2023 are from RTE's yearly reviews. The load is
from ENTSO-E, the price of 2024 from SMARD, and those of gas and carbon from BTU. docs/real-systems.md has the
links.
"""

from typing import NamedTuple

from fleetcast.power import Result, Scenario, with_changes
from fleetcast.power.model.profiles import expected_availability


class Figures(NamedTuple):
    nuclear_twh: float
    net_exports_twh: float
    price_eur_mwh: float
    gas_twh: float
    co2_mt: float | None


class Inputs(NamedTuple):
    demand_gw: float
    gas_eur_mwh: float
    carbon_eur_t: float
    nuclear_availability: float
    hydro_twh: float  # with the output of pumped storage
    wind_twh: float
    solar_twh: float


REAL = {
    2024: Figures(361.7, 89.0, 58.0, 17.4, 11.3),
    2023: Figures(320.4, 50.1, 97.0, 30.0, None),
    2022: Figures(279.0, -16.5, 276.0, 44.1, None),
}
INPUTS = {
    2023: Inputs(48.59, 41.4, 83.6, 0.63, 58.8, 50.7, 21.5),
    2022: Inputs(50.73, 132.0, 80.9, 0.54, 49.6, 37.5, 18.6),
}
_PUMPED_TWH = 6.0


def figures(result: Result) -> Figures:
    found = result.strategies["do_nothing"]
    twh = list(zip(result.scenario.technologies, found.generation_twh[0], strict=True))
    return Figures(
        nuclear_twh=sum(own for item, own in twh if item.fuel == "uranium"),
        net_exports_twh=(found.exports_twh - found.imports_twh)[0].sum(),
        price_eur_mwh=found.price_mean_eur_mwh[0],
        gas_twh=sum(own for item, own in twh if item.fuel == "gas"),
        co2_mt=found.co2_mt[0],
    )


def with_inputs_of(scenario: Scenario, year: int) -> Scenario:
    inputs = INPUTS[year]
    changes = {
        "demand.mean_gw": inputs.demand_gw,
        "demand.trend_gw_per_year": 0,
        "fuels.gas.price_eur_mwh": inputs.gas_eur_mwh,
        "carbon.price_eur_t": inputs.carbon_eur_t,
        "technologies.nuclear.availability.median": inputs.nuclear_availability,
    }
    return with_changes(scenario, changes)


def with_supply_of(scenario: Scenario, year: int) -> Scenario:
    """Scale the rivers, the inflow, the wind and the sun to a year's real output."""
    inputs = INPUTS[year]
    by_name = {item.name: item for item in scenario.technologies}

    def twh(*names: str) -> float:
        laws = [(by_name[name].installed_gw, by_name[name].availability) for name in names]
        return 8.76 * sum(
            gw * expected_availability(law, scenario.solver.steps_per_day).mean() for gw, law in laws
        )

    inflow_gw = by_name["reservoirs"].storage.inflow_gw
    water = (inputs.hydro_twh - _PUMPED_TWH) / (twh("river hydro") + 8.76 * inflow_gw)
    wind = inputs.wind_twh / twh("wind", "offshore wind")
    scales = {
        "river hydro": water,
        "wind": wind,
        "offshore wind": wind,
        "solar": inputs.solar_twh / twh("solar"),
    }
    changes = {
        f"technologies.{name}.installed_gw": by_name[name].installed_gw * by for name, by in scales.items()
    }
    return with_changes(scenario, changes | {"technologies.reservoirs.storage.inflow_gw": inflow_gw * water})
