"""A store's cost per kW that it can deliver, from the parts that a table of costs lists one by one.

With h hours of delivery, a charging power equal to the delivering power, and a discharger of efficiency η_d:

    cost = charger + discharger + (h / η_d) · tank        lifetime = cost / Σ (part's cost / part's lifetime)

That lifetime wears out as much value each year as the parts do.
"""

from typing import Any, NamedTuple

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.fits.cost_table import CostTable
from fleetcast.calibration.fits.statistics import rounded
from fleetcast.reading import Notes, normalised

_USUAL_HOURS = 4.0


class StoreParts(NamedTuple):
    """Names in the table. A single converter works both ways."""

    tank: str | None
    converters: tuple[str, ...]  # the charger, then the discharger
    hours: float = _USUAL_HOURS
    is_round_trip: bool = False  # the single converter's efficiency is that of both ways together


_BATTERY = StoreParts("battery storage", ("battery inverter",), is_round_trip=True)
_HYDROGEN = StoreParts("hydrogen storage underground", ("electrolysis", "fuel cell"), 168.0)
_KNOWN = {
    "battery": _BATTERY,
    "battery storage": _BATTERY,
    "hydrogen": _HYDROGEN,
    "hydrogen storage underground": _HYDROGEN,
    "phs": StoreParts(None, ("PHS",), 8.0, is_round_trip=True),
    "iron-air battery": StoreParts(
        "iron-air battery", ("iron-air battery charge", "iron-air battery discharge"), 100.0
    ),
}


def store_parts(table: CostTable, technology: str) -> StoreParts | None:
    """Of a known store, or else NAME-store with NAME-bicharger, or with NAME-charger and NAME-discharger."""
    stem = normalised(technology).removesuffix("-store")
    known = _KNOWN.get(normalised(technology))
    for parts in (
        *([known] if known else []),
        StoreParts(f"{stem}-store", (f"{stem}-bicharger",)),
        StoreParts(f"{stem}-store", (f"{stem}-charger", f"{stem}-discharger")),
    ):
        if all(normalised(name) in table.names for name in (parts.tank, *parts.converters) if name):
            return parts
    return None


def store_fields(
    table: CostTable, technology: str, parts: StoreParts, hours: float | None, notes: Notes
) -> dict[str, Any]:
    efficiencies = [table.get(name, "efficiency") or 0 for name in parts.converters]
    if not all(0 < efficiency <= 1 for efficiency in efficiencies):
        raise CalibrationError(f"the store '{technology}' has no efficiency between 0 and 1", "technology")
    one_way = [efficiency**0.5 if parts.is_round_trip else efficiency for efficiency in efficiencies]
    if hours is None:
        hours = parts.hours
        notes.say(f"{technology} is taken to hold {hours:g} hours; give the hours for another duration.")
    costs = {name: table.get(name, "investment") or 0.0 for name in parts.converters}
    if parts.tank:
        costs[parts.tank] = (
            (table.get(parts.tank, "investment", per_energy=True) or 0.0) * hours / one_way[-1]
        )
    costs = {name: cost for name, cost in costs.items() if cost}
    shown = ", ".join(f"{table.names[normalised(name)]} {cost:,.0f}" for name, cost in costs.items())
    notes.say(f"Per kW that it delivers, {technology} costs: {shown}.")
    building = sum(costs.values())
    lifetimes = [table.get(name, "lifetime") for name in costs]
    wear = sum(cost / years for cost, years in zip(costs.values(), lifetimes, strict=True) if years)
    return {
        "build_cost_eur_kw": building,
        "maintenance_eur_kw_year": sum(cost * (table.get(name, "fom") or 0) for name, cost in costs.items()),
        "variable_cost_eur_mwh": table.get(parts.converters[-1], "vom") or 0.0,
        "lifetime_years": building / wear if wear else None,
        "storage": {"hours": hours, "efficiency": rounded(one_way[0] * one_way[-1]), "charge_ratio": 1.0},
    }
