"""Ready scenarios. Each is a TOML file in this folder whose first line describes it."""

from pathlib import Path

from fleetcast.power import Scenario, load_scenario

__all__ = ["load_preset", "preset_descriptions"]

_FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def preset_descriptions() -> dict[str, str]:
    """Each preset's name, with one sentence on what it shows."""
    return {
        name: path.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")
        for name, path in _FILES.items()
    }


def load_preset(name: str) -> Scenario:
    """Raises `KeyError` for a name that `preset_descriptions` does not list."""
    return load_scenario(_FILES[name])
