import dataclasses
import subprocess
import sys

import numba
import numpy as np
import pytest

from fleetcast.power import as_preview, solve, with_changes
from fleetcast.power.evaluation.strategies import evaluate
from fleetcast.power.model import Model
from fleetcast.power.result import QUANTILES
from fleetcast.power.simulation.paths import Stream, YearlyMoves
from fleetcast.power.solvers import Strategy
from fleetcast.power.solvers.grid.training import train
from fleetcast.presets import load_preset, preset_descriptions
from tests.power.cases import random_scenario, small_paper


def as_data(result):
    return dataclasses.asdict(dataclasses.replace(result, seconds={}))


def test_one_thread_and_two_give_the_same_result(monkeypatch):
    results = []
    for threads in (1, 2):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        results.append(as_data(solve(small_paper({"solver.paths": 3000}))))
    np.testing.assert_equal(*results)


def test_the_seed_changes_the_paths_and_other_inputs_do_not():
    base = solve(small_paper())
    other_inputs = solve(
        small_paper({"demand.mean_gw": 50, "solver.paths": 99, "solver.evaluation_paths": 140})
    )
    np.testing.assert_array_equal(other_inputs.path_final_prices, base.path_final_prices[:140])
    assert not np.any(solve(small_paper({"solver.seed": 2})).path_final_prices == base.path_final_prices)


def test_evaluation_paths_are_not_the_training_paths():
    # With one leap a step, the same draws would give the same paths.
    scenario = small_paper({"price_links.0.speed_per_year": 5, "solver.paths": 300})
    trained = train(Model.of(scenario), lambda share: None).states[-1, :, 4]
    assert abs(np.corrcoef(trained, solve(scenario).path_final_prices[:, 0])[0, 1]) < 4 / np.sqrt(300)


@pytest.mark.parametrize("leads", [(0, 0), (2, 2), (5, 1)])
def test_a_policy_cannot_see_the_future(leads):
    changes = {"technologies.0.lead_years": leads[0], "technologies.1.lead_years": leads[1]}
    scenario = small_paper(changes | {"horizon_years": 14, "demand.level_std_gw": 2})
    policy, moves = train(Model.of(scenario), lambda share: None).policy, YearlyMoves(Model.of(scenario))
    states = moves.from_today(200, 14, Stream.EVALUATION)
    other_future = np.concatenate([states[:4], moves.from_today(200, 14, Stream.BOUND_OUTER)[4:]])
    first, second = policy.follow(states), policy.follow(other_future)
    for technology, lead in enumerate(leads):
        np.testing.assert_array_equal(first[: 4 + lead, :, technology], second[: 4 + lead, :, technology])
        assert np.any(first[4 + lead, :, technology] != second[4 + lead, :, technology])
        assert not first[:lead, :, technology].any()


@pytest.mark.parametrize("seed", range(12))
def test_the_books_balance(seed):
    solver = {
        "solver.paths": 200,
        "solver.evaluation_paths": 150,
        "solver.method": ["fast", "paper"][seed // 6],
    }
    result = solve(with_changes(random_scenario(seed, noise=1), solver))
    demand_twh = []
    for name, strategy in result.strategies.items():
        assert strategy.cash_flows_beur.sum() == pytest.approx(result.value_beur(name)[0], rel=1e-9, abs=1e-9)
        np.testing.assert_allclose(strategy.price_shares.sum(axis=1), 1)
        np.testing.assert_allclose(strategy.path_final_new_gw.mean(axis=0), strategy.new_gw_mean[-1])
        demand_twh.append(strategy.generation_twh.sum(axis=1) + strategy.unserved_gwh / 1000)
        for share, quantile in zip(QUANTILES, strategy.price_quantiles_eur_mwh[:, 0], strict=True):
            edges, shares = result.price_edges_eur_mwh, strategy.price_shares[0]
            assert shares[edges[1:] < quantile].sum() <= share <= shares[edges[:-1] <= quantile].sum()
    np.testing.assert_allclose(demand_twh, [demand_twh[0]] * 4, rtol=1e-5)


def test_the_papers_method_trains_as_good_a_policy():
    fast, paper = (
        solve(small_paper({"solver.paths": 5000, "solver.evaluation_paths": 3000, "solver.method": name}))
        for name in ("fast", "paper")
    )
    assert paper.gain_beur("optimal")[0] == pytest.approx(fast.gain_beur("optimal")[0], rel=0.01)


@pytest.mark.parametrize("leads", [(0, 0), (2, 2), (5, 1)])
def test_reacting_beats_the_best_fixed_plan(leads):
    changes = {"technologies.0.lead_years": leads[0], "technologies.1.lead_years": leads[1]}
    changes |= {"horizon_years": 15, "demand.level_std_gw": 1, "objective": "system_cost"}
    result = solve(small_paper(changes | {"solver.paths": 3000, "solver.evaluation_paths": 3000}))
    lead_beur, stderr_beur = result.gain_beur("optimal", against="best_fixed_plan")
    assert lead_beur > 4 * stderr_beur


def test_any_policy_that_orders_in_gw_can_be_judged():
    class ChasesDearFuel:
        def start(self, paths):
            return lambda year, states: np.outer(states[:, -1] > 80, [0.37, 0])

    model = Model.of(small_paper())
    evaluation = evaluate(model, {"mine": Strategy(ChasesDearFuel())}, lambda share: None)
    built_gw = evaluation.result("mine", 300).path_final_new_gw[:, 0]
    np.testing.assert_allclose(built_gw, 0.37 * (evaluation.prices[:, :, -1] > 80).sum(axis=0))
    assert len(set(built_gw)) > 3


def test_reaching_a_limit_is_warned_of():
    (warning,) = solve(small_paper({"technologies.peak.max_new_gw": 2})).warnings
    assert "100% of paths" in warning and "2 GW of new 'peak'" in warning
    assert solve(small_paper({"technologies.peak.max_new_gw": 0})).warnings == []


def test_progress_rises_and_can_cancel():
    seen = []
    solve(small_paper(), lambda share, stage: seen.append((share, stage)))
    shares, stages = zip(*seen, strict=True)
    assert list(shares) == sorted(shares) and shares[-1] == 1
    assert stages.count("Training") == 8 and stages.count("Evaluating") >= 8

    def cancel(share, stage):
        if share > 0.5:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        solve(small_paper(), cancel)


def test_the_policy_map_builds_base_where_peak_fuel_is_dear():
    found = solve(small_paper({"solver.paths": 5000})).policy_map
    assert found.factor_names[0] == "peak_fuel"
    base_gw = found.order_gw[5, 0, 0, :, :, 0]
    assert base_gw[:, 0].max() == 0 and base_gw[:, -1].min() > 0
    assert np.all(found.order_gw[0, 0] == found.order_gw[0, 0, 0, 0, 0])


@pytest.mark.parametrize(
    "changes",
    [
        {"horizon_years": 1},
        {"solver.paths": 1, "solver.evaluation_paths": 2},
        {"technologies.0.max_new_gw": 0, "technologies.1.max_new_gw": 0},
        {"technologies.0.installed_gw": 0, "technologies.1.installed_gw": 0},
        {"technologies.0.lead_years": 20, "technologies.1.lead_years": 9},
        {"demand.mean_gw": 0, "carbon.price_eur_t": 0},
        {"carbon.volatility": 3, "fuels.1.volatility": 3, "horizon_years": 100, "discount_rate": 1},
        {"market.scarcity_scale": 1e-6, "market.price_cap_eur_mwh": 1e5, "demand.mean_gw": 1e4},
        {"market.price_cap_eur_mwh": 1},
    ],
)
@pytest.mark.parametrize("method", ["fast", "paper"])
def test_extreme_scenarios_give_finite_results(changes, method):
    result = solve(
        small_paper({"solver.paths": 130, "solver.evaluation_paths": 20, "solver.method": method} | changes)
    )
    for strategy in result.strategies.values():
        assert all(
            np.isfinite(values).all() for values in vars(strategy).values() if isinstance(values, np.ndarray)
        )


# The two real systems take too long for this, and tests/presets solves a cut of each.
@pytest.mark.parametrize("name", sorted(set(preset_descriptions()) - {"france", "germany"}))
def test_every_preset_has_a_preview_worth_running(name):
    gain_beur, stderr_beur = solve(as_preview(load_preset(name))).gain_beur("optimal")
    assert gain_beur > 4 * stderr_beur


def test_a_later_start_compiles_nothing():
    solve(small_paper())
    script = """
from numba.core import event
from fleetcast.power import solve, with_changes
from tests.power.cases import random_scenario
with event.install_recorder("numba:run_pass") as passes:
    for seed in range(3):
        solve(with_changes(random_scenario(seed, noise=seed), {"solver.method": "paper", "solver.paths": 50}))
print(len(passes.buffer))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "0"
