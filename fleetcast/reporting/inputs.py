"""A scenario as a flat list of inputs, titled from its schema, and the inputs in which scenarios differ."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from pydantic import BaseModel

from fleetcast.power.scenario import Correlation, ForecastPoint, PriceLink, Scenario
from fleetcast.reporting.currency import Currency
from fleetcast.reporting.errors import OptionError
from fleetcast.reporting.text import MISSING, distinct, exact, text_table, with_unit

_LONGEST_LIST_SHOWN = 14


class Input(NamedTuple):
    field: str  # technologies.1.max_new_gw
    named_field: str  # technologies.peak.max_new_gw: the same in scenarios that order their lists differently
    titles: tuple[str, ...]  # Technologies, peak, Most that may be built
    unit: str
    value: Any

    @property
    def label(self) -> str:
        return " › ".join(self.titles)

    @property
    def text(self) -> str:
        if isinstance(self.value, list) and len(self.value) > _LONGEST_LIST_SHOWN:
            return f"{len(self.value)} values from {exact(min(self.value))} to {exact(max(self.value))}"
        return _text(self.value)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return exact(value)
    return "none" if value is None else str(value)


@cache
def field_schemas(table: type[BaseModel]) -> dict[str, dict[str, Any]]:
    """The JSON Schema of each field of a table, which holds its unit and its choices."""
    return table.model_json_schema()["properties"]


def scenario_inputs(scenario: Scenario) -> list[Input]:
    currency = Currency.of(scenario)
    return [found._replace(unit=currency.unit(found.unit)) for found in _walk(scenario, "", "", ())]


def _walk(table: BaseModel, path: str, named_path: str, titles: tuple[str, ...]) -> Iterator[Input]:
    for key, field in type(table).model_fields.items():
        value = getattr(table, key)
        here = path + key
        named = named_path + key
        titled = (*titles, field.title or key)
        unit = field_schemas(type(table))[key].get("unit", "")
        if isinstance(value, BaseModel):
            yield from _walk(value, f"{here}.", f"{named}.", titled)
        elif value and isinstance(value, list) and isinstance(value[0], ForecastPoint):
            for index, point in enumerate(value):
                year = point.year
                yield Input(
                    f"{here}.{index}.year",
                    f"{named}.{year}.year",
                    (*titled, f"point {index + 1}"),
                    "calendar year",
                    year,
                )
                yield Input(
                    f"{here}.{index}.value", f"{named}.{year}", (*titled, str(year)), unit, point.value
                )
        elif isinstance(value, list) and all(isinstance(item, BaseModel) for item in value):
            names = distinct(_item_name(item, index) for index, item in enumerate(value))
            for index, (item, name) in enumerate(zip(value, names, strict=True)):
                yield from _walk(item, f"{here}.{index}.", f"{named}.{name}.", (*titled, name))
        else:
            yield Input(here, named, titled, unit, value)


def _item_name(item: BaseModel, index: int) -> str:
    if isinstance(item, Correlation):
        return " and ".join(sorted(item.between))
    if isinstance(item, PriceLink):
        return f"{item.follower} follows {item.leader}"
    return getattr(item, "name", f"no. {index + 1}")


def find_input(scenario: Scenario, field: str) -> Input:
    """The input at a dotted path, whose list items go by position or by name. Raises `OptionError`."""
    inputs = scenario_inputs(scenario)
    parent, _, slot = field.rpartition(".")
    for by_position in (True, False):
        for found in inputs:
            spelling = found.field if by_position else _named_spelling(found)
            if spelling == field:
                return found
            if spelling == parent and isinstance(found.value, list) and slot.isdecimal():
                return found._replace(titles=(*found.titles, f"value {int(slot) + 1}"))
    raise OptionError("field", f"the scenario has no input at {field!r:.200}")


def _named_spelling(found: Input) -> str:
    """As `--set` takes it: a fuel, technology or plan by name, and any deeper item by position."""
    group, *rest = found.field.split(".")
    return ".".join([group, found.titles[1], *rest[1:]]) if rest and rest[0].isdecimal() else found.field


def differing_inputs(labels: Sequence[str], scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """A table of the inputs that are not the same in all the scenarios, their names aside."""
    each = [{found.named_field: found for found in scenario_inputs(scenario)} for scenario in scenarios]
    every = {key: found for inputs in each for key, found in inputs.items() if key != "name"}
    rows = []
    for key, example in every.items():
        cells = [inputs.get(key) for inputs in each]
        if any(cell is None or cell.value != example.value for cell in cells):
            rows.append([with_unit(example.label, example.unit), *_texts_that_differ(cells)])
    return text_table(["Input", *labels], rows)


def _texts_that_differ(cells: Sequence[Input | None]) -> list[str]:
    """Long profiles are summarised; where that hides their difference, show where they first part."""
    texts = [MISSING if cell is None else cell.text for cell in cells]
    profiles = [cell.value for cell in cells if cell and isinstance(cell.value, list)]
    if len(set(texts)) > 1 or not profiles:
        return texts
    slot = next(index for index, values in enumerate(zip(*profiles, strict=True)) if len(set(values)) > 1)
    return [f"{texts[0]}; value {slot + 1} is {profile[slot]}" for profile in profiles]
