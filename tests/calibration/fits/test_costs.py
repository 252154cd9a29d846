import math

import pytest

from fleetcast.calibration import summary_table
from fleetcast.presets import load_preset
from tests.calibration.files import fit, plain_csv, refusal, said, small_system

TABLE = b"""technology,parameter,value,unit,source
CCGT,investment,1000,EUR/kW,"A survey,
over two lines"
CCGT,FOM,3,%/year,
CCGT,VOM,5.5,EUR/MWh,
CCGT,efficiency,0.5,per unit,
CCGT,lifetime,25,years,
gas,fuel,30,EUR/MWh_th,
gas,CO2 intensity,0.2,tCO2/MWh_th,
offwind,investment,2000000,"EUR/MW_e, 2020",
battery storage,investment,150,EUR/kWh,
SMR,investment,9000,USD/kW_e,
"""


def test_costs_are_converted_and_the_fuel_is_found_under_its_own_name():
    result = fit(TABLE, "costs")
    gas_plant, wind = result.fitted["technologies"]
    assert gas_plant == {
        "name": "CCGT", "build_cost_eur_kw": 1000, "maintenance_eur_kw_year": 30,
        "variable_cost_eur_mwh": 5.5, "heat_rate": 2, "emission_t_mwh": 0.4, "fuel": "gas",
        "lifetime_years": 25,
    }  # fmt: skip
    assert result.fitted["fuels"] == [{"name": "gas", "price_eur_mwh": 30}]
    assert ["CCGT: Lifetime", "25 years"] in summary_table(result.fitted)["rows"]
    assert wind["build_cost_eur_kw"] == 2000 and said(result, "no fixed maintenance for offwind")
    scenario = result.apply_to(load_preset("paper"))
    assert (scenario.technologies[2].installed_gw, scenario.fuels[2].name) == (0, "gas")


def test_renewal_pays_for_a_new_plant_at_the_end_of_each_life():
    plant = fit(TABLE, "costs", technology="ccgt", renewal_rate=0.05).fitted["technologies"][0]
    rebuilding = sum(1000 * math.exp(-0.05 * 25 * life) for life in range(1, 50))
    assert (plant["maintenance_eur_kw_year"] - 30) / 0.05 == pytest.approx(rebuilding, rel=1e-3)


def test_renewal_is_charged_once():
    with_lifetime = fit(TABLE, "costs", technology="CCGT", name="peak").apply_to(load_preset("paper"))
    after = fit(TABLE, "costs", technology="CCGT", name="peak", renewal_rate=0.05).apply_to(with_lifetime)
    assert (with_lifetime.technologies[1].lifetime_years, after.technologies[1].lifetime_years) == (25, None)


def rows(technology, investment, unit, **others):
    units = {"FOM": "%/year", "efficiency": "per unit", "lifetime": "years"}
    lines = [f"{technology},{name},{value},{units[name]}," for name, value in others.items()]
    return "\n".join([f"{technology},investment,{investment},{unit},", *lines, ""]).encode()


STORES = (
    TABLE
    + b"battery storage,lifetime,20,years,\n"
    + rows("battery inverter", 200, "EUR/kW", FOM=1, efficiency=0.81, lifetime=10)
    + rows("electrolysis", 1000, "EUR/kW_e", efficiency=0.6, lifetime=25)
    + rows("fuel cell", 500, "EUR/kW_e", efficiency=0.5, lifetime=25)
    + rows("hydrogen storage underground", 2, "EUR/kWh", lifetime=25)
    + rows("Flow-bicharger", 100_000, "EUR/MW", efficiency=0.8, lifetime=25)
    + rows("Flow-store", 80_000, "EUR/MWh", lifetime=25)
    + rows("PHS", 3000, "EUR/kWel", efficiency=0.75, lifetime=80)
)


@pytest.mark.parametrize(
    ("technology", "cost", "efficiency", "lifetime"),
    [
        ("battery", 200 + 150 * 6 / 0.9, 0.81, 1200 / (200 / 10 + 1000 / 20)),
        ("hydrogen", 1000 + 500 + 2 * 6 / 0.5, 0.3, 25),
        ("Flow", 100 + 80 * 6 / 0.8, 0.64, 25),
        ("PHS", 3000, 0.75, 80),
    ],
)
def test_a_store_costs_what_its_parts_do(technology, cost, efficiency, lifetime):
    result = fit(STORES, "costs", technology=["CCGT", technology], hours=6)
    store = result.apply_to(small_system()).technologies[-1]
    assert (store.storage.hours, store.storage.efficiency) == (6, efficiency)
    assert store.build_cost_eur_kw == pytest.approx(cost)
    assert store.lifetime_years == pytest.approx(lifetime, abs=0.05)
    assert store.maintenance_eur_kw_year == (2 if technology == "battery" else 0)


def test_a_known_technology_keeps_its_fleet_and_its_fuel():
    before = load_preset("paper")
    after = fit(TABLE, "costs", technology="CCGT", name="peak").apply_to(before)
    changed = {
        "build_cost_eur_kw",
        "maintenance_eur_kw_year",
        "variable_cost_eur_mwh",
        "heat_rate",
        "emission_t_mwh",
        "lifetime_years",
    }
    assert after.technologies[1].model_dump(exclude=changed) == before.technologies[1].model_dump(
        exclude=changed
    )
    assert (after.technologies[1].build_cost_eur_kw, after.fuels) == (1000, before.fuels)


def test_another_currency_needs_a_rate():
    assert refusal(TABLE, "costs", technology="SMR").field == "exchange_rate"
    assert (
        fit(TABLE, "costs", technology="SMR", exchange_rate=0.9).fitted["technologies"][0][
            "build_cost_eur_kw"
        ]
        == 8100
    )


@pytest.mark.parametrize(
    ("content", "technology", "cause"),
    [
        (TABLE, "CCTG", "did you mean 'CCGT'"),
        (TABLE, "battery storage", "line 11: the investment of battery storage is in 'EUR/kWh'"),
        (TABLE + b"CCGT,FOM,4,%/year,", "CCGT", "differs on line 13"),
        (TABLE.replace(b"5.5", b"n/a"), "CCGT", "line 5: the vom of CCGT must be a number"),
        (plain_csv(), "CCGT", "no header has the columns"),
    ],
    ids=range(5),
)
def test_a_table_that_does_not_serve_is_refused(content, technology, cause):
    assert cause in str(refusal(content, "costs", technology=technology))
