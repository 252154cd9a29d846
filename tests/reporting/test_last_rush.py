import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from fleetcast.power import solve, with_changes
from fleetcast.presets import load_preset
from fleetcast.reporting import headline, result_figure, tables
from fleetcast.reporting.last_rush import has_last_rush, without_last_rush
from tests.reporting.scenarios import SCENARIOS, SMALL, every_figure


@cache
def rushing(preset, lead_years=0):
    leads = {f"technologies.{index}.lead_years": lead_years for index in (0, 1)}
    return solve(
        with_changes(load_preset(preset), SMALL | leads | {"solver.tail_years": 0, "horizon_years": 16})
    )


@pytest.mark.parametrize("preset", ["paper", "planner"])
def test_words_and_figures_stop_before_the_rush_and_the_files_keep_it(preset):
    result = rushing(preset)
    assert headline(result)["build_now"]["detail"].startswith("By 2027 ")
    for figure in every_figure(result):
        if figure["layout"]["meta"]["group"] != "inputs":
            assert not [trace for trace in figure["data"] if 2028 in trace.get("x", [])]
    final = result_figure(result, "final-fleet")
    assert (
        "in 2027" in json.dumps(final["layout"]) and "2028 is left out" in final["layout"]["meta"]["caption"]
    )
    drawn_gw = without_last_rush(result).strategies["optimal"].path_final_new_gw
    assert drawn_gw.mean(axis=0) == pytest.approx(result.strategies["optimal"].new_gw_mean[-2])
    assert tables(result)["fleet"]["year"].max() == 2028


def test_the_orders_that_feed_the_rush_are_left_out_too():
    result = rushing("planner", lead_years=2)
    ordered_gw, drawn_gw = (
        one.strategies["optimal"].order_gw_mean for one in (result, without_last_rush(result))
    )
    assert ordered_gw[13].any() and not drawn_gw[13:].any()
    np.testing.assert_array_equal(drawn_gw[:13], ordered_gw[:13])


def test_an_old_result_says_that_its_final_fleet_holds_the_rush():
    result = rushing("planner")
    strategies = {name: replace(one, path_penultimate_new_gw=None) for name, one in result.strategies.items()}
    layout = result_figure(replace(result, strategies=strategies), "final-fleet")["layout"]
    assert "in 2028" in layout["xaxis"]["title"]["text"] and "holds a rush" in layout["meta"]["caption"]


def test_a_plant_that_is_simply_needed_in_the_last_year_is_no_rush():
    growing = {"horizon_years": 8, "demand.mean_gw": 0.6, "demand.trend_gw_per_year": 1}
    result = solve(with_changes(SCENARIOS["certain"](), growing))
    assert result.strategies["optimal"].new_gw_mean[-2:, 0].tolist() == [0, 1]
    assert not has_last_rush(result)
