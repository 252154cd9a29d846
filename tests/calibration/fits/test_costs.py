import math

import pytest

from fleetcast.presets import load_preset
from tests.calibration.files import fit, plain_csv, refusal, said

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
    }  # fmt: skip
    assert result.fitted["fuels"] == [{"name": "gas", "price_eur_mwh": 30}]
    assert wind["build_cost_eur_kw"] == 2000 and said(result, "no fixed maintenance for offwind")
    scenario = result.apply_to(load_preset("paper"))
    assert (scenario.technologies[2].installed_gw, scenario.fuels[2].name) == (0, "gas")


def test_renewal_pays_for_a_new_plant_at_the_end_of_each_life():
    plant = fit(TABLE, "costs", technology="ccgt", renewal_rate=0.05).fitted["technologies"][0]
    rebuilding = sum(1000 * math.exp(-0.05 * 25 * life) for life in range(1, 50))
    assert (plant["maintenance_eur_kw_year"] - 30) / 0.05 == pytest.approx(rebuilding, rel=1e-3)


def test_a_known_technology_keeps_its_fleet_and_its_fuel():
    before = load_preset("paper")
    after = fit(TABLE, "costs", technology="CCGT", name="peak").apply_to(before)
    changed = {
        "build_cost_eur_kw",
        "maintenance_eur_kw_year",
        "variable_cost_eur_mwh",
        "heat_rate",
        "emission_t_mwh",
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
