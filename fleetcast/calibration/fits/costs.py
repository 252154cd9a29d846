"""Technologies' costs from a PyPSA technology-data table: a row per technology and parameter."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.fits.statistics import rounded
from fleetcast.calibration.options import CostOptions
from fleetcast.power.scenario import suggestion
from fleetcast.reading import (
    ColumnContext,
    File,
    Notes,
    Sheet,
    decimal_mark,
    exchange_rates,
    normalised,
    parse_numbers,
    read_sheets,
    words,
)

_COLUMNS = ("technology", "parameter", "value", "unit")
_USUAL = ("nuclear", "coal", "lignite", "CCGT", "OCGT", "oil", "onwind", "offwind", "solar-utility")
# The table keeps these plants' fuel price and CO2 under another name.
_FUELS = {"ccgt": "gas", "ocgt": "gas", "nuclear": "uranium"}
_MONEY = r"(?P<currency>[a-z]{3}|€)(?:_?\d{4})?/(?P<prefix>[km])"
_ELECTRIC = r"(?:_?el?)?(?:,.*)?"
_UNITS = {
    "investment": rf"{_MONEY}w{_ELECTRIC}",
    "vom": rf"{_MONEY}wh{_ELECTRIC}",
    "fuel": rf"{_MONEY}wh(?:_?th)?",
    "fom": r"%(?:/year)?",
    "efficiency": r"per unit|p\.u\.|%",
    "co2 intensity": r"t_?co2/mwh(?:_?th)?",
    "lifetime": r"years?",
}


class _Entry(NamedTuple):
    value: float
    unit: str
    line: int


class _CostTable:
    def __init__(self, sheet: Sheet, header: int, options: CostOptions) -> None:
        names = [normalised(text) for text in sheet.cells[header].tolist()]
        body = sheet.cells[header + 1 :]
        lines = sheet.lines[header + 1 :]
        technologies, parameters, cells, units = (body[:, names.index(name)] for name in _COLUMNS)
        mark = decimal_mark(cells, ColumnContext(lines, cells, sheet.separator), options.decimal, Notes())
        values = parse_numbers(cells, mark).values
        self.rows = len(body)
        self.rates = options.exchange_rate
        self.used = 0
        self.names = {normalised(name): name for name in technologies.tolist()}
        self.entries: dict[tuple[str, str], list[_Entry]] = {}
        for technology, parameter, *entry in zip(technologies, parameters, values, units, lines, strict=True):
            self.entries.setdefault((normalised(technology), words(parameter.lower())), []).append(
                _Entry(*entry)
            )

    def get(self, technology: str, parameter: str) -> float | None:
        """In € per kW or per MWh, or as a share."""
        if not (entries := self.entries.get((normalised(technology), parameter))):
            return None
        value, unit, line = entries[0]
        subject = f"line {line}: the {parameter} of {technology}"
        if np.isnan(value) or value < 0:
            raise CalibrationError(f"{subject} must be a number, 0 or more")
        if other := next((entry for entry in entries if entry[:2] != (value, unit)), None):
            raise CalibrationError(
                f"{subject} differs on line {other.line}; keep one year and one case in the table"
            )
        if not (found := re.fullmatch(_UNITS[parameter], normalised(unit).replace(" / ", "/"))):
            raise CalibrationError(
                f"{subject} is in '{unit:.40}', which does not suit a power plant", "technology"
            )
        self.used += 1
        if "currency" not in found.groupdict():
            return float(value) / (100 if "%" in unit else 1)
        currency = found["currency"].replace("€", "eur").upper()
        if currency not in (rates := exchange_rates(self.rates, {currency})):
            raise CalibrationError(
                f"{subject} is in {currency}; give the euros per {currency}", "exchange_rate"
            )
        per_mw = value * rates[currency] * (1000 if found["prefix"] == "k" else 1)
        return float(per_mw / 1000 if parameter == "investment" else per_mw)


def read_costs(file: File, options: CostOptions, notes: Notes) -> tuple[dict[str, Any], dict[str, Any]]:
    """The scenario's technologies and fuels, and what the file held."""
    table = _find_table(file, options)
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
    for technology, name in zip(wanted, options.name or wanted, strict=True):
        if (normalised(technology), "investment") not in table.entries:
            hint = suggestion(technology, buildable)
            message = f"the table has no building cost for '{technology}'"
            raise CalibrationError(
                f"{message}; {hint}" if hint.endswith("?") else message,
                "technology",
                [] if hint.endswith("?") else buildable,
            )
        row = {"name": name, **_fixed_costs(table, technology, options.renewal_rate, notes)}
        fuel = _FUELS.get(normalised(technology), technology)
        fuel = fuel if (normalised(fuel), "fuel") in table.entries else technology
        if (price := table.get(fuel, "fuel")) is not None:
            row |= _burning(table, technology, fuel)
            # Fuels and technologies share one set of names.
            row["fuel"] = f"{fuel} fuel" if fuel in (options.name or wanted) else fuel
            fuels[row["fuel"]] = {"name": row["fuel"], "price_eur_mwh": rounded(price)}
        elif (normalised(technology), "efficiency") in table.entries:
            notes.warn(
                f"The table gives {technology} an efficiency but no fuel; set its fuel yourself if "
                "it burns one."
            )
        technologies.append(row)
    if options.renewal_rate is None:
        notes.say(
            "The model's plants never wear out. Give a rate for renewal to charge for the table's lifetimes."
        )
    else:
        notes.say(
            f"Maintenance includes the saving, at a rate of {options.renewal_rate:g}, that rebuilds "
            "each plant when worn."
        )
    observed = {"rows": table.rows, "technologies": len(table.names), "points": table.used}
    return {"technologies": technologies, "fuels": list(fuels.values())}, observed


def _find_table(file: File, options: CostOptions) -> _CostTable:
    for sheet in read_sheets(file.content, options.sheet, options.encoding, options.separator):
        for row, cells in enumerate(sheet.cells[:100].tolist()):
            if set(_COLUMNS) <= set(map(normalised, cells)):
                return _CostTable(sheet, row, options)
    raise CalibrationError(
        f"no header has the columns {', '.join(_COLUMNS)}, as PyPSA's technology-data does"
    )


def _fixed_costs(
    table: _CostTable, technology: str, renewal_rate: float | None, notes: Notes
) -> dict[str, Any]:
    building = table.get(technology, "investment") or 0.0
    upkeep = table.get(technology, "fom")
    running = table.get(technology, "vom")
    renewal: float | None = 0.0
    if renewal_rate is not None:
        lifetime = table.get(technology, "lifetime")
        renewal = renewal_rate / math.expm1(min(renewal_rate * lifetime, 100)) if lifetime else None
    for value, part in ((upkeep, "fixed maintenance"), (running, "variable cost"), (renewal, "lifetime")):
        if value is None:
            notes.warn(f"The table gives no {part} for {technology}, so none is counted.")
    return {
        "build_cost_eur_kw": rounded(building, 5),
        "maintenance_eur_kw_year": rounded(building * ((upkeep or 0) + (renewal or 0))),
        "variable_cost_eur_mwh": rounded(running or 0),
    }


def _burning(table: _CostTable, technology: str, fuel: str) -> dict[str, Any]:
    if not (efficiency := table.get(technology, "efficiency")) or efficiency > 1:
        raise CalibrationError(
            f"'{technology}' burns fuel but has no efficiency between 0 and 1", "technology"
        )
    intensity = table.get(fuel, "co2 intensity") or 0
    return {"heat_rate": rounded(1 / efficiency), "emission_t_mwh": rounded(intensity / efficiency)}
