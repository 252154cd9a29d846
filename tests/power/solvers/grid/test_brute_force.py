"""Tiny certain cases, where every schedule can be tried, and cases small enough to work out by hand."""

import numpy as np
import pytest

from fleetcast.power import parse_scenario, solve, with_changes
from fleetcast.power.result import standard_error
from tests.power.cases import OBJECTIVES, random_scenario, random_system
from tests.power.twin import CertainWorld


@pytest.mark.parametrize("seed", range(21))
@pytest.mark.parametrize("case", [random_scenario, random_system])
def test_every_feature_against_brute_force(case, seed):
    plan = [{"year": 2025, "technology": "a", "gw": 0.7}, {"year": 2027, "technology": "b", "gw": 1.5}]
    changes = {"plans": [{"name": "mine", "builds": plan}], "solver.bounds": True}
    scenario = with_changes(case(seed), changes)
    world, result = CertainWorld(scenario), solve(scenario)
    orders = np.zeros((len(scenario.technologies), world.years))
    assert result.value_beur("do_nothing")[0] == pytest.approx(world.value_beur(orders), rel=2e-5, abs=1e-5)
    orders[0, 0], orders[1, 2] = 0.7, 1.5
    assert result.value_beur("mine")[0] == pytest.approx(world.value_beur(orders), rel=2e-5, abs=1e-5)
    best = pytest.approx(world.best_value_beur(), rel=2e-5, abs=1e-5)
    for strategy in ("optimal", "deterministic", "best_fixed_plan"):
        assert result.value_beur(strategy)[0] == best
    assert result.bounds.upper_beur == best


@pytest.mark.parametrize("seed", range(6))
def test_weather_years_against_brute_force(seed):
    """Orders cannot know the weather, so the best schedule on its mean is the best policy."""
    scenario = with_changes(
        random_system(seed, weather_years=3), {"solver.paths": 1000, "solver.evaluation_paths": 500}
    )
    world, result = CertainWorld(scenario), solve(scenario)
    best_beur = world.best_value_beur()
    for strategy in ("optimal", "deterministic", "best_fixed_plan"):
        ours = result.strategies[strategy]
        assert world.value_beur(ours.order_gw_mean.T.tolist()) == pytest.approx(best_beur, rel=1e-3)
        error_beur = standard_error(ours.path_value_beur)
        assert ours.path_value_beur.mean() == pytest.approx(best_beur, abs=4 * error_beur, rel=2e-5)


def one_plant(technology, **changes):
    """10 GW of flat demand for four undiscounted years. A GW short costs 8.76 billion € a year."""
    plant = {"name": "plant", "installed_gw": 10, "max_new_gw": 4, "build_cost_eur_kw": 1000} | technology
    base = {"horizon_years": 4, "discount_rate": 0, "terminal_value": "none", "objective": "system_cost"}
    market = {"price_cap_eur_mwh": 1000} | changes.pop("market", {})
    return solve(
        parse_scenario(
            base | {"market": market, "demand": {"mean_gw": 10}, "technologies": [plant]} | changes
        )
    )


def in_service_gw(result):
    return result.strategies["optimal"].new_gw_mean[:, 0].tolist()


def test_a_lead_time_longer_than_the_notice_of_a_closure_leaves_a_gap():
    result = one_plant({"closures": [{"year": 2026, "gw": 2}], "lead_years": 2})
    assert result.strategies["optimal"].first_order_gw.tolist() == [2]
    assert in_service_gw(result) == [0, 0, 2, 2]
    assert result.strategies["optimal"].loss_of_load_hours.tolist() == [0, 8760, 0, 0]
    assert result.value_beur("optimal")[0] == pytest.approx(-2 - 2 * 8.76)


def test_a_rising_building_cost_brings_the_order_forward():
    result = one_plant({"closures": [{"year": 2028, "gw": 1}], "build_cost_change_per_year": 0.1})
    assert in_service_gw(result) == [1, 1, 1, 1]


def test_spare_plants_are_closed_at_once():
    costs = {"maintenance_eur_kw_year": 100, "retire_cost_eur_kw": 50, "retire_fixed_cost_meur": 200}
    result = one_plant({"installed_gw": 13, "max_retire_gw": 5} | costs)
    assert in_service_gw(result) == [-3] * 4
    assert result.gain_beur("optimal")[0] == pytest.approx(3 * 4 * 0.1 - 3 * 0.05 - 0.2)


@pytest.mark.parametrize(
    ("objective", "gain_beur"), [("new_plants", 4 * (4 * 0.5 * 0.6 - 1)), ("system_cost", 0)]
)
def test_a_capacity_payment_is_income_but_no_saving(objective, gain_beur):
    idle = {"variable_cost_eur_mwh": 1000, "availability": {"median": 0.5}}  # at the cap, it earns nothing
    result = one_plant(idle, objective=objective, market={"capacity_payment_eur_kw_year": 600})
    assert result.gain_beur("optimal")[0] == pytest.approx(gain_beur)


def test_the_value_of_lost_load_decides_what_is_worth_building():
    for eur_mwh, built_gw in ((28, 0), (29, 1)):  # a GW costs as much as 28.5 €/MWh over the four years
        result = one_plant({"installed_gw": 9}, market={"value_of_lost_load_eur_mwh": eur_mwh})
        assert in_service_gw(result) == [built_gw] * 4


def test_tail_years_are_valued_but_not_drawn():
    result = one_plant({"installed_gw": 9, "max_new_gw": 0}, solver={"tail_years": 2})
    assert result.value_beur("optimal")[0] == pytest.approx(-6 * 8.76)
    assert len(result.strategies["optimal"].co2_mt) == 4


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(5))
def test_no_cycle_of_building_and_closing_earns_money(objective, seed):
    rng = np.random.default_rng(seed)
    names = ("build_cost_eur_kw", "build_fixed_cost_meur", "retire_cost_eur_kw", "retire_fixed_cost_meur")
    idle = {name: float(rng.choice([0, 100])) for name in names} | {"variable_cost_eur_mwh": 2000}
    idle |= {"max_retire_gw": 3, "build_cost_change_per_year": rng.uniform(-0.5, 0.5)}
    builds = [
        {"year": 2025 + year, "technology": "plant", "gw": gw} for year, gw in enumerate([2, -2, 1, -1])
    ]
    result = one_plant(
        idle, objective=objective, discount_rate=0.1, plans=[{"name": "cycle", "builds": builds}]
    )
    assert in_service_gw(result) == [0] * 4
    assert result.gain_beur("cycle")[0] <= 0
