import json
import subprocess
import sys
import tomllib

import pytest

from fleetcast.cli import main
from fleetcast.power import load_scenario
from fleetcast.power.scenario import read_weather_table, scenario_to_toml
from tests.calibration.files import mw, plain_csv, small_system, times


@pytest.fixture
def load(tmp_path):
    (tmp_path / "load.csv").write_bytes(plain_csv())
    return str(tmp_path / "load.csv")


def test_json_has_the_public_shape(load, capsys):
    assert main(["calibrate", "demand", "--json", load, "--column", "load"]) == 0
    answer, values = json.loads(capsys.readouterr().out), [mw(time) / 1000 for time in times()]
    assert answer["observed"]["points"] == len(values)
    assert answer["observed"]["mean_gw"] == pytest.approx(sum(values) / len(values))
    assert answer["observed"]["max_gw"] == pytest.approx(max(values))
    assert len(answer["demand"]["weekly_profile_gw"]) == 168 and "load [MW]" in answer["notes"][0]


def test_toml_goes_to_the_output_and_the_notes_beside_it(load, capsys):
    assert main(["calibrate", "demand", load, "--steps-per-day", "4"]) == 0
    printed = capsys.readouterr()
    assert len(tomllib.loads(printed.out)["demand"]["weekly_profile_gw"]) == 28
    assert "Warning: Too little data" in printed.err


def test_a_scenario_is_updated_at_its_own_resolution_and_survives_a_failure(load, tmp_path):
    mine = str(tmp_path / "mine.toml")
    assert main(["calibrate", "demand", load, "--scenario", "planner", "--out", mine]) == 0
    week = load_scenario(mine).demand.weekly_profile_gw
    assert len(week) == 14 and week[0] != -3.3
    assert main(["calibrate", "demand", load, "--unit", "GW", "--scenario", mine, "--out", mine]) == 2
    assert load_scenario(mine).demand.weekly_profile_gw == week


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["--column", "power"],
            "--column: load.csv: there is no column 'power'; choose from 'time', 'load [MW]'",
        ),
        (["--date-order", "x"], "--date-order: must be 'dmy', 'mdy' or 'ymd'"),
        (["absent.csv"], "cannot read absent.csv"),
        (["--out", "absent/folder.toml"], "cannot write"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_flag(load, capsys, arguments, message):
    assert main(["calibrate", "demand", load, *arguments]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("kind", ["demand", "availability", "prices", "costs", "weather"])
def test_help(kind, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["calibrate", kind, "--help"])
    assert "--decimal point|comma" in capsys.readouterr().out


def test_heavy_libraries_load_only_when_needed(load):
    script = f"""
import sys, fleetcast_backend.routes.calibration, fleetcast.calibration
assert not {{"pandas", "statsmodels"}} & set(sys.modules)
fleetcast.calibration.calibrate("demand", [{load!r}]).figures()
assert not {{"numba", "statsmodels"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_fit_of_another_size_is_warned_of(load, capsys):
    assert main(["calibrate", "demand", load, "--unit", "kW", "--scenario", "paper", "--json"]) == 0
    assert any("times smaller" in text for text in json.loads(capsys.readouterr().out)["warnings"])


def test_a_weather_table_is_printed_written_or_put_beside_a_scenario(load, tmp_path, capsys):
    (tmp_path / "files").mkdir()
    year = times(step="12h", start="2023-01-01", end="2024-01-01")
    (tmp_path / "files" / "load.csv").write_bytes(plain_csv(index=year))
    command = ["calibrate", "weather", str(tmp_path / "files")]
    assert main(command) == 0
    table = read_weather_table(capsys.readouterr().out.encode(), "printed")
    assert table.values.ravel() == pytest.approx([mw(time) / 1000 for time in year])

    assert main([*command, "--json", "--out", str(tmp_path / "table.csv")]) == 0
    assert json.loads(capsys.readouterr().out)["weather"]["digest"] == table.digest
    assert (tmp_path / "table.csv").read_bytes() == table.to_csv()

    mine = tmp_path / "mine.toml"
    mine.write_text(scenario_to_toml(small_system()))
    assert main([*command, "--scenario", str(mine)]) == 2
    assert main([*command, "--scenario", str(mine), "--out", str(mine)]) == 0
    # A later fit that is saved elsewhere takes the table along.
    moved = tmp_path / "files" / "moved.toml"
    assert main(["calibrate", "demand", load, "--scenario", str(mine), "--out", str(moved)]) == 0
    for scenario in map(load_scenario, (mine, moved)):
        assert (scenario.weather_table, scenario.demand.series) == (table, "load")
