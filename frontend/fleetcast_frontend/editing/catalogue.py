"""Typical plants with their sources, and the blank system that they are added to."""

import re
import tomllib
from copy import deepcopy
from datetime import date
from importlib.resources import files
from typing import NamedTuple

from fleetcast_frontend.api import Json
from fleetcast_frontend.editing.fields import Field
from fleetcast_frontend.editing.rows import append_row, free_name

CREDIT = "PyPSA technology-data for 2030, in euros of 2025"
# A new row's limit on building, as a multiple of mean demand: high enough not to shape the answer.
_LIMIT_PER_DEMAND = 4
_LIMIT_WITHOUT_DEMAND_GW = 200
# The investors' objectives need a grid of fleets, which only a few coarse units keep small.
_UNITS_ON_A_GRID = 4


class Plant(NamedTuple):
    matches: str
    source: str
    can_be_built: bool
    technology: Json


_CATALOGUE = tomllib.loads(files(__package__).joinpath("catalogue.toml").read_text(encoding="utf-8"))
PLANTS = {entry["technology"]["name"]: Plant(**entry) for entry in _CATALOGUE["plants"]}


def blank_system() -> Json:
    """A planner's study that lacks only its demand and its plants."""
    return {
        "name": "My system",
        "start_year": date.today().year,
        "horizon_years": 20,
        "discount_rate": 0.06,
        "objective": "system_cost",
        "market": {"value_of_lost_load_eur_mwh": 10_000},
        "demand": {},
        "fuels": [],
        "technologies": [],
        "solver": {"tail_years": 5},
    }


def plant_named_like(name: str) -> Plant | None:
    words = name.replace("_", " ")
    return next((plant for plant in PLANTS.values() if re.search(plant.matches, words, re.IGNORECASE)), None)


def add_plant(root: Field, plant: Plant, name: str = "") -> Field:
    """Append a typical plant with nothing installed, and its fuel if the scenario lacks it."""
    rows = root.at("technologies")
    row: Json = deepcopy(plant.technology) | {"installed_gw": 0.0} | _room_to_build(root, plant)
    row["name"] = name or free_name(rows, row["name"])
    added = append_row(rows, row)
    if "fuel" in row:
        row["fuel"] = fuel_named(root, row["fuel"])
    return added


def fuel_named(root: Field, name: str) -> str:
    """The scenario's spelling of this fuel. A new one is added, at its typical price if it has one."""
    fuels = root.at("fuels")
    for fuel in fuels.value:
        if fuel["name"].casefold() == name.casefold():
            return fuel["name"]
    append_row(fuels, {"name": name, **_CATALOGUE["fuels"].get(name.casefold(), {})})
    return name


def euro_caution(root: Field) -> str:
    """To follow a notice that typical costs were used."""
    return "" if root.currency == "EUR" else f" Typical costs are in euros: check them in {root.currency}."


def _room_to_build(root: Field, plant: Plant) -> Json:
    demand_gw = root.at("demand.mean_gw").value
    is_known = isinstance(demand_gw, int | float) and demand_gw > 0
    limit_gw = float(f"{_LIMIT_PER_DEMAND * demand_gw:.1g}") if is_known else _LIMIT_WITHOUT_DEMAND_GW
    limit_gw = min(limit_gw, root.at("technologies").row(0).at("max_new_gw").spec["maximum"])
    if not plant.can_be_built:
        return {}
    if root.at("objective").value in ("system_cost", "competition"):
        return {"max_new_gw": limit_gw, "unit_gw": 0.0}
    # An investor builds far less than a planner might.
    return {"max_new_gw": limit_gw / 10, "unit_gw": limit_gw / 10 / _UNITS_ON_A_GRID}
