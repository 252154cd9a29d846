import numpy as np
import pytest
from scipy.special import ndtri

from fleetcast.power import estimate, solve, with_changes
from fleetcast.power.evaluation.follow_ups import Tracking
from fleetcast.power.model import Model
from fleetcast.power.result import standard_error
from fleetcast.power.solvers import FixedPlan
from tests.power.cases import random_system, random_weather, small_paper

GAS = {
    "name": "gas",
    "installed_gw": 6,
    "variable_cost_eur_mwh": 100,
    "max_new_gw": 8,
    "build_cost_eur_kw": 1000,
}
COAL = {
    "name": "coal",
    "installed_gw": 0,
    "variable_cost_eur_mwh": 100,
    "max_new_gw": 8,
    "build_cost_eur_kw": 1500,
}


def short_system(technologies=(GAS, COAL), changes=None, weather=None):
    """4 GW short for four undiscounted years. A GW short loses 8.76 billion € a year, net of fuel."""
    data = {"horizon_years": 4, "discount_rate": 0, "terminal_value": "none", "objective": "system_cost"}
    data |= {
        "market": {"price_cap_eur_mwh": 1100},
        "demand": {"mean_gw": 10},
        "technologies": list(technologies),
    }
    return with_changes(data | {"solver": {"options_today": True}}, changes or {}, weather)


def by_label(result):
    return {option.label: option for option in result.options_today}


@pytest.mark.parametrize("method", ["fast", "gradient"])
def test_each_option_loses_what_can_be_worked_out_by_hand(method):
    result = solve(short_system(changes={"solver.method": method}))
    expected = {
        "The advice": ([4, 0], 0),
        "More gas": ([5, 0], 1),
        "coal instead of gas": ([0, 4], 2),
        "Less gas": ([3, 0], 8.76),
        "Wait a year": ([0, 0], 4 * 8.76),
    }
    assert list(by_label(result)) == list(expected)
    for option, (order_gw, loss_beur) in zip(result.options_today, expected.values(), strict=True):
        assert option.order_gw == order_gw
        assert option.loss_beur == pytest.approx(loss_beur, abs=1e-3)
        assert option.loss_stderr_beur == 0


def test_they_are_ranked_only_when_asked_for_and_the_time_is_expected():
    asked, not_asked = short_system(), short_system(changes={"solver.options_today": False})
    assert solve(not_asked).options_today == []
    assert estimate(asked).seconds > estimate(not_asked).seconds


@pytest.mark.parametrize("seed", range(9))
def test_in_a_certain_world_no_option_beats_the_advice(seed):
    result = solve(with_changes(random_system(seed), {"solver.options_today": True}))
    assert min(option.loss_beur for option in result.options_today) > -1e-4
    assert len({tuple(option.order_gw) for option in result.options_today}) == len(result.options_today)
    for option in result.options_today:
        for gw, item in zip(option.order_gw, result.scenario.technologies, strict=True):
            assert -item.max_retire_gw <= gw <= item.max_new_gw


def test_twenty_technologies_give_few_options_and_the_nearest_rivals_are_among_them():
    rivals = [
        COAL | {"name": f"rival {number}", "build_cost_eur_kw": 3000 - 100 * number} for number in range(19)
    ]
    options = by_label(solve(short_system([GAS, *rivals])))
    assert len(options) == 11
    assert options["rival 18 instead of gas"].loss_beur == pytest.approx(4 * 0.2, abs=1e-3)


def test_a_loss_is_measured_on_the_same_paths_and_its_error_includes_the_weather():
    changes = {"horizon_years": 1, "weather": {"file": "weather.csv"}, "demand.series": "load"}
    changes |= {"solver.paths": 500, "solver.evaluation_paths": 500}
    result = solve(short_system(changes=changes, weather=random_weather(0, years=3)))
    wait = by_label(result)["Wait a year"]
    assert (wait.loss_beur, wait.loss_stderr_beur) == pytest.approx(result.gain_beur("optimal"))
    by_path = result.strategies["optimal"].path_value_beur - result.strategies["do_nothing"].path_value_beur
    assert wait.loss_stderr_beur > 5 * standard_error(by_path)


def test_a_loss_weighs_the_worst_futures_as_the_policy_does():
    changes = {"horizon_years": 1, "demand.level_std_gw": 2, "risk_aversion": 0.5}
    result = solve(short_system(changes=changes | {"solver.paths": 200, "solver.evaluation_paths": 400}))

    def objective_beur(name):
        values = np.sort(result.strategies[name].path_value_beur)
        return (values.mean() + values[:20].mean()) / 2

    expected = objective_beur("optimal") - objective_beur("do_nothing")
    assert by_label(result)["Wait a year"].loss_beur == pytest.approx(expected)


def test_emitting_more_than_a_target_is_no_saving():
    dirty = GAS | {"installed_gw": 12, "max_new_gw": 0, "emission_t_mwh": 0.5}
    clean = COAL | {"name": "clean", "unit_gw": 0, "variable_cost_eur_mwh": 90, "build_cost_eur_kw": 500}
    changes = {"horizon_years": 1, "targets": {"co2_mt": [{"year": 2025, "value": 26.28}]}}
    result = solve(short_system([dirty, clean], changes))
    saving_beur = -result.gain_beur("optimal")[0]
    charge_beur = result.targets[0].price * (43.8 - result.targets[0].reached) / 1000
    assert saving_beur > 1
    assert by_label(result)["Wait a year"].loss_beur == pytest.approx(charge_beur - saving_beur, abs=1e-3)


def test_a_signpost_finds_the_level_of_demand_at_which_the_next_unit_pays():
    """The old plants have 1 GW to spare, and a shortage soon pays for a unit."""
    gas = GAS | {"installed_gw": 11, "lead_years": 1, "build_cost_eur_kw": 7000}
    changes = {"demand.level_std_gw": 1, "solver.paths": 2000, "solver.evaluation_paths": 1000}
    result = solve(short_system([gas], changes | {"solver.options_today": False}))
    (signpost,) = result.signposts
    assert (signpost.year, signpost.technology, signpost.order_gw) == (2026, "gas", 1)
    assert (signpost.factor, signpost.unit, signpost.above, signpost.today) == ("demand level", "GW", True, 0)
    # The level is standard normal after a year, so the threshold and the share must agree.
    assert signpost.threshold == pytest.approx(-ndtri(signpost.share), abs=0.15)


def test_signposts_tell_base_from_peak_by_the_price_of_peak_fuel():
    found = {one.technology: one for one in solve(small_paper({"solver.paths": 3000})).signposts}
    assert (found["base"].factor, found["base"].above, found["base"].today) == ("peak_fuel", True, 80)
    assert found["base"].threshold > 80


def test_with_no_uncertainty_a_signpost_is_the_next_order():
    gas = GAS | {
        "installed_gw": 10,
        "closures": [{"year": 2028, "gw": 2}],
        "build_cost_change_per_year": -0.1,
    }
    (signpost,) = solve(short_system([gas])).signposts
    assert (signpost.year, signpost.order_gw, signpost.share, signpost.factor) == (2028, 2, 1, None)


@pytest.mark.parametrize(
    ("for_good", "gas_gw", "coal_gw"),
    [(False, [0, 3, 3, 0], [2, 0, 0, 1]), (True, [0, 2, 1, 0], [2, 0, 1, 0])],
)
def test_tracking_a_policy_keeps_to_the_limits(for_good, gas_gw, coal_gw):
    limits = {"technologies.gas.max_build_gw_per_year": 3.5, "technologies.coal.max_new_gw": 3}
    model = Model.of(short_system(changes=limits))
    plan = FixedPlan(np.array([[3, 0], [2, 0], [1, 1], [0, 2]], float))
    ordering = Tracking(model, plan, np.array([0.0, 2.0]), for_good).start(1)
    orders_gw = np.concatenate([ordering(year, model.factors.today(1)) for year in range(4)])
    assert orders_gw.T.tolist() == [gas_gw, coal_gw]
