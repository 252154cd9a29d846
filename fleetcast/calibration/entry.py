"""The public entry point. pandas and statsmodels load only once it is called."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fleetcast.calibration.apply import apply_changes
from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.files.unpack import File, unpack
from fleetcast.calibration.options import MAX_BYTES, check_size, parse_options
from fleetcast.power import Scenario


@dataclass(frozen=True)
class Calibration:
    """What the files held, how they were read, and the scenario's fields as fitted."""

    observed: dict[str, Any]
    fitted: dict[str, Any]  # by the name of the scenario's table, such as "demand"
    changes: dict[str, Any]  # the part of a scenario that `apply_to` merges in
    readings: list[dict[str, Any]]
    notes: list[str]
    warnings: list[str]  # those of the notes that call for a check
    _draw: Callable[[str], list[dict[str, Any]]] = field(repr=False, compare=False)

    def apply_to(self, scenario: Scenario) -> Scenario:
        """A checked copy with the fitted fields. Raises `CalibrationError` or `ScenarioError`."""
        return apply_changes(scenario, self.changes)

    def figures(self, theme: str = "light") -> list[dict[str, Any]]:
        """The data against the model: each has a `name`, a `title`, a `caption` and a Plotly `figure`."""
        return self._draw(theme)

    def as_dict(self) -> dict[str, Any]:
        """What `fleetcast calibrate --json` prints."""
        account = {"notes": self.notes, "warnings": self.warnings, "readings": self.readings}
        return {"observed": self.observed, **self.fitted, **account}


def calibrate(kind: str, files: Iterable[str | Path | tuple[str, bytes]], /, **options: Any) -> Calibration:
    """Fit "demand", "availability", "prices" or "costs" to files: paths, or pairs of a name and content.

    The options are the flags of `fleetcast calibrate`, with underscores. Raises `CalibrationError`, which
    names the option that settles the matter wherever a file is ambiguous.
    """
    checked = parse_options(kind, options)
    unpacked = unpack(map(_load, [files] if isinstance(files, str | Path) else files))

    from fleetcast.calibration.fits import kinds as _fits

    return getattr(_fits, kind)(unpacked, checked)


def _load(file: str | Path | tuple[str, bytes]) -> File:
    if isinstance(file, tuple):
        return File(*file)
    try:
        check_size(Path(file).stat().st_size)
        with Path(file).open("rb") as stream:
            return File(Path(file).name, stream.read(MAX_BYTES + 1))
    except OSError as error:
        raise CalibrationError(f"cannot read {file}: {error.strerror}") from None
