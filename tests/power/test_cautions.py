import copy
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from fleetcast.power import WeatherTable, parse_scenario, scenario_cautions, solve, with_changes
from fleetcast.power.evaluation.warnings import find_warnings
from fleetcast.power.scenario import changed_data
from fleetcast.presets import load_preset, preset_descriptions
from tests.power.cases import random_system, random_weather, rescaled, small_paper, solar_system

SOUND = {
    "horizon_years": 10,
    "discount_rate": 0.06,
    "objective": "system_cost",
    "market": {"price_cap_eur_mwh": 3000},
    "demand": {"mean_gw": 5, "noise_std_gw": 0.5},
    "carbon": {"price_eur_t": 50},
    "fuels": [{"name": "gas", "price_eur_mwh": 35}],
    "technologies": [
        {"name": "ccgt", "installed_gw": 5.5, "fuel": "gas", "heat_rate": 1.8, "emission_t_mwh": 0.35},
        {
            "name": "gt",
            "installed_gw": 0,
            "fuel": "gas",
            "heat_rate": 2.5,
            "max_new_gw": 4,
            "unit_gw": 1,
            "build_cost_eur_kw": 600,
        },
    ],
}
LINK = [{"follower": "gas", "leader": "carbon", "ratio": 0.7, "speed_per_year": 0.5}]
INVESTOR = {"objective": "new_plants"}
WEATHER = {"weather": {"file": "weather.csv"}, "demand.series": "load"}
SIZES = [(1, 1), (0.002, 1), (1, 3000), (1.5, 0.4)]


def points(value, year=2030):
    return [{"year": year, "value": value}]


def plan(year, technology):
    return {"plans": [{"name": "mine", "builds": [{"year": year, "technology": technology, "gw": 1}]}]}


def third(**fields):
    return {"technologies": [*SOUND["technologies"], {"name": "third", "installed_gw": 0.5} | fields]}


def cautions(changes, power=1, money=1, table=None):
    data = rescaled(changed_data(SOUND, copy.deepcopy(changes)), power, money)
    return scenario_cautions(parse_scenario(data, table or random_weather(0, years=2)))


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        (
            {"technologies.0.availability": {"noise_std": 1}},
            "technologies.0.availability.median",
            "noise_std",
        ),
        (
            {"technologies.0.availability": {"seasonal_amplitude": 1}},
            "technologies.0.availability.median",
            "never",
        ),
        (
            {"technologies.0.availability": {"plant_gw": 1}},
            "technologies.0.availability.plant_gw",
            "outage_rate",
        ),
        ({"technologies.1.lead_years": 12}, "technologies.1.lead_years", "tail_years to 3"),
        ({"technologies.1.max_build_gw_per_year": 0}, "technologies.1.max_build_gw_per_year", "never"),
        (
            {"technologies.0.committed": [{"year": 2035, "gw": 1}]},
            "technologies.0.committed.0.year",
            "ignored",
        ),
        ({"technologies.1.lead_years": 3} | plan(2032, "gt"), "plans.0.builds.0.year", "gets nothing"),
        (plan(2026, "ccgt"), "plans.0.builds.0.technology", "for nothing"),
        ({"technologies.1.max_new_gw": 0}, "technologies.1.max_new_gw", "nothing can be ordered"),
        ({"technologies.0.installed_gw": 5500}, "technologies.0.installed_gw", "MW"),
        ({"technologies.0.committed": [{"year": 2027, "gw": 400}]}, "technologies.0.committed.0.gw", "MW"),
        ({"technologies.1.max_new_gw": 4000, "technologies.1.unit_gw": 500}, "technologies.1.unit_gw", "MW"),
        ({"neighbours": [{"name": "east", "import_gw": 700}]}, "neighbours.0.import_gw", "MW"),
        ({"demand.mean_gw": 5000}, "demand.mean_gw", "MW"),
        ({"demand.noise_std_gw": 500}, "demand.noise_std_gw", "MW"),
        ({"demand.trend_gw_per_year": 50}, "demand.trend_gw_per_year", "MW"),
        ({"demand.weekly_profile_gw": [-300, 300] * 7}, "demand.weekly_profile_gw", "MW"),
        ({"demand.weekly_profile_gw": [4, 6] * 7}, "demand.weekly_profile_gw", "subtract its mean"),
        (third(storage={"hours": 500, "inflow_gw": 200}), "technologies.2.storage.inflow_gw", "MW"),
        (third(storage={"hours": 500, "charge_ratio": 0}), "technologies.2.storage.inflow_gw", "no inflow"),
        (third(storage={"hours": 4}), "solver.steps_per_day", "33% of its capacity"),
        ({"technologies.0.heat_rate": 0.55}, "technologies.0.heat_rate", "write 1.82"),
        ({"technologies.0.heat_rate": 6.4}, "technologies.0.heat_rate", "MMBtu/MWh, write 1.88"),
        ({"technologies.0.heat_rate": 55}, "technologies.0.heat_rate", "percent, write 1.82"),
        (third(emission_t_mwh=0.9), "technologies.2.fuel", "burns nothing"),
        (third(heat_rate=2.5), "technologies.2.fuel", "ignored"),
        ({"fuels": [*SOUND["fuels"], {"name": "oil", "price_eur_mwh": 50}]}, "fuels.1.name", "nothing burns"),
        ({"market.price_cap_eur_mwh": 3}, "market.price_cap_eur_mwh", "stands idle"),
        ({"market.price_cap_eur_mwh": 3e6}, "market.price_cap_eur_mwh", "thousand times"),
        ({"market.value_of_lost_load_eur_mwh": 10}, "market.value_of_lost_load_eur_mwh", "stands idle"),
        ({"market.value_of_lost_load_eur_mwh": 1e6}, "market.value_of_lost_load_eur_mwh", "thousand times"),
        (third(variable_cost_eur_mwh=4000), "technologies.2.variable_cost_eur_mwh", "does not run"),
        ({"fuels.0.price_eur_mwh": 0.035}, "fuels.0.price_eur_mwh", "per kWh"),
        ({"technologies.1.build_cost_eur_kw": 600_000}, "technologies.1.build_cost_eur_kw", "per MW"),
        ({"technologies.1.build_cost_eur_kw": 0.6}, "technologies.1.build_cost_eur_kw", "per W"),
        (
            {"technologies.0.maintenance_eur_kw_year": 20_000},
            "technologies.0.maintenance_eur_kw_year",
            "per MW",
        ),
        ({"technologies.1.build_cost_eur_kw": 0}, "technologies.1.build_cost_eur_kw", "for nothing"),
        (
            third(max_new_gw=5, unit_gw=1, build_cost_eur_kw=700),
            "technologies.2.availability.median",
            "always",
        ),
        ({"price_links": LINK, "fuels.0.price_eur_mwh": 100}, "price_links.0.ratio", "pulls 'gas'"),
        ({"price_links": LINK, "fuels.0.forecast": points(40)}, "price_links.0.follower", "own forecast"),
        ({"price_links": LINK, "fuels.0.reversion_per_year": 1}, "price_links.0.follower", "ignored"),
        (
            {"demand.forecast": points(6), "demand.trend_gw_per_year": 0.1},
            "demand.trend_gw_per_year",
            "ignored",
        ),
        ({"carbon.forecast": points(90), "carbon.drift_per_year": 0.1}, "carbon.drift_per_year", "ignored"),
        ({"carbon.price_eur_t": 0, "carbon.drift_per_year": 0.1}, "carbon.drift_per_year", "cannot grow"),
        ({"demand.forecast": points(6000)}, "demand.forecast.0.value", "same unit"),
        ({"demand.forecast": points(50)}, "demand.forecast.0.value", "TWh"),
        ({"fuels.0.forecast": points(0.04)}, "fuels.0.forecast.0.value", "same unit"),
        (
            {"technologies.1.build_cost_forecast": points(5e5)},
            "technologies.1.build_cost_forecast.0.value",
            "unit",
        ),
        ({"targets": {"co2_mt": points(8000)}}, "targets.co2_mt.0.value", "kt"),
        ({"correlations": [{"between": ["demand", "gas"], "value": 0.5}]}, "correlations.0.value", "'gas'"),
        ({"market.capacity_payment_eur_kw_year": 50}, "market.capacity_payment_eur_kw_year", "ignored"),
        (
            INVESTOR | {"market.value_of_lost_load_eur_mwh": 9000},
            "market.value_of_lost_load_eur_mwh",
            "ignored",
        ),
        ({"risk_aversion": 0.5, "demand.noise_std_gw": 0}, "risk_aversion", "nothing is random"),
        (
            INVESTOR | {"technologies.1.installed_gw": 0.001},
            "technologies.1.installed_gw",
            "0.02% of mean demand",
        ),
        (
            INVESTOR | third(installed_gw=0.03, variable_cost_eur_mwh=200),
            "technologies.2.installed_gw",
            "climbs",
        ),
        ({"weather": {"file": "weather.csv"}}, "weather.file", "ignored"),
        (WEATHER | {"weather.weights": [0, 1]}, "weather.weights", "only one"),
        (WEATHER | {"demand.seasonal_amplitude_gw": 1}, "demand.seasonal_amplitude_gw", "'load' replaces it"),
        (WEATHER | {"demand.weekly_profile_gw": [-1, 1] * 7}, "demand.weekly_profile_gw", "ignored"),
        (
            WEATHER
            | third(storage={"hours": 500, "inflow_series": "wind", "inflow_gw": 0.2})
            | {"technologies.2.installed_gw": 20},
            "technologies.2.storage.inflow_gw",
            "inflow_series replaces it",
        ),
    ],
)
def test_one_caution_names_the_field_and_the_cause_at_any_size(changes, field, cause):
    for power, money in SIZES:
        (found,) = cautions(changes, power, money)
        assert found.field == field
        assert cause in found.message


@pytest.mark.parametrize(
    "changes",
    [
        {},
        WEATHER,
        {"price_links": LINK},
        {"technologies.1.lead_years": 9},
        {"technologies.1.max_new_gw": 5000, "technologies.1.unit_gw": 0},
        {"technologies.1.build_cost_eur_kw": 12_000, "market.price_cap_eur_mwh": 180},
        {"market.value_of_lost_load_eur_mwh": 50_000},
        {"carbon.price_eur_t": 5, "carbon.forecast": points(400, 2050)},
        {"horizon_years": 1, "terminal_value": "none", "technologies.1.build_cost_eur_kw": 30},
        third(emission_t_mwh=0.9, variable_cost_eur_mwh=30),
        INVESTOR | third(installed_gw=0.001, variable_cost_eur_mwh=200),
    ],
)
def test_sound_inputs_get_none(changes):
    for power, money in SIZES:
        assert cautions(changes, power, money) == []


@pytest.mark.parametrize("name", preset_descriptions())
def test_presets_get_none_but_for_a_single_weather_year(name):
    fields = [caution.field for caution in scenario_cautions(load_preset(name))]
    assert fields == (["weather.file"] if name == "germany" else [])


def test_coarse_steps_are_told_with_the_size_of_the_error():
    assert (
        scenario_cautions(solar_system())
        == scenario_cautions(solar_system({"solver.steps_per_day": 12}))
        == []
    )
    (found,) = scenario_cautions(solar_system({"solver.steps_per_day": 2}))
    # At 18:00 demand is 6 GW above its mean, in the dark. The afternoon averages 2.25, less 1.925 of sun.
    assert found.field == "solver.steps_per_day"
    assert "hide 5.68 GW of the peak" in found.message
    assert "50% of the output of 'solar'" in found.message and found.message.endswith("set it to 24")


def test_coarse_steps_hide_a_weather_tables_peak():
    load = np.tile([1.0] * 18 + [2] + [1] * 5, (2, 365))
    table = WeatherTable(("load",), ("a", "b"), load[..., None])
    assert cautions(WEATHER, table=table) == []
    (found,) = cautions(WEATHER | {"solver": {"steps_per_day": 6}}, table=table)
    assert "hide 3.6 GW of the peak" in found.message  # three quarters of 5 GW × 24/25


def test_a_single_weather_year_and_the_tables_notes_are_passed_on():
    one_year, note = cautions(WEATHER, table=replace(random_weather(0), notes=("Gaps were bridged.",)))
    assert "one weather year" in one_year.message
    assert note == ("weather.file", "Gaps were bridged.")


def test_a_scenario_without_its_table_can_still_be_checked():
    assert (
        scenario_cautions(with_changes(SOUND, WEATHER | {"risk_aversion": 0.5, "demand.noise_std_gw": 0}))
        == []
    )


def test_cautions_need_no_numba():
    script = "import sys, fleetcast.power.cautions; print(*sys.modules)"
    assert "numba" not in subprocess.check_output([sys.executable, "-c", script], text=True).split()


@pytest.fixture(scope="module")
def result():
    return solve(small_paper({"objective": "system_cost"}))


def warnings_if(result, changes, highest_gw=(0, 0)):
    changed = replace(result, scenario=with_changes(result.scenario, changes))
    return list(find_warnings(changed, np.array([highest_gw])))


def test_a_result_repeats_the_cautions(result):
    (warning,) = warnings_if(result, {"technologies.0.heat_rate": 0.4})
    assert warning.startswith("technologies.0.heat_rate: ")


def test_orders_of_any_size_reach_their_limit_when_they_come_near_it(result):
    any_size = {"technologies.peak.unit_gw": 0}
    assert warnings_if(result, any_size, (0, 9.5)) == []
    for gw in (9.97, 10):
        assert "limit of 10 GW of new 'peak'" in warnings_if(result, any_size, (0, gw))[0]


def test_a_policy_may_earn_less_than_the_fixed_plan_only_for_a_reason(result):
    beaten = replace(result, strategies=result.strategies | {"optimal": result.strategies["do_nothing"]})
    assert "billion USD less than the best fixed plan" in warnings_if(beaten, {"currency": "USD"})[0]
    for reason in (
        {"risk_aversion": 0.5},
        {"targets.loss_of_load_hours": 3},
        {"targets.co2_mt": points(300, 2015)},
    ):
        assert warnings_if(beaten, reason) == []


@pytest.mark.parametrize(("year", "fields"), [(2028, ["plans.0.builds.1.technology"]), (2030, [])])
def test_a_plan_that_builds_between_an_early_closure_and_its_date_is_warned_of(year, fields):
    row = {
        "installed_gw": 2,
        "max_retire_gw": 1,
        "closures": [{"year": 2030, "gw": 1}, {"year": 2032, "gw": 1}],
    }
    builds = [{"year": 2025, "technology": "gt", "gw": -1}, {"year": year, "technology": "gt", "gw": 1}]
    changes = {f"technologies.1.{name}": value for name, value in row.items()}
    found = cautions(changes | {"plans": [{"name": "mine", "builds": builds}]})
    assert [problem.field for problem in found] == fields


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_zeros_anywhere_give_sound_messages(seed):
    rng = np.random.default_rng(seed)
    zeros = ["demand.mean_gw", "carbon.price_eur_t", "fuels.0.price_eur_mwh", "fuels.1.price_eur_mwh"]
    zeros += ["market.value_of_lost_load_eur_mwh", "price_links.0.speed_per_year"]
    zeros += [
        f"technologies.{row}.{name}"
        for row in range(4)
        for name in ("heat_rate", "build_cost_eur_kw", "max_new_gw")
    ]
    changes = {field: 0 for field in zeros if rng.random() < 0.5}
    for problem in scenario_cautions(with_changes(random_system(seed), changes)):
        assert not {"nan", "inf"} & set(re.findall("[a-z]+", problem.message))
