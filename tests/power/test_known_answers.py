"""Full-size runs against an independent solver's results: [mean, standard error] in known_answers/."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from fleetcast.power import solve, with_changes
from fleetcast.presets import load_preset
from tests.power.cases import no_uncertainty

STRATEGIES = ("optimal", "deterministic", "best_fixed_plan", "do_nothing")
FIGURES = ("price_mean_eur_mwh", "loss_of_load_hours", "unserved_gwh", "co2_mt")


def known(name):
    return json.loads((Path(__file__).parent / "known_answers" / f"{name}.json").read_text())


def peak_plan(name, *gw_by_year):
    builds = [{"year": 2013 + year, "technology": "peak", "gw": gw} for year, gw in enumerate(gw_by_year)]
    return {"name": name, "builds": builds}


@cache
def solved(name):
    plans = [peak_plan("10 then 2", 10, 2), peak_plan("12", 12)] if name == "planner" else []
    return solve(with_changes(load_preset(name), {"plans": plans}))


def years_of(answers):
    return {
        int(key.removeprefix("year_")): value for key, value in answers.items() if key.startswith("year_")
    }


def assert_year_agrees(result, strategy, year, answers, their_paths):
    # Our standard error is theirs, scaled to our number of paths.
    combined = np.sqrt(1 + their_paths / result.scenario.solver.evaluation_paths)
    for figure in FIGURES:
        mean, stderr = answers[figure]
        assert getattr(result.strategies[strategy], figure)[year] == pytest.approx(
            mean, abs=4 * combined * stderr
        )


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("name", ["paper", "planner"])
def test_random_scenarios(name, strategy):
    result, answers = solved(name), known(name)
    gain, stderr = result.gain_beur(strategy)
    expected = answers[strategy]
    assert gain == pytest.approx(
        expected["gain_beur"], abs=4 * np.hypot(stderr, expected["gain_stderr_beur"])
    )
    for year, figures in years_of(expected).items():
        # See the next test for why the planner's first order differs.
        first_order_differs = name == "planner" and year == 0 and strategy in ("optimal", "deterministic")
        ours = "10 then 2" if first_order_differs else strategy
        assert_year_agrees(result, ours, year, figures, answers["evaluation_paths"])


def test_the_planner_is_right_to_start_with_12_gw_rather_than_the_known_10():
    result = solved("planner")
    assert result.strategies["optimal"].first_order_gw.tolist() == [0, 12]
    lead, stderr = result.gain_beur("12", against="10 then 2")
    assert lead > 4 * stderr


@pytest.mark.parametrize("method", ["fast", "paper"])
def test_no_uncertainty(method):
    result, answers = (
        solve(with_changes(no_uncertainty(), {"solver.method": method})),
        known("no-uncertainty"),
    )
    for strategy in STRATEGIES:
        ours = result.strategies[strategy]
        assert result.gain_beur(strategy) == (pytest.approx(answers[strategy]["gain_beur"], rel=2e-4), 0)
        assert len(ours.path_value_beur) == 5000
        for year, figures in years_of(answers[strategy]).items():
            assert ours.new_gw_mean[year].tolist() == figures["new_gw"]
            for figure in FIGURES:
                assert getattr(ours, figure)[year] == pytest.approx(figures[figure][0], rel=2e-4)


def test_the_papers_findings_appear():
    result = solved("paper")
    optimal, nothing = result.strategies["optimal"], result.strategies["do_nothing"]
    assert result.gain_beur("optimal", against="best_fixed_plan")[0] > 0.3
    spread_gw = optimal.new_gw_quantiles[-1] - optimal.new_gw_quantiles[0]
    assert np.all(spread_gw[-1] > spread_gw[1])
    assert np.corrcoef(result.path_mean_prices[:, 2], optimal.path_final_new_gw[:, 0])[0, 1] > 0.5
    assert np.all(nothing.price_mean_eur_mwh > optimal.price_mean_eur_mwh)
    assert result.warnings == []
