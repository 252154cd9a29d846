"""Install Fleetcast outside the checkout, from a wheel and then from a git URL, and use it there.

Run from the root as `python .ci/check_wheel.py`. The git URL installs the last commit.
"""

import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tests.stack import Stack  # noqa: E402

PACKAGES = (
    "fleetcast",
    "worker/fleetcast_worker",
    "backend/fleetcast_backend",
    "frontend/fleetcast_frontend",
)


def run(*command, cwd):
    subprocess.run(command, cwd=cwd, check=True)


def check_contents(wheel):
    tracked = subprocess.check_output(["git", "ls-files", *PACKAGES], cwd=ROOT, text=True).splitlines()
    wanted = {re.sub("^(worker|backend|frontend)/", "", name) for name in tracked}
    with zipfile.ZipFile(wheel) as archive:
        missing = wanted - set(archive.namelist())
    assert not missing, f"the wheel lacks {sorted(missing)}"


def check_commands(fleetcast, folder):
    folder.mkdir()
    run(fleetcast, "run", "paper", "--out", "paper", cwd=folder)
    assert (folder / "paper/report.html").stat().st_size > 1_000_000, "the report lacks its plotly.js"
    with Stack(folder, command=fleetcast) as server:
        page = server.api.get(server.url).raise_for_status().text
        links = re.findall(r'(?:src|href)="(/[^"]+)"', page)
        assert any(link.startswith("/assets/") for link in links), "the page has no assets"
        for link in (*links, "/_dash-layout", "/api/docs"):
            server.api.get(server.url + link).raise_for_status()
        for preset in server.api.get("/presets").json():
            scenario = server.api.get(f"/presets/{preset['name']}").json()
            server.api.post("/scenarios/check", json=scenario).raise_for_status()  # needs its weather table
        finished = server.finished_run(server.api.get("/presets/paper").raise_for_status().json())
        assert server.api.get(f"/runs/{finished['id']}/figures/fleet-evolution").json()["data"]


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT, cwd=folder)
        (wheel,) = folder.glob("*.whl")
        check_contents(wheel)
        run(sys.executable, "-m", "venv", "environment", cwd=folder)
        pip = [folder / "environment/bin/pip", "--quiet", "--disable-pip-version-check"]
        for label, source in (("wheel", wheel), ("git", f"git+{ROOT.as_uri()}")):
            print(f"Installing from {label}", flush=True)
            run(*pip, "install", "--constraint", ROOT / "requirements/run.txt", source, cwd=folder)
            check_commands(folder / "environment/bin/fleetcast", folder / label)
            run(*pip, "uninstall", "--yes", "fleetcast", cwd=folder)


if __name__ == "__main__":
    main()
