import json
import subprocess
import sys

import pytest

from fleetcast.cli import main
from fleetcast.power import load_scenario
from fleetcast.power.scenario import read_weather_table
from fleetcast.reporting import FILE_TYPES
from tests.scenarios import real_system, tiny, weather_csv
from tests.stack import fleetcast


@pytest.fixture(autouse=True)
def in_a_folder_with_a_scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tiny.json").write_text(json.dumps(tiny()))
    (tmp_path / "broken.toml").write_text('name = "Fine"\nhorizon_years = \n')


def test_run_writes_every_file_and_its_scenario_gives_the_same_result_here_and_on_a_server(tmp_path, stack):
    changes = ["--set", "name=Dear carbon", "carbon.price_eur_t=50", "--set", "objective=system_cost"]
    finished = fleetcast("run", "tiny.json", "--out", "first", *changes)
    assert finished.returncode == 0, finished.stderr
    assert "Evaluating" in finished.stderr
    assert {path.name for path in (tmp_path / "first").iterdir()} == set(FILE_TYPES) - {"results.zip"}
    scenario = json.loads((tmp_path / "first/summary.json").read_text())["scenario"]
    assert (scenario["name"], scenario["carbon"]["price_eur_t"]) == ("Dear carbon", 50)

    assert main(["run", "first/scenario.toml", "--out", "second"]) == 0
    served = stack.file(stack.finished_run(scenario, "full"), "paths.csv")
    assert (
        (tmp_path / "first/paths.csv").read_bytes() == (tmp_path / "second/paths.csv").read_bytes() == served
    )


def test_a_preset_runs_even_beside_a_folder_of_its_name(tmp_path):
    (tmp_path / "paper").mkdir()
    assert main(["run", "paper", "--out", "paper", "--preview", "--set", "horizon_years=2"]) == 0
    assert json.loads((tmp_path / "paper/summary.json").read_text())["scenario"]["solver"]["paths"] < 5000


def test_sweep_writes_a_row_per_value(tmp_path):
    assert main(["sweep", "tiny.json", "demand.trend_gw_per_year", "-1", "0", "1.5", "--out", "out"]) == 0
    assert len((tmp_path / "out/sweep.csv").read_text().splitlines()) == 1 + 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run papr", "did you mean 'paper'?"),
        ("run missing.toml", "cannot read missing.toml"),
        ("run broken.toml", "line 2"),
        ("run paper --set solver.path=10", "solver.path: unknown key; did you mean 'paths'?"),
        ("run paper --set technologies.peak.installed_gw=-1", "technologies.1.installed_gw: must be greater"),
        ("run paper --set discount_rate=nan", "discount_rate: must be a finite number"),
        ("run paper --set solver.paths=many", "solver.paths: must be an integer"),
        ("run paper --set solver.paths", "--set takes FIELD=VALUE"),
        ("run paper --out tiny.json", "--out: cannot write to tiny.json"),
        ("sweep paper discount_rate 0.05", "a sweep takes 2 to 12 values"),
        ("sweep paper discount_rate 0.05 7", "(with discount_rate = 7)"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause_before_any_work(tmp_path, capsys, arguments, message):
    assert main(arguments.split() + ([] if "--out" in arguments else ["--out", "out"])) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_no_heavy_package_loads_before_a_command_is_chosen():
    probe = "import sys, fleetcast.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", probe], text=True).split()
    assert not {"numpy", "numba", "pandas", "pydantic", "redis", "fastapi", "dash"} & set(loaded)


def test_a_table_travels_through_set_and_a_sweep(tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/system.json").write_text(json.dumps(real_system()))
    (tmp_path / "study/weather.csv").write_bytes(weather_csv(0))
    (tmp_path / "other.csv").write_bytes(weather_csv(1))
    assert main(["run", "study/system.json", "--out", "out", "--set", "weather.file=other.csv"]) == 0
    assert load_scenario("out/scenario.toml").weather_table == read_weather_table(weather_csv(1), "")
    assert main(["sweep", "study/system.json", "demand.mean_gw", "9", "10", "--out", "swept"]) == 0


def test_a_warning_about_the_inputs_comes_once_and_before_the_work(capsys):
    assert main(["run", "tiny.json", "--out", "out", "--set", "technologies.peak.lead_years=9"]) == 0
    messages = capsys.readouterr().err
    assert messages.count("technologies.1.lead_years") == 1
    assert messages.index("technologies.1.lead_years") < messages.index("Training")
