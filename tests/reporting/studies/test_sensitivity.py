from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fleetcast.power import solve, with_changes
from fleetcast.power.model import expected_demand_gw, price_fans
from fleetcast.reporting import input_variations, sensitivity_figure, sensitivity_summary
from tests.reporting.scenarios import SCENARIOS, solved


def varied(scenario):
    return {variation["label"]: other for variation, other in input_variations(scenario)}


@cache
def points():
    return [(variation, solve(scenario)) for variation, scenario in input_variations(SCENARIOS["certain"]())]


def test_a_linked_price_moves_for_good_and_alone():
    scenario = SCENARIOS["planner"]()
    ratios = price_fans(varied(scenario)["Price of base_fuel +30%"]) / price_fans(scenario)
    assert np.allclose(ratios, [1, 1.3, 1], rtol=1e-3)


@pytest.mark.parametrize("forecast", [[], [{"year": 2015, "value": 70}], [{"year": 2018, "value": 70}]])
def test_demand_is_known_today_and_a_tenth_off_at_the_end(forecast):
    changes = {"demand.forecast": forecast} | ({"demand.trend_gw_per_year": 0} if forecast else {})
    scenario = with_changes(SCENARIOS["planner"](), changes)
    higher = varied(scenario)["Demand in 2018 +10%"]
    ratios = [
        expected_demand_gw(higher, year).mean() / expected_demand_gw(scenario, year).mean() for year in (0, 5)
    ]
    assert ratios == pytest.approx([1, 1.1], abs=0.012)


def test_the_largest_scenario_takes_at_most_sixteen_plain_runs():
    scenarios = varied(with_changes(SCENARIOS["crowded"](), {"solver.bounds": True})).values()
    assert len(scenarios) == 16 and not any(scenario.solver.bounds for scenario in scenarios)


def test_the_tornado_of_a_case_worked_by_hand():
    """Two plants cost 1 bn €, so a quarter off their price saves 0.25. A tenth more demand needs a third."""
    summary = sensitivity_summary(solved("certain"), points())
    rows = {row[0]: row for row in summary["table"]["rows"]}
    assert rows["Building cost of 2030 −25%"][2:] == ["−0.250 bn €", "Order 2 GW of 2030"]
    assert rows["Demand in 2025 +10%"][3] == "Order 3 GW of 2030"
    assert summary["text"].startswith("Demand in 2025 ±10% moves the total cost most, by up to 5.49 bn €")
    assert summary["text"].endswith("Demand in 2025 ±10% moves today's order most, by up to 1 GW of 2030.")
    cost, order = (
        sensitivity_figure(solved("certain"), points(), name)["data"] for name in ("cost", "order")
    )
    assert [bar["x"][0] for bar in cost[-2:]] == pytest.approx([-0.25, 0.25])
    assert [bar["x"][0] for bar in order] == [-1, 1]


def test_missing_and_unsettled_runs_are_left_out():
    first, (variation, result) = points()[:2]
    summary = sensitivity_summary(solved("certain"), [first, (variation, replace(result, settled=False))])
    assert len(summary["table"]["rows"]) == 2 and variation["label"] in summary["notes"][-1]
    assert sensitivity_summary(solved("certain"), [])["figures"] == []
