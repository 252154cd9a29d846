"""What a user may ask: the schema, its checks, and scenarios as files."""

from fleetcast.power.scenario.checked import Scenario
from fleetcast.power.scenario.decoding import MAX_SCENARIO_BYTES, decode_scenario_data, read_scenario_data
from fleetcast.power.scenario.errors import Problem, ScenarioError, suggestion
from fleetcast.power.scenario.io import changed_data, scenario_to_toml, validate_scenario
from fleetcast.power.scenario.schema import (
    Availability,
    Carbon,
    Correlation,
    Demand,
    Fuel,
    OneLine,
    Plan,
    PriceLink,
    StrictModel,
    Technology,
    field,
    line,
)
from fleetcast.power.scenario.sizes import STRATEGIES, price_names

__all__ = [
    "MAX_SCENARIO_BYTES",
    "STRATEGIES",
    "Availability",
    "Carbon",
    "Correlation",
    "Demand",
    "Fuel",
    "OneLine",
    "Plan",
    "PriceLink",
    "Problem",
    "Scenario",
    "ScenarioError",
    "StrictModel",
    "Technology",
    "changed_data",
    "decode_scenario_data",
    "field",
    "line",
    "price_names",
    "read_scenario_data",
    "scenario_to_toml",
    "suggestion",
    "validate_scenario",
]
