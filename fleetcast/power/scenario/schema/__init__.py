"""The one definition of every field, with its unit, limits and help text."""

from fleetcast.power.scenario.schema.demand import Demand
from fleetcast.power.scenario.schema.fields import OneLine, StrictModel, field, line
from fleetcast.power.scenario.schema.plants import Availability, Technology
from fleetcast.power.scenario.schema.prices import Carbon, Correlation, Fuel, PriceLink
from fleetcast.power.scenario.schema.study import Plan, ScenarioFields

__all__ = [
    "Availability",
    "Carbon",
    "Correlation",
    "Demand",
    "Fuel",
    "OneLine",
    "Plan",
    "PriceLink",
    "ScenarioFields",
    "StrictModel",
    "Technology",
    "field",
    "line",
]
