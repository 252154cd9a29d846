"""Which column holds the values, where the user has not said. Patterns match plain words."""

import re

import numpy as np

from fleetcast.calibration.errors import CalibrationError
from fleetcast.reading import (
    DataTable,
    Notes,
    is_missing,
    is_number,
    listed,
    names_time,
    power_units,
    price_unit,
    sample_rows,
    words,
)

FORECAST = re.compile(
    r"forecast|fcst|predict|progno[sz]|prevision|previs[at]|programad|voorspel|ennuste|day ?ahead|week ?ahead"
    r"|\b(fc|da|dam|mtlf|p[159]0|plan|planned|scheduled(?! (demand|load)\b)|expected|estimated?)\b"
    r"|予測|予想|想定|预测|예측|прогноз"
)
# Narrower than FORECAST, for the labels of rows: there "day-ahead" or "estimated" may be the data itself.
FORECAST_MARK = re.compile(r"forecast|fcst|predict|progno[sz]|prevision|previs[at]|予測|预测|예측|прогноз")
ACTUAL = re.compile(
    r"actual|measured|metered|observed|realis|realiz|\b(act|real|reel|rt|ist)\b|実績|实际|факт"
)
TOTAL = re.compile(r"total|gesamt|\b(system|national|sum|all|rto|overall)\b|合計")
LOAD = re.compile(
    r"(?<!down)load|demand|consum|consomm|verbrauch|verbruik|netzlast|carga|carico|fabbisogno|kulutus|forbruk|forbrug"
    r"|zapotrzebowanie|zatizeni|tuketim|\b(last|charge|belasting|ail)\b|^(nd|indo)$|需要|负荷|수요|потреблен"
)
_ELECTRIC = re.compile(r"ele[ck]tri|strom")
_NOT_LOAD = re.compile(
    r"residu|price|prix|preis|precio\b|cost|temp|factor|error|\b(gas|gaz|rrp|lmp|id|ptid|type|code|flag|version)\b|[%€$£]"
)
# What plants give or take, and trade. A name with such a word is no load unless it also says load or demand.
_SUPPLY = re.compile(
    r"generat|produc|produk|erzeug|output|supply|import|export|interchange|solar|wind|hydro|nuclear|fossil|biomass"
    r"|waste|geotherm|marine|storage|renewable|other actual"
    r"|発電|供給|火力|水力|原子力|太陽光|風力|揚水|連系|发电"
)
_PLAIN_LOAD = re.compile(r"load|demand|netzlast|需要")
_LABEL_ENDING = re.compile(r"\b(zone|area|region|node|name|number|no|status|quality|class|segment)$")
_PART_OF_LOAD = re.compile(
    r"\b(incl?|inkl|including|excl?|excluding|net|market|adjusted|imputed|min|max|peak|share|flexible)\b|pump|stora"
)
_NOT_VALUES = re.compile(
    r"^(id|ptid|geoid|index|nr|row|dataset id|version|column 1|unnamed 0"
    r"|year|month|day|week|hour|hour number)$"
)
_TOPICS = {
    "availability": re.compile(r"availab|capacity factor|load factor|dispo|verfugbar|\bcf\b"),
    "prices": re.compile(r"price|prix|preis|prezzo|\bprecios?\b|\b(close|settle|settlement|rrp|lmp)\b"),
}
OTHER_COLUMNS = "Other columns of numbers, not used"
_CHOICE = "give the column"


def value_columns(table: DataTable, time_columns: list[int]) -> list[int]:
    """The columns of numbers, without those that count rows, label them, or hold a few settings."""
    taken = {*time_columns, *table.date_columns}
    filled = (table.sample != "").mean(axis=0)
    columns = [
        column
        for column in table.value_columns or table.number_columns
        if column not in taken
        and not (
            _NOT_VALUES.match(words(table.names[column]))
            or names_time(table.names[column])
            or _holds_codes(table, column)
        )
    ]
    # GenX writes settings into the first rows, beside the series.
    return [
        column for column in columns if filled[column] > 0.01 or (table.cells[100:, column] != "").any()
    ] or columns


def _holds_codes(table: DataTable, column: int) -> bool:
    cells = set(table.sample[:, column].tolist()) - {""}
    name = table.names[column]
    return (
        bool(_LABEL_ENDING.search(words(name)))
        and len(cells) <= 20
        and all(cell.isdigit() and len(cell) < 3 for cell in cells)
    )


def choose_column(table: DataTable, kind: str, time_columns: list[int], notes: Notes) -> int:
    values = value_columns(table, time_columns)
    if not values:
        raise CalibrationError("no column holds numbers beside the times", "column")
    names = {column: words(table.names[column]) for column in values}
    if kind != "prices":
        values = [column for column in values if not price_unit(table.names[column])]
        if values and all(FORECAST.search(names[column]) for column in values):
            choices = [table.names[column] for column in names]
            raise CalibrationError(
                f"the only numbers are forecasts; to use them, {_CHOICE}", "column", choices
            )
        values = [column for column in values if not FORECAST.search(names[column])]
    offered = list(names)
    if kind == "demand":
        offered = [column for column in names if not _is_supply(names[column])] or offered
        values = [column for column in values if not _NOT_LOAD.search(names[column])]
        if len(names) > 1:
            values = [column for column in values if not _is_supply(names[column])]
        best = _likeliest_loads(table, values, names, notes)
    else:
        best = [column for column in values if _TOPICS[kind].search(names[column])] or values
    if len(best) > 1 and len(table.distinct(best)) == 1:
        notes.say(f"{listed([table.names[column] for column in best], 6)} hold the same figures.")
        best = best[:1]
    if len(best) != 1:
        fault = "several columns may hold" if best else "no column seems to hold"
        ordered = [table.names[column] for column in dict.fromkeys(best + offered)]
        raise CalibrationError(f"{fault} the {kind}; {_CHOICE}", "column", ordered)
    if kind == "demand":
        _warn_of_doubts(table, best[0], {*time_columns, *table.date_columns}, notes)
    if others := [table.names[column] for column in names if column != best[0]]:
        notes.say(f"{OTHER_COLUMNS}: {listed(others, 6)}.")
    return best[0]


def named_column(table: DataTable, wanted: str, kind: str) -> int:
    """The column that the user names. Of a type of plant's columns, its actual output is meant."""
    found = table.matching(wanted)
    if len(found) > 1 and kind != "prices":
        names = {column: words(table.names[column]) for column in found}
        actual = [column for column in found if not FORECAST.search(names[column])]
        outputs = [
            column for column in actual if not (_is_supply(names[column]) and LOAD.search(names[column]))
        ]
        if len(outputs) == 1:
            return outputs[0]
    return table.find(wanted, "column")


def is_load(name: str) -> bool:
    """Whether plain words name an actual load."""
    return bool(LOAD.search(name)) and not (
        FORECAST.search(name) or _NOT_LOAD.search(name) or _is_supply(name)
    )


def _is_supply(name: str) -> bool:
    return bool(_SUPPLY.search(name)) and not _PLAIN_LOAD.search(name)


def _warn_of_doubts(table: DataTable, chosen: int, taken: set[int], notes: Notes) -> None:
    name = table.names[chosen]
    if _PART_OF_LOAD.search(words(name)):
        notes.warn(f"'{name}' may not be the plain, whole demand; check that it is what you mean.")
    for column, other in enumerate(table.names):
        is_empty = column not in {*taken, *table.number_columns} and all(
            map(is_missing, table.sample[:, column].tolist())
        )
        if is_empty and is_load(words(other)):
            notes.warn(f"'{other}' holds no numbers, so '{name}' is taken; check that it will do.")


def _likeliest_loads(table: DataTable, columns: list[int], names: dict[int, str], notes: Notes) -> list[int]:
    loads = [column for column in columns if LOAD.search(names[column])]
    # Japanese operators call their load just "actual".
    loads = loads or [column for column in columns if "実績" in names[column]]
    loads = [column for column in loads if _ELECTRIC.search(names[column])] or loads
    pool = loads or columns
    if len(pool) > 2 and (total := total_among(_sampled(table, pool))) is not None:
        notes.say(f"'{table.names[pool[total]]}' is the sum of other columns, so it is taken as the total.")
        return [pool[total]]
    if not loads:
        loads = [column for column in columns if ACTUAL.search(names[column]) or TOTAL.search(names[column])]
        loads = loads or [column for column in columns if power_units(table.names[column])] or columns
        if len(loads) == 1 and (len(columns) > 1 or not _is_bare(names[loads[0]])):
            notes.warn(f"No column is named as load or demand; check that '{table.names[loads[0]]}' is.")
        return loads

    def merit(column: int) -> tuple[bool, ...]:
        name = names[column]
        whole = bool(TOTAL.search(name)) or name in ("nd", "indo")
        return not _PART_OF_LOAD.search(name), whole, bool(ACTUAL.search(name))

    best = [column for column in loads if merit(column) == max(map(merit, loads))]
    rivals = [column for column in loads if merit(column)[0] == merit(best[0])[0]]
    # Prefer a name that the others only add words to: "Demand" wins over "Demand north", but
    # "Total demand Spain" does not win over "Demand France".
    places = {column: _own_words(names[column]) for column in rivals}
    whole = [column for column in best if all(places[column] <= places[other] for other in rivals)]
    return whole or rivals


def _own_words(name: str) -> set[str]:
    return {
        word
        for word in name.split()
        if not (power_units(word) or any(known.search(word) for known in (LOAD, TOTAL, ACTUAL)))
    }


def _is_bare(name: str) -> bool:
    return bool(re.fullmatch(r"(value|values|y|column \d+)? ?([kmg]wh?)?", name))


def _sampled(table: DataTable, columns: list[int]) -> np.ndarray:
    sample = table.rows(sample_rows(len(table.cells)))
    sample = sample.rows(np.flatnonzero([is_number(text) for text in sample.cells[:, columns[0]].tolist()]))
    return np.column_stack([sample.numbers(column).values for column in columns])


def total_among(values: np.ndarray) -> int | None:
    """The column of (rows, columns) that is the sum of all the others, or of those on one side of it."""
    values = np.nan_to_num(values)
    if not len(values):
        return None
    largest = int(values.mean(axis=0).argmax())
    for parts in (np.delete(values, largest, axis=1), values[:, :largest], values[:, largest + 1 :]):
        adds_up = np.abs(parts.sum(axis=1) - values[:, largest]) < 0.005 * values[:, largest]
        # Regions are of similar size. A load plus a small extra, such as pumping, is not a total of regions.
        if (
            parts.shape[1] > 1
            and adds_up.mean() > 0.9
            and parts.mean(axis=0).max() < 0.9 * values[:, largest].mean()
        ):
            return largest
    return None
