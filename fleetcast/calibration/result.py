"""What a calibration gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from warnings import warn

from fleetcast.calibration.apply import Applied, apply_changes
from fleetcast.power import Scenario, WeatherTable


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
    weather_table: WeatherTable | None = None  # what the kind "weather" builds

    def apply_to(self, scenario: Scenario) -> Scenario:
        """A checked copy with the fitted fields. What calls for a check is issued as a `UserWarning`.

        Raises `CalibrationError` or `ScenarioError`.
        """
        applied = self.applied_to(scenario)
        for text in applied.warnings:
            warn(text, stacklevel=2)
        return applied.scenario

    def applied_to(self, scenario: Scenario) -> Applied:
        """As `apply_to`, but it returns the `scenario` with `notes` and `warnings` on what changed."""
        return apply_changes(scenario, self.changes, self.observed, self.weather_table)

    def figures(self, theme: str = "light") -> list[dict[str, Any]]:
        """The data against the model: each has a `name`, a `title`, a `caption` and a Plotly `figure`."""
        return self._draw(theme)

    def as_dict(self) -> dict[str, Any]:
        """What `fleetcast calibrate --json` prints."""
        account = {"notes": self.notes, "warnings": self.warnings, "readings": self.readings}
        return {"observed": self.observed, **self.fitted, **account}
