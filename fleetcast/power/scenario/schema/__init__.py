"""The one definition of every field, with its unit, limits and help text."""

from fleetcast.power.scenario.schema.demand import Demand
from fleetcast.power.scenario.schema.fields import OneLine, StrictModel, field, line
from fleetcast.power.scenario.schema.forecasts import ForecastPoint
from fleetcast.power.scenario.schema.plants import Availability, Storage, Technology
from fleetcast.power.scenario.schema.prices import Carbon, Correlation, Fuel, Neighbour, PriceLink
from fleetcast.power.scenario.schema.study import Plan, ScenarioFields

__all__ = [
    "Availability",
    "Carbon",
    "Correlation",
    "Demand",
    "ForecastPoint",
    "Fuel",
    "Neighbour",
    "OneLine",
    "Plan",
    "PriceLink",
    "ScenarioFields",
    "Storage",
    "StrictModel",
    "Technology",
    "field",
    "line",
]
