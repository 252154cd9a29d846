"""What earlier releases stored must open whole. Never change a folder under `stored`; add one per format.

Each holds a data folder, its backup, and what the API answered about them when they were written.
"""

import csv
import io
import json
import shutil
from pathlib import Path

import pytest

from fleetcast.reporting import FILE_TYPES
from tests.stack import Stack, fleetcast


def includes(now, then):
    """Later releases may add keys, but neither drop nor change one."""
    if isinstance(then, dict):
        return all(key in now and includes(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(includes, now, then))
    return now == (pytest.approx(then) if isinstance(then, float) else then)


def rows(text):
    return list(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))


@pytest.mark.parametrize("source", ["data", "backup.zip"])
@pytest.mark.parametrize(
    "stored", sorted(Path(__file__).with_name("stored").iterdir()), ids=lambda path: path.name
)
def test_a_stored_history_opens_whole(tmp_path, stored, source):
    if source == "data":
        shutil.copytree(stored / "data", tmp_path / "data")
    else:
        imported = fleetcast("import", stored / source, "--data-dir", tmp_path / "data")
        assert imported.returncode == 0, imported.stderr
    expected = json.loads((stored / "expected.json").read_text(encoding="utf-8"))
    with Stack(tmp_path) as server:
        assert includes(server.api.get("/runs").json()["items"], expected["runs"])
        assert includes(server.api.get("/sweeps").json()["items"], [expected["sweep"]])
        server.api.get(f"/sweeps/{expected['sweep']['id']}/files/sweep.csv").raise_for_status()

        for run in expected["runs"]:
            scenario = server.api.get(f"/runs/{run['id']}/scenario").json()
            checked = server.api.post("/scenarios/check", json=scenario).json()
            assert checked["fingerprint"] == run["fingerprint"], "the page would call this run stale"

        run = expected["runs"][-1]
        path = f"/runs/{run['id']}"
        files = {name: server.file(run, name) for name in FILE_TYPES}
        assert includes(json.loads(files["summary.json"]), expected["summary"])
        assert includes(server.api.get(f"{path}/scenario").json(), expected["summary"]["scenario"])
        for name, text in expected["tables"].items():
            assert includes(rows(files[name].decode()), rows(text)), name
        for figure in server.api.get(f"{path}/headline").json()["figures"]:
            assert server.api.get(f"{path}/figures/{figure['name']}").json()["data"]
