from dataclasses import replace

import pytest

from fleetcast.power import with_changes
from fleetcast.reporting import OptionError
from fleetcast.reporting.studies.comparison import comparison_figure, comparison_summary
from tests.reporting.scenarios import carbon_sweep, solved


def differences(changes):
    result = solved("paper")
    changed = replace(result, scenario=with_changes(result.scenario, changes))
    return comparison_summary([("A", result), ("B", changed)])["inputs"]["rows"]


def test_only_the_inputs_that_differ_are_listed():
    assert differences({"name": "Renamed"}) == []
    assert differences({"technologies.peak.build_cost_eur_kw": 1240, "solver.bounds": True}) == [
        ["Technologies › peak › Building cost (€/kW)", "240", "1,240"],
        ["Solver › Check optimality", "no", "yes"],
    ]


def test_list_items_are_matched_by_name():
    fuels = solved("paper").scenario.model_dump()["fuels"]
    assert differences({"fuels": fuels[::-1]}) == []
    link = {"between": ["peak_fuel", "carbon"], "value": 0.5}
    assert ["Correlations › carbon and peak_fuel › Correlation", "—", "0.5"] in differences(
        {"correlations": [link]}
    )


def test_long_profiles_with_one_range_show_where_they_part():
    result = solved("paper")
    profiles = [[0.0, 9.0, value] + [0.0] * 25 for value in (1.0, 2.0)]
    runs = [
        ("", replace(result, scenario=with_changes(result.scenario, {"demand.weekly_profile_gw": p})))
        for p in profiles
    ]
    ((_, first, second),) = comparison_summary(runs)["inputs"]["rows"]
    assert (first, second) == tuple(f"28 values from 0 to 9; value 3 is {value}" for value in (1.0, 2.0))


def test_each_run_gets_a_column_and_a_line():
    runs = [("Same name", result) for _, result in carbon_sweep()]
    compared = comparison_summary(runs)
    labels = ["Same name", "Same name (2)", "Same name (3)"]
    assert compared["numbers"]["columns"][1:] == labels
    assert compared["inputs"]["rows"] == [["Carbon › Carbon price (€/t)", "90", "10", "40"]]
    lines = comparison_figure(runs, "emissions", "dark")["data"]
    for line, run, (_, result) in zip(lines, compared["runs"], runs, strict=True):
        assert (line["name"], line["line"]["color"]) == (run["label"], run["colour"]["dark"])
        assert line["y"] == pytest.approx(result.strategies["optimal"].co2_mt, rel=1e-5)


def test_unlike_runs_come_with_a_caution():
    compared = comparison_summary([("A", solved("paper")), ("B", solved("certain"))])
    assert "different objectives" in compared["notes"][0] and "different years" in compared["notes"][1]
    assert compared["numbers"]["rows"][-1] == [
        "Optimality",
        "—",
        "Within 0 bn € of the best possible on this grid of units",
    ]


@pytest.mark.parametrize("count", [1, 5])
def test_it_takes_two_to_four_runs(count):
    with pytest.raises(OptionError, match=f"runs: a comparison takes 2 to 4 runs, not {count}"):
        comparison_summary([("A", solved("paper"))] * count)
