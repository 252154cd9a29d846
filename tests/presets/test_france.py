import pytest

from fleetcast.power import solve, with_changes
from fleetcast.presets import load_preset


def test_the_first_year_gives_back_the_means_of_the_data_behind_the_preset():
    scenario = load_preset("france")
    frozen = {f"technologies.{technology.name}.max_new_gw": 0 for technology in scenario.technologies}
    year = {"horizon_years": 1, "solver.tail_years": 0, "solver.paths": 64, "solver.evaluation_paths": 256}
    result = solve(with_changes(scenario, frozen | year)).strategies["do_nothing"]
    twh = dict(
        zip([technology.name for technology in scenario.technologies], result.generation_twh[0], strict=True)
    )
    assert sum(twh.values()) / 8.76 == pytest.approx(50.85, rel=0.02)
    installed_gw = {technology.name: technology.installed_gw for technology in scenario.technologies}
    for name, capacity_factor in {"hydro": 0.287, "wind": 0.256, "solar": 0.157}.items():
        assert twh[name] / 8.76 / installed_gw[name] == pytest.approx(capacity_factor, rel=0.02)
