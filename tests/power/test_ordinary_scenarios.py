"""Scenarios as a new user writes them, and changes of form that must leave the advice as it was."""

import numpy as np
import pytest

from fleetcast.power import parse_scenario, solve, with_changes
from tests.power.cases import OBJECTIVES, rescaled, solar_system

ONE_YEAR = {"horizon_years": 1, "discount_rate": 0, "terminal_value": "none", "objective": "system_cost"}
COAL = {"name": "coal", "installed_gw": 20, "variable_cost_eur_mwh": 50.5}
GAS = {"name": "gas", "installed_gw": 20, "variable_cost_eur_mwh": 79.5}
NEW_GAS = {"max_new_gw": 12, "build_cost_eur_kw": 450, "maintenance_eur_kw_year": 10}


def investor(*technologies, **fields):
    demand = {
        "mean_gw": 30,
        "trend_gw_per_year": 0.4,
        "seasonal_amplitude_gw": 5,
        "weekly_profile_gw": [-2, 4] * 7,
    }
    study = {
        "horizon_years": 6,
        "discount_rate": 0.07,
        "market": {"price_cap_eur_mwh": 600},
        "demand": demand,
    }
    return solve(parse_scenario(study | {"technologies": list(technologies)} | fields))


def first_order_gw(result):
    return result.strategies["optimal"].first_order_gw.tolist()


def gain_beur(result, strategy="optimal"):
    return result.gain_beur(strategy)[0]


def test_steps_follow_the_profiles_so_the_sun_sets():
    plan = {"name": "all solar", "builds": [{"year": 2025, "technology": "solar", "gw": 120}]}
    result = solve(solar_system({"plans": [plan]}))
    assert first_order_gw(result) == [55, 7]
    assert result.strategies["optimal"].loss_of_load_hours[0] == pytest.approx(12, abs=4)
    assert result.strategies["all solar"].loss_of_load_hours[0] == pytest.approx(856, rel=0.05)
    assert result.strategies["all solar"].curtailed_twh[0, 0] > 50
    assert result.warnings == []


def test_a_plant_that_will_be_needed_again_is_not_closed():
    nuclear = {
        "name": "nuclear",
        "installed_gw": 10,
        "variable_cost_eur_mwh": 10,
        "closures": [{"year": 2031, "gw": 5}],
    }
    coal = {"name": "coal", "installed_gw": 4, "variable_cost_eur_mwh": 60, "maintenance_eur_kw_year": 60}
    coal |= {"max_retire_gw": 4, "retire_cost_eur_kw": 50}
    study = {
        "horizon_years": 8,
        "discount_rate": 0.05,
        "objective": "system_cost",
        "demand": {"mean_gw": 8.5},
    }
    result = solve(parse_scenario(study | {"technologies": [nuclear, coal]}))
    assert not result.strategies["optimal"].new_gw_mean.any()
    assert gain_beur(result) == 0


@pytest.mark.parametrize("diesel_gw", [0, 0.001])
def test_one_megawatt_does_not_move_the_price(diesel_gw):
    coal = COAL | {"max_new_gw": 10, "build_cost_eur_kw": 3500, "maintenance_eur_kw_year": 40}
    result = investor(
        coal, GAS | NEW_GAS, {"name": "diesel", "installed_gw": diesel_gw, "variable_cost_eur_mwh": 100}
    )
    assert gain_beur(result) == pytest.approx(4.06, abs=0.01)
    assert result.strategies["optimal"].price_mean_eur_mwh.mean() == pytest.approx(100, abs=1)


def test_an_island_with_twice_the_capacity_it_needs_builds_nothing():
    diesel = {"name": "diesel", "installed_gw": 0.06, "variable_cost_eur_mwh": 150, "max_new_gw": 0.06}
    diesel |= {"unit_gw": 0.005, "build_cost_eur_kw": 1200, "maintenance_eur_kw_year": 30}
    result = investor(diesel, demand={"mean_gw": 0.03, "seasonal_amplitude_gw": 0.005}, market={})
    assert gain_beur(result) == 0
    assert result.strategies["optimal"].price_mean_eur_mwh == pytest.approx(152, rel=0.025)
    assert result.warnings == []


def test_a_plan_off_the_grid_can_beat_the_policy_and_finer_units_find_it():
    plans = [{"name": "1 GW", "builds": [{"year": 2025, "technology": "gas", "gw": 1}]}]
    coarse, fine = (investor(COAL, GAS | NEW_GAS | {"unit_gw": gw}, plans=plans) for gw in (2, 1))
    assert gain_beur(coarse) == pytest.approx(2.23, abs=0.01)
    assert gain_beur(coarse, "1 GW") == pytest.approx(3.94, abs=0.01) == gain_beur(fine)


@pytest.mark.parametrize("method", ["fast", "gradient"])
@pytest.mark.parametrize(
    ("cap", "lost_load", "cost_beur", "hours"), [(180, 10_000, 5.694, 0), (3000, 100, 4.818, 8760)]
)
def test_a_planner_runs_plants_up_to_the_value_of_lost_load(method, cap, lost_load, cost_beur, hours):
    base = {"name": "base", "installed_gw": 9, "variable_cost_eur_mwh": 50}
    oil = {"name": "oil", "installed_gw": 2, "variable_cost_eur_mwh": 200}
    market = {"price_cap_eur_mwh": cap, "value_of_lost_load_eur_mwh": lost_load}
    result = investor(base, oil, market=market, demand={"mean_gw": 10}, solver={"method": method}, **ONE_YEAR)
    assert result.value_beur("optimal")[0] == pytest.approx(-cost_beur, rel=1e-5)
    assert result.strategies["optimal"].loss_of_load_hours.tolist() == [hours]


@pytest.mark.parametrize(("cost", "is_paid"), [(599, True), (601, False)])
def test_a_plant_that_can_never_run_gets_no_capacity_payment(cost, is_paid):
    idle = {
        "name": "idle",
        "installed_gw": 0,
        "variable_cost_eur_mwh": cost,
        "max_new_gw": 2,
        "build_cost_eur_kw": 100,
    }
    result = investor(COAL, GAS, idle, market={"price_cap_eur_mwh": 600, "capacity_payment_eur_kw_year": 60})
    assert first_order_gw(result) == [0, 0, 2 * is_paid]


def test_an_order_that_comes_too_late_is_warned_of_and_the_remedy_works():
    gas = {"name": "gas", "installed_gw": 8.5, "variable_cost_eur_mwh": 70, "max_new_gw": 4}
    gas |= {"lead_years": 5, "build_cost_eur_kw": 600}
    result = investor(gas, horizon_years=5, objective="system_cost", demand={"mean_gw": 10}, market={})
    too_late, lost_load = result.warnings
    assert too_late.startswith("technologies.0.lead_years: ") and "tail_years to 1" in too_late
    assert "8,760 hours in 2025" in lost_load and "lead_years" in lost_load
    assert first_order_gw(solve(with_changes(result.scenario, {"solver.tail_years": 1}))) == [2]


@pytest.mark.parametrize("flipped", [False, True])
def test_new_plants_run_ahead_of_old_ones_in_another_row(flipped):
    rows = [COAL, GAS, GAS | NEW_GAS | {"name": "new gas", "installed_gw": 0}]
    result = investor(*(rows[::-1] if flipped else rows))
    assert first_order_gw(result) == ([1, 0, 0] if flipped else [0, 0, 1])
    assert gain_beur(result) == pytest.approx(gain_beur(investor(COAL, GAS | NEW_GAS)), rel=1e-5)
    assert gain_beur(result) == pytest.approx(3.91, rel=0.01)


def ordinary_system(seed):
    """Demand alone is random, so that its draws do not depend on the rows."""
    rng = np.random.default_rng(seed)

    def row(name, installed_gw, cost, build_cost):
        fields = {"installed_gw": installed_gw * rng.uniform(0.9, 1.1), "variable_cost_eur_mwh": cost}
        fields |= {"build_cost_eur_kw": build_cost * rng.uniform(0.7, 1.3), "maintenance_eur_kw_year": 10}
        return {"name": name, "max_new_gw": 6, "unit_gw": 2, "availability": {"median": 0.9}} | fields

    sun = {"median": 0.6, "daily_profile": [0.1, 1]}
    technologies = [
        row("coal", 17, 45, 2000),
        row("gas", 15, 80, 500),
        row("solar", 9, 0, 700) | {"availability": sun},
    ]
    technologies.append({"name": "river", "installed_gw": 2, "availability": {"median": 0.5}})
    demand = {
        "mean_gw": 30,
        "trend_gw_per_year": 0.5,
        "seasonal_amplitude_gw": 4,
        "noise_std_gw": 2 * (seed % 2),
    }
    study = {"horizon_years": 4, "discount_rate": 0.07, "objective": OBJECTIVES[seed % 3], "demand": demand}
    # An owner of every plant would rather keep a high cap within reach than build.
    market = {"price_cap_eur_mwh": 100 if study["objective"] == "whole_fleet" else 600}
    solver = {"paths": 256, "evaluation_paths": 128}
    return study | {"market": market, "technologies": technologies, "solver": solver}


def reordered(data, rng):
    return data | {"technologies": [data["technologies"][place] for place in rng.permutation(4)]}, 1, 1


def split(data, rng):
    rows = list(data["technologies"])
    place = rng.integers(3)
    old_gw = rows[place]["installed_gw"] * rng.choice([0.001, 0.4, 1]).item()
    old = rows[place] | {"name": "old part", "installed_gw": old_gw, "max_new_gw": 0}
    rows[place] = rows[place] | {"installed_gw": rows[place]["installed_gw"] - old_gw}
    return data | {"technologies": [old, *rows]}, 1, 1


def with_negligible_row(data, rng):
    tiny = {"name": "tiny", "installed_gw": 1e-4, "variable_cost_eur_mwh": rng.uniform(0, 300)}
    return data | {"technologies": [*data["technologies"], tiny]}, 1, 1


def in_other_size(data, rng):
    power = 10 ** rng.uniform(-3, 1.5)
    return rescaled(data, power=power), power, 1


def in_other_currency(data, rng):
    money = 10 ** rng.uniform(-0.5, 4.3)
    return rescaled(data, money=money), 1, money


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("change", [reordered, split, with_negligible_row, in_other_size, in_other_currency])
def test_a_change_of_form_leaves_the_advice_as_it_was(change, seed):
    data = ordinary_system(seed)
    changed, power, money = change(data, np.random.default_rng(seed))
    before, after = solve(parse_scenario(data)), solve(parse_scenario(changed))
    names = [row["name"] for row in changed["technologies"]]
    places = [names.index(row["name"]) for row in data["technologies"]]
    new_gw = before.strategies["optimal"].new_gw_mean
    assert new_gw.any()
    np.testing.assert_allclose(after.strategies["optimal"].new_gw_mean[:, places], power * new_gw, rtol=1e-5)
    assert gain_beur(after) == pytest.approx(power * money * gain_beur(before), rel=2e-3)
