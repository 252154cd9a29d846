"""Closing plants, for good and ahead of their date, in cases that can be worked out by hand."""

import numpy as np
import pytest

from fleetcast.power import parse_scenario, solve, with_changes
from fleetcast.power.model import Model
from fleetcast.power.solvers.grid.fleet_grid import FleetGrid
from fleetcast.power.solvers.grid.limits import MAX_FLEETS, fleet_count, solved_fleet_count


def coal(demand, **fields):
    """10 GW for eight undiscounted years. Keeping a GW costs 0.1 billion € a year, and closing it 0.01."""
    plant = {"name": "coal", "installed_gw": 10, "variable_cost_eur_mwh": 50, "max_retire_gw": 6}
    plant |= {"maintenance_eur_kw_year": 100, "retire_cost_eur_kw": 10}
    study = {"horizon_years": 8, "discount_rate": 0, "terminal_value": "none", "objective": "system_cost"}
    return parse_scenario(study | {"demand": demand, "technologies": [plant | fields]})


def steps(today_gw, year, later_gw):
    return {
        "mean_gw": today_gw,
        "forecast": [{"year": year - 1, "value": today_gw}, {"year": year, "value": later_gw}],
    }


def due(gw, year=2030):
    return [{"year": year, "gw": gw}]


@pytest.mark.parametrize(
    ("demand", "fields", "capacity_gw", "closed_gw"),
    [
        ({"mean_gw": 6}, {"closures": due(4)}, [6] * 8, 4),
        ({"mean_gw": 6}, {"closures": due(4), "lead_years": 2}, [10] * 2 + [6] * 6, 4),
        (steps(8, 2030, 6), {"closures": due(4)}, [8] * 5 + [6] * 3, 2),  # in part
        ({"mean_gw": 6.5}, {"closures": due(3.5)}, [6.5] * 8, 3.5),  # no multiple of the unit
        (steps(8, 2030, 5.5), {"closures": due(3.5)}, [8] * 5 + [5.5] * 3, 3),
        ({"mean_gw": 5}, {"closures": due(4)}, [5] * 8, 5),  # more than is due
        ({"mean_gw": 4}, {"closures": due(4), "max_retire_gw": 2}, [8] * 5 + [4] * 3, 4),  # and more after it
        ({"mean_gw": 0}, {"closures": due(3.3), "max_retire_gw": 10}, [0] * 8, 10),
        ({"mean_gw": 10}, {"committed": due(1.5, 2028)}, [10] * 3 + [10.5] * 5, 1),
        (steps(6, 2030, 10), {}, [10] * 8, 0),  # what cannot be built would stay closed
        (steps(6, 2030, 10), {"max_new_gw": 1, "build_cost_eur_kw": 600}, [10] * 8, 0),
    ],
)
def test_what_is_closed_and_when(demand, fields, capacity_gw, closed_gw):
    result = solve(with_changes(coal(demand, **fields), {"solver.bounds": True}))
    for name in ("optimal", "deterministic", "best_fixed_plan"):
        assert result.strategies[name].capacity_gw[:, 0] == pytest.approx(capacity_gw)
    spared_gw_years = np.sum(result.strategies["do_nothing"].capacity_gw[:, 0] - capacity_gw)
    assert result.gain_beur("optimal")[0] == pytest.approx(0.1 * spared_gw_years - 0.01 * closed_gw, abs=1e-4)
    assert result.bounds.gap_beur == pytest.approx(0, abs=1e-4)


def test_a_plant_that_can_be_built_comes_back_at_its_building_cost():
    result = solve(coal(steps(6, 2030, 10), max_new_gw=1, build_cost_eur_kw=300))
    assert result.strategies["optimal"].capacity_gw[:, 0].tolist() == [6] * 5 + [10] * 3
    assert result.gain_beur("optimal")[0] == pytest.approx(4 * (5 * 0.1 - 0.01 - 0.3), abs=1e-4)


@pytest.mark.parametrize("leads", [(0, 0), (2, 1)])
def test_under_uncertainty_no_strategy_reopens_a_plant(leads):
    closures = due(1.5, 2028) + due(2.2, 2031)
    scenario = coal({"mean_gw": 6, "level_std_gw": 0.7}, closures=closures, lead_years=leads[0])
    gas = {"name": "gas", "installed_gw": 2, "variable_cost_eur_mwh": 60, "max_new_gw": 6}
    gas |= {"build_cost_eur_kw": 400, "lead_years": leads[1]}
    changes = {"technologies": [scenario.technologies[0].model_dump(), gas]}
    result = solve(with_changes(scenario, changes | {"solver.paths": 1000, "solver.evaluation_paths": 300}))
    old_gw = result.strategies["do_nothing"].capacity_gw[:, 0]
    for name in ("optimal", "deterministic", "best_fixed_plan"):
        strategy = result.strategies[name]
        assert strategy.order_gw_mean[:, 0].min() < 0
        assert strategy.order_gw_quantiles[:, :, 0].max() <= 0
        assert np.diff(old_gw + strategy.sample_new_gw[:, :, 0]).max() < 1e-8
    assert result.policy_map.order_gw[..., 0].max() <= 0
    assert result.gain_beur("optimal", against="best_fixed_plan")[0] > 0


@pytest.mark.parametrize("other_units", [0, 20, 400, 2000])
def test_odd_closures_add_levels_only_within_the_limits(other_units):
    closures = [{"year": 2026 + year, "gw": 0.37 + 0.011 * year} for year in range(7)]
    scenario = coal({"mean_gw": 6}, closures=closures)
    gas = {"name": "gas", "installed_gw": 0, "max_new_gw": other_units}
    scenario = with_changes(scenario, {"technologies": [scenario.technologies[0].model_dump(), gas]})
    grid = FleetGrid(Model.of(scenario))
    assert grid.count == solved_fleet_count(scenario) <= min(MAX_FLEETS, max(2000, 4 * fleet_count(scenario)))
    for year in range(1, 8):
        before_gw = grid.new_gw(grid.all_levels, year - 1)[:, 0]
        after_gw = grid.new_gw(grid.carry(grid.all_levels, year), year)[:, 0]
        np.testing.assert_allclose(after_gw, np.minimum(before_gw + closures[year - 1]["gw"], 0), atol=1e-8)
