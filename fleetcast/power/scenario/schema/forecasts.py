"""Forecasts by year."""

from typing import Any

from fleetcast.power.scenario.schema.fields import MONEY, StrictModel, field, whole


class ForecastPoint(StrictModel):
    """The expected value in one year. Between points it is linear, and after the last it stays flat."""

    year: int = whole("Year", "The value holds through this year.", "calendar year", ge=1900, le=2400)
    value: float = field("Value", "In the unit of what is forecast.", ge=0, le=1e6 * MONEY)


def forecast_field(title: str, help_text: str, unit: str) -> Any:
    return field(title, help_text, unit, default=[], max_length=200)
