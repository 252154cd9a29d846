"""Named series of prices from files, in the scenario's units where the files and the rates allow."""

import re
from dataclasses import dataclass
from itertools import combinations
from pathlib import PurePath

import pandas as pd

from fleetcast.calibration.errors import CalibrationError
from fleetcast.calibration.options import PriceOptions, one_each
from fleetcast.calibration.series.column_series import ColumnSeries
from fleetcast.calibration.series.files import holds, in_period, joined, read_tables, series_of_file
from fleetcast.reading import (
    MWH_PER_QUANTITY,
    MWH_PER_TONNE_OF_COAL,
    File,
    Notes,
    PriceUnit,
    exchange_rates,
    normalised,
    price_unit,
    words,
)

CARBON = "carbon"
_MAX_PRICES = 13
_UNIT_EXAMPLES = ["EUR/MWh", "USD/MMBtu", "USD/bbl", "EUR/t", "USD/t", "p/therm", "USD/GJ"]
_CARBON_WORDS = re.compile(r"\b(carbon|co2|euas?|ets|uka|allowances?)\b")
_PER_TONNE_OF_CO2 = re.compile(r"(/|per|_) ?(t|tonne|(metric )?ton)( of|_)? ?(co2|carbon)")
_COAL_WORDS = re.compile(r"coal|kohle|charbon|api ?[24]|newcastle")
_UNIT_PART = re.compile(r"[\[(（［]|[ _](?:eur|usd|gbp|p|ct|[€$£])[/_]", re.IGNORECASE)
_NAMELESS = re.compile(r"(price|value|close|settle|last|column \d+)s?")


@dataclass(frozen=True)
class Price:
    name: str
    parts: list[ColumnSeries]
    frame: pd.DataFrame  # in the file's unit
    unit: PriceUnit | None
    to_scenario: float | None  # the factor to €/MWh, or €/t for carbon

    @property
    def shown_unit(self) -> str:
        if self.to_scenario is None:
            return str(self.unit or "the file's unit")
        return "€/t" if self.name == CARBON else "€/MWh"


def read_prices(files: list[File], options: PriceOptions, notes: Notes) -> list[Price]:
    groups = [in_period(group, notes) for group in _groups(files, options, notes)]
    if len(groups) > _MAX_PRICES:
        raise CalibrationError(f"at most {_MAX_PRICES} prices can be fitted at once, not {len(groups)}")
    if options.name and len(options.name) != len(groups):
        raise CalibrationError(f"give one for each price ({len(groups)}), not {len(options.name)}", "name")
    given_units = one_each(options.unit, len(groups), "unit", "price")
    names = options.name or [
        _default_name(group[0], unit) for group, unit in zip(groups, given_units, strict=True)
    ]
    if len(set(names)) < len(names):
        raise CalibrationError(f"each price needs a name of its own, got {', '.join(names)}", "name")
    units = [_unit(group, given) for group, given in zip(groups, given_units, strict=True)]
    rates = exchange_rates(options.exchange_rate, {unit.currency for unit in units if unit})
    prices = []
    for name, group, unit in zip(names, groups, units, strict=True):
        for series in group:
            series.unit = str(unit or "an unknown unit")
        factor = _conversion(name, group[0], unit, rates, notes)
        prices.append(Price(name, group, joined(group, options, notes), unit, factor))
    return prices


def _overlap(series: list[ColumnSeries]) -> bool:
    spans = [(one.frame["start"].min(), one.frame["start"].max()) for one in series]
    return any(a[0] < b[1] and b[0] < a[1] for a, b in combinations(spans, 2))


def _groups(files: list[File], options: PriceOptions, notes: Notes) -> list[list[ColumnSeries]]:
    """The pieces of each price. Files that follow each other in time hold the same prices."""
    tables = [read_tables(file, options, notes) for file in files]

    def read(index: int, column: str | None) -> list[ColumnSeries]:
        return series_of_file(files[index].name, tables[index], "prices", column, options)

    if not options.column:
        each = [read(index, None) for index in range(len(files))]
        pieces = [series for found in each for series in found]
        return each if _overlap(pieces) or len({series.column for series in pieces}) > 1 else [pieces]
    groups = []
    used = set[int]()
    for position, column in enumerate(options.column):
        holders = [
            index for index in range(len(files)) if any(holds(table, column) for table in tables[index])
        ]
        found = {index: read(index, column) for index in holders or [min(position, len(files) - 1)]}
        pieces = [series for held in found.values() for series in held]
        if len(files) == len(options.column) and position in found and _overlap(pieces):
            pieces = found[position]
            found = {position: pieces}
        groups.append(pieces)
        used.update(found)
    if unused := [file.name for index, file in enumerate(files) if index not in used]:
        raise CalibrationError(f"{unused[0]} holds none of these columns; give a column for it too", "column")
    return groups


def _default_name(series: ColumnSeries, given_unit: str | None) -> str:
    unit = given_unit or next(filter(price_unit, series.unit_hints), "")
    if _PER_TONNE_OF_CO2.search(normalised(unit)):
        return CARBON
    name = _UNIT_PART.split(series.column)[0].strip("*, ")
    if not name or _NAMELESS.fullmatch(words(name)):
        name = PurePath(series.source).stem
    return CARBON if _CARBON_WORDS.search(words(name)) else " ".join(name.split())[:60]


def _unit(group: list[ColumnSeries], given: str | None) -> PriceUnit | None:
    if given is not None:
        if (unit := price_unit(given)) is None:
            raise CalibrationError(f"'{given}' is no unit of price", "unit", _UNIT_EXAMPLES)
        return unit
    units = {next(filter(None, map(price_unit, series.unit_hints)), None) for series in group}
    if len(units) > 1:
        raise CalibrationError(f"the files give '{group[0].column}' in different units; convert one of them")
    return units.pop()


def _conversion(
    name: str, series: ColumnSeries, unit: PriceUnit | None, rates: dict[str, float], notes: Notes
) -> float | None:
    left_out = f"The level of {name} is left out"
    if unit is None:
        notes.warn(f"{left_out}: the file names no unit. Give one, such as USD/MMBtu or EUR/MWh.")
        return None
    if name == CARBON:
        if unit.quantity != "t":
            raise CalibrationError(
                f"carbon is priced by the tonne, not in {unit}", "unit", ["EUR/t", "USD/t"]
            )
        content = 1.0
    elif unit.quantity != "t":
        content = MWH_PER_QUANTITY[unit.quantity]
    elif _COAL_WORDS.search(normalised(f"{name} {series.column}")):
        content = MWH_PER_TONNE_OF_COAL
    else:
        notes.warn(
            f"{left_out}: give the energy in a tonne as its unit, as in {unit.currency}/11.6MWh, or "
            "name it carbon."
        )
        return None
    if unit.currency not in rates:
        notes.warn(f"{left_out}: it is in {unit}. Give the exchange rate, in euros per {unit.currency}.")
        return None
    steps = [f"{rates[unit.currency]:g} € per {unit.currency}"] * (unit.currency != "EUR")
    steps += [f"{content:.4g} MWh per {unit.quantity}"] * (content != 1)
    if steps:
        notes.say(f"The price of {name} is converted from {unit} at {' and '.join(steps)}.")
    return unit.scale * rates[unit.currency] / content
