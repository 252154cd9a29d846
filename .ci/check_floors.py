"""Install each dependency at the lowest version that pyproject.toml allows, and use Fleetcast on those.

Run from the root as `python .ci/check_floors.py`.
"""

import re
import sys
import tempfile
import tomllib
from pathlib import Path

from check_wheel import ROOT, check_commands, run

TEST_TOOLS = ("hypothesis", "openpyxl", "psutil", "pytest")
# The parts that lean most on numba, NumPy, SciPy, pandas and statsmodels.
TESTS = ("tests/kernels", "tests/reading", "tests/calibration", "tests/cli")


def floors():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    found = (re.match(r"([\w-]+)>=([\d.]+)", dependency) for dependency in dependencies)
    return [f"{floor[1]}=={floor[2]}" for floor in found if floor]


def main():
    pins = (ROOT / "requirements/dev.txt").read_text().splitlines()
    tools = [pin for pin in pins if pin.partition("==")[0] in TEST_TOOLS]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        programs = folder / "environment/bin"
        run(sys.executable, "-m", "venv", "environment", cwd=folder)
        (folder / "floors.txt").write_text("\n".join(floors()))
        pip = [programs / "pip", "--quiet", "--disable-pip-version-check"]
        run(*pip, "install", "--constraint", "floors.txt", ROOT, *tools, cwd=folder)
        check_commands(programs / "fleetcast", folder / "work")
        run(programs / "python", "-m", "pytest", "-q", "-p", "no:cacheprovider", *TESTS, cwd=ROOT)


if __name__ == "__main__":
    main()
