"""What a calibration gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from fleetcast.calibration.apply import apply_changes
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
