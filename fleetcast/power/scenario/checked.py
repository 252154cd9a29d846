"""The scenario: its fields, checked against each other."""

from typing import Self

from pydantic import model_validator

from fleetcast.power.scenario.checks import check_consistency
from fleetcast.power.scenario.schema import ScenarioFields


class Scenario(ScenarioFields):
    """A power system, its uncertainties and the question asked of it."""

    @model_validator(mode="after")
    def _fields_agree(self) -> Self:
        check_consistency(self)
        return self
