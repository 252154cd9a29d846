"""The costs, lifetimes and fuels of plants and stores, from a table of costs."""

import math
from typing import Any

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.fits.cost_table import CostTable, find_cost_table
from fleetcast.calibration.fits.statistics import rounded
from fleetcast.calibration.fits.storage_costs import store_fields, store_parts
from fleetcast.calibration.options import CostOptions, one_each
from fleetcast.power.scenario import suggestion
from fleetcast.reading import (
    File,
    Notes,
    normalised,
)

_USUAL = ("nuclear", "coal", "lignite", "CCGT", "OCGT", "oil", "onwind", "offwind", "solar-utility")
# The table keeps these plants' fuel price and CO2 under another name.
_FUELS = {"ccgt": "gas", "ocgt": "gas", "nuclear": "uranium"}


def read_costs(file: File, options: CostOptions, notes: Notes) -> tuple[dict[str, Any], dict[str, Any]]:
    """The scenario's technologies and fuels, and what the file held."""
    table = find_cost_table(file, options)
    wanted = options.technology or [
        name for name in _USUAL if (normalised(name), "investment") in table.entries
    ]
    buildable = [name for key, name in table.names.items() if (key, "investment") in table.entries]
    if not wanted:
        raise CalibrationError("say which technologies to take", "technology", buildable)
    if not options.technology:
        notes.say(
            f"No technology was named, so the usual power plants are taken, of the table's {len(buildable)}."
        )
    if options.name and len(options.name) != len(wanted):
        raise CalibrationError(
            f"give one for each technology ({len(wanted)}), not {len(options.name)}", "name"
        )
    technologies = []
    fuels = {}
    parts = {technology: store_parts(table, technology) for technology in wanted}
    stores = [technology for technology in wanted if parts[technology]]
    if options.hours and not stores:
        raise CalibrationError("none of these technologies is a store, such as battery or hydrogen", "hours")
    given_hours = iter(one_each(options.hours, len(stores), "hours", "store"))
    for technology, name in zip(wanted, options.name or wanted, strict=True):
        if store := parts[technology]:
            fields = store_fields(table, technology, store, next(given_hours), notes)
            technologies.append(
                {"name": name, **_with_renewal(fields, technology, options.renewal_rate, notes)}
            )
            continue
        _check_buildable(table, technology, buildable)
        fields = _plant_fields(table, technology, notes)
        row = {"name": name, **_with_renewal(fields, technology, options.renewal_rate, notes)}
        fuel = _FUELS.get(normalised(technology), technology)
        fuel = fuel if (normalised(fuel), "fuel") in table.entries else technology
        if (price := table.get(fuel, "fuel")) is not None:
            row |= _burning(table, technology, fuel)
            # A correlation could mean either if a fuel and a technology had one name.
            row["fuel"] = f"{fuel} fuel" if fuel in (options.name or wanted) else fuel
            fuels[row["fuel"]] = {"name": row["fuel"], "price_eur_mwh": rounded(price)}
        elif (normalised(technology), "efficiency") in table.entries:
            notes.warn(
                f"The table gives {technology} an efficiency but no fuel; set its fuel if it burns one."
            )
        technologies.append(row)
    if options.renewal_rate is not None:
        notes.say(
            f"Maintenance includes the saving, at a rate of {options.renewal_rate:g}, that rebuilds "
            "each plant when worn. So no lifetime is set."
        )
    observed = {"rows": table.rows, "technologies": len(table.names), "points": table.used}
    return {"technologies": technologies, "fuels": list(fuels.values())}, observed


def _check_buildable(table: CostTable, technology: str, buildable: list[str]) -> None:
    if (normalised(technology), "investment") in table.entries:
        return
    hint = suggestion(technology, buildable)
    message = f"the table has no building cost for '{technology}'"
    if hint.endswith("?"):
        raise CalibrationError(f"{message}; {hint}", "technology")
    raise CalibrationError(message, "technology", buildable)


def _plant_fields(table: CostTable, technology: str, notes: Notes) -> dict[str, Any]:
    building = table.get(technology, "investment") or 0.0
    upkeep = table.get(technology, "fom")
    running = table.get(technology, "vom")
    for value, part in ((upkeep, "fixed maintenance"), (running, "variable cost")):
        if value is None:
            notes.warn(f"The table gives no {part} for {technology}, so none is counted.")
    return {
        "build_cost_eur_kw": building,
        "maintenance_eur_kw_year": building * (upkeep or 0),
        "variable_cost_eur_mwh": running or 0,
        "lifetime_years": table.get(technology, "lifetime"),
    }


def _with_renewal(
    fields: dict[str, Any], technology: str, rate: float | None, notes: Notes
) -> dict[str, Any]:
    """The fields, rounded. At a rate r, a lifetime L costs r / (e^(rL) − 1) of the building cost a year."""
    fields = dict(fields)
    if not (years := fields.pop("lifetime_years")):
        notes.warn(f"The table gives no lifetime for {technology}, so none is counted.")
    elif rate is None:
        fields["lifetime_years"] = rounded(years, 3)
    else:
        fields["maintenance_eur_kw_year"] += (
            fields["build_cost_eur_kw"] * rate / math.expm1(min(rate * years, 100))
        )
    digits = {"build_cost_eur_kw": 5, "maintenance_eur_kw_year": 4, "variable_cost_eur_mwh": 4}
    return fields | {name: rounded(fields[name], count) for name, count in digits.items()}


def _burning(table: CostTable, technology: str, fuel: str) -> dict[str, Any]:
    if not (efficiency := table.get(technology, "efficiency")) or efficiency > 1:
        raise CalibrationError(
            f"'{technology}' burns fuel but has no efficiency between 0 and 1", "technology"
        )
    intensity = table.get(fuel, "co2 intensity") or 0
    return {"heat_rate": rounded(1 / efficiency), "emission_t_mwh": rounded(intensity / efficiency)}
