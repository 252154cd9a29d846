import pytest

from fleetcast.power import solve, with_changes
from tests.power.cases import random_system, small_paper


def bounded(changes=None):
    coarse = {"horizon_years": 6, "technologies.base.max_new_gw": 4, "technologies.peak.max_new_gw": 6}
    solver = {"solver.bounds": True, "solver.paths": 5000, "solver.evaluation_paths": 2000}
    return solve(small_paper(coarse | solver | (changes or {})))


@pytest.fixture(scope="module")
def good():
    return bounded()


def test_a_well_trained_policy_is_within_one_percent(good):
    assert 0 < good.bounds.gap_beur < 0.01 * good.gain_beur("optimal")[0]
    assert good.bounds.upper_beur == pytest.approx(good.value_beur("optimal")[0] + good.bounds.gap_beur)


def test_a_poor_policy_shows_a_larger_gap_that_covers_what_it_loses(good):
    poor = bounded({"solver.paths": 20})
    assert poor.bounds.gap_beur - 4 * poor.bounds.gap_stderr_beur > good.bounds.gap_beur
    assert poor.bounds.upper_beur > good.value_beur("optimal")[0] > poor.value_beur("optimal")[0]


@pytest.mark.parametrize("leads", [(2, 2), (3, 1)])
def test_the_bound_holds_with_lead_times_and_closing(leads):
    changes = {"technologies.0.lead_years": leads[0], "technologies.1.lead_years": leads[1]}
    changes |= {"objective": "system_cost", "demand.level_std_gw": 2, "technologies.0.max_retire_gw": 2}
    good, poor = bounded(changes), bounded(changes | {"solver.paths": 20})
    assert poor.bounds.upper_beur + 2 * poor.bounds.gap_stderr_beur > good.value_beur("optimal")[0]
    assert good.bounds.gap_beur < poor.bounds.gap_beur
    assert any("upper bound" in warning for warning in good.warnings) == (leads[0] != leads[1])


def test_the_bound_holds_with_weather_years_forecasts_and_early_closing():
    changes = {"horizon_years": 4, "solver.bounds": True, "solver.evaluation_paths": 2000}
    closing = {"installed_gw": 6, "max_retire_gw": 2, "closures": [{"year": 2027, "gw": 1}], "max_new_gw": 0}
    changes |= {f"technologies.c.{name}": value for name, value in closing.items()}
    changes |= {"technologies.a.lead_years": 0, "technologies.c.lead_years": 0}
    scenario = with_changes(random_system(2, noise=1, weather_years=3), changes)
    good, poor = (solve(with_changes(scenario, {"solver.paths": paths})) for paths in (3000, 2))
    lead_beur = good.value_beur("optimal")[0] - poor.value_beur("optimal")[0]
    assert poor.bounds.gap_beur + 3 * poor.bounds.gap_stderr_beur > lead_beur > 0
    assert good.bounds.gap_beur < poor.bounds.gap_beur - 2 * poor.bounds.gap_stderr_beur
