"""Which column holds the values, where the user has not said. Patterns match plain words."""

import re

import numpy as np

from fleetcast.calibration.errors import CalibrationError
from fleetcast.reading import DataTable, Notes, is_number, listed, power_units, price_unit, words

FORECAST = re.compile(
    r"forecast|fcst|predict|progno[sz]|prevision|previs[at]|programad|voorspel|ennuste|day ?ahead|week ?ahead"
    r"|\b(fc|da|dam|mtlf|p[159]0|plan|planned|scheduled|expected|estimated?)\b|予測|予想|想定|预测|예측|прогноз"
)
ACTUAL = re.compile(
    r"actual|measured|metered|observed|realis|realiz|\b(act|real|reel|rt|ist)\b|実績|实际|факт"
)
TOTAL = re.compile(r"total|gesamt|\b(system|national|sum|all|rto|overall)\b|合計")
_LOAD = re.compile(
    r"(?<!down)load|demand|consum|consomm|verbrauch|verbruik|netzlast|carga|carico|fabbisogno|kulutus|forbruk|forbrug"
    r"|zapotrzebowanie|zatizeni|tuketim|\b(last|charge|belasting|ail)\b|^(nd|indo)$|需要|実績|负荷|수요|потреблен"
)
_ELECTRIC = re.compile(r"ele[ck]tri|strom")
_NOT_LOAD = re.compile(
    r"residu|price|prix|preis|precio\b|cost|temp|factor|error|\b(gas|gaz|rrp|lmp|id|ptid|type|code|flag|version)\b|[%€$£]"
)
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
_CHOICE = "give the column"


def choose_column(table: DataTable, kind: str, time_columns: list[int], notes: Notes) -> int:
    taken = {*time_columns, *table.date_columns}
    numeric = [column for column in table.value_columns or table.number_columns if column not in taken]
    names = {column: words(table.names[column]) for column in numeric}
    values = [column for column in numeric if not _NOT_VALUES.match(names[column])]
    if not values:
        raise CalibrationError("no column holds numbers beside the times", "column")
    choices = [table.names[column] for column in values]
    if kind != "prices":
        values = [column for column in values if not price_unit(table.names[column])]
        if values and all(FORECAST.search(names[column]) for column in values):
            raise CalibrationError(
                f"the only numbers are forecasts; to use them, {_CHOICE}", "column", choices
            )
        values = [column for column in values if not FORECAST.search(names[column])]
    if kind == "demand":
        values = [column for column in values if not _NOT_LOAD.search(names[column])]
        best = _likeliest_loads(table, values, names, notes)
    else:
        best = [column for column in values if _TOPICS[kind].search(names[column])] or values
    if len(best) != 1:
        fault = "several columns may hold" if best else "no column seems to hold"
        ordered = list(dict.fromkeys([table.names[column] for column in best] + choices))
        raise CalibrationError(f"{fault} the {kind}; {_CHOICE}", "column", ordered)
    if kind == "demand":
        _warn_of_doubts(table, best[0], taken, notes)
    if others := [name for name in choices if name != table.names[best[0]]]:
        notes.say(f"Other columns of numbers, not used: {listed(others, 6)}.")
    return best[0]


def _warn_of_doubts(table: DataTable, chosen: int, taken: set[int], notes: Notes) -> None:
    name = table.names[chosen]
    if _PART_OF_LOAD.search(words(name)):
        notes.warn(f"'{name}' may not be the plain, whole demand; check that it is what you mean.")
    for column, other in enumerate(map(words, table.names)):
        is_load = _LOAD.search(other) and not (FORECAST.search(other) or _NOT_LOAD.search(other))
        if is_load and column not in {*taken, *table.number_columns}:
            notes.warn(
                f"'{table.names[column]}' holds no numbers, so '{name}' is taken; check that it will do."
            )


def _likeliest_loads(table: DataTable, columns: list[int], names: dict[int, str], notes: Notes) -> list[int]:
    loads = [column for column in columns if _LOAD.search(names[column])]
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
        if not (power_units(word) or any(known.search(word) for known in (_LOAD, TOTAL, ACTUAL)))
    }


def _is_bare(name: str) -> bool:
    return bool(re.fullmatch(r"(value|values|y|column \d+)? ?([kmg]wh?)?", name))


def _sampled(table: DataTable, columns: list[int]) -> np.ndarray:
    sample = table.rows(np.flatnonzero([is_number(text) for text in table.cells[:300, columns[0]].tolist()]))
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
