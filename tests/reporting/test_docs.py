import json
import re
import runpy
import tomllib
from pathlib import Path

from plotly.graph_objects import Figure

from fleetcast.power import parse_scenario
from fleetcast.reporting import headline, result_file
from tests.reporting.scenarios import solved

ROOT = Path(__file__).parents[2]
RESULTS, SCENARIO = (
    (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("results.md", "scenario.md")
)


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1]


def test_the_scenario_reference_is_current():
    current = runpy.run_path(ROOT / "scripts" / "scenario_reference.py")["reference"]() == SCENARIO
    assert current, "run: python scripts/scenario_reference.py"


def test_the_scenario_example_is_valid():
    assert parse_scenario(tomllib.loads(example(SCENARIO, "toml"))).technologies[0].name == "turbine"


def test_the_notebook_page_runs(tmp_path, monkeypatch, capsys):
    shown = []
    monkeypatch.setattr(Figure, "show", lambda figure: shown.append(figure.layout.title.text))
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "notebook.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert "Carbon price" in capsys.readouterr().out
    assert shown[0] == "Strategy comparison" and len(shown) == page.count(".show()")
    assert {"report.html", "sweep.csv"} <= {path.name for path in (tmp_path / "out").iterdir()}


def test_every_column_key_figure_and_option_is_documented():
    result = solved("planner")
    summary = json.loads(result_file(result, "summary.json"))
    names = {*summary, *summary["strategies"]["optimal"]} - {"strategies"}
    for file in ("yearly.csv", "fleet.csv"):
        names.update(result_file(result, file).decode().partition("\n")[0].split(","))
    for entry in headline(result)["figures"]:
        names.update([entry["name"], *(option["name"] for option in entry["options"])])
    assert {name for name in names if f"`{name}`" not in RESULTS} == set()
