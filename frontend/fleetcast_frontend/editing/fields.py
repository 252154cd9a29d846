"""A scenario seen through its JSON Schema: a tree of fields, each with its path, value, title and unit."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from fleetcast_frontend.api import Json

_MONEY_SIGNS = {"EUR": "€"}


@dataclass(frozen=True)
class Field:
    """One node of the scenario. Its value may be half typed, and so of the wrong type."""

    spec: Json
    value: Any
    key: str = ""
    parent: Field | None = None

    @property
    def path(self) -> str:
        """Dotted, as in the API's errors: `technologies.1.installed_gw`."""
        return f"{self.parent.path}.{self.key}" if self.parent and self.parent.key else self.key

    @property
    def root(self) -> Field:
        return self.parent.root if self.parent else self

    @property
    def title(self) -> str:
        """A list's item goes by its name, or else by its position."""
        if not self.key.isdigit():
            return self.spec["title"]
        name = self.value.get("name", "") if isinstance(self.value, dict) else ""
        return name.strip() or f"no. {int(self.key) + 1}"

    @property
    def place(self) -> list[str]:
        """The titles of the sections and rows that hold this field, outermost first."""
        return [*self.parent.place, self.parent.title] if self.parent and self.parent.key else []

    @property
    def full_title(self) -> str:
        return " › ".join([*self.place, self.title])

    @property
    def help(self) -> str:
        return self.spec.get("description", "")

    @property
    def unit(self) -> str:
        """With € for money, whatever the currency. A forecast's values have the unit of their list."""
        if self.key == "value" and "unit" not in self.spec and self.parent and self.parent.parent:
            return self.parent.parent.unit
        return self.spec.get("unit", "")

    @property
    def currency(self) -> str:
        return str(self.root.value.get("currency") or "").strip() or "EUR"

    @property
    def money_sign(self) -> str:
        """What the page shows in place of € in units."""
        return _MONEY_SIGNS.get(self.currency, self.currency)

    @property
    def kind(self) -> str:
        spec = self.spec
        if "const" in spec:
            return "fixed"
        if "names" in spec:
            return "references" if spec["type"] == "array" else "reference"
        if "choices" in spec:
            return "choice"
        if spec["type"] == "array":
            return "rows" if spec["items"]["type"] == "object" else "numbers"
        return {"object": "section", "boolean": "flag", "string": "text"}.get(spec["type"], "number")

    @property
    def is_optional(self) -> bool:
        """Whether it may be null. The solver chooses an automatic field that is."""
        return bool(self.spec.get("nullable") or self.spec.get("automatic"))

    @property
    def is_by_year(self) -> bool:
        return self.kind == "rows" and "year" in self.spec["items"]["properties"]

    @property
    def children(self) -> list[Field]:
        """A section that is left out has its fields too, at their defaults."""
        if self.kind == "section":
            return [self._child(key) for key in self.spec["properties"]]
        if self.kind == "rows":
            return [self.row(position) for position in range(len(self.value or []))]
        return []

    def row(self, position: int) -> Field:
        """A row of this list. Past its end, the row is blank."""
        rows = self.value or []
        return Field(self.spec["items"], rows[position] if position < len(rows) else {}, str(position), self)

    def walk(self) -> Iterator[Field]:
        yield self
        for child in self.children:
            yield from child.walk()

    def at(self, path: str) -> Field:
        """The field at a dotted path, or the deepest one on the way to it."""
        key, _, rest = path.partition(".")
        if key in self.spec.get("properties", ()):
            return self._child(key).at(rest)
        if self.kind == "rows" and key.isdecimal() and int(key) < len(self.value or []):
            return self.row(int(key)).at(rest)
        return self

    def assign(self, value: Any) -> Field:
        """Write to the scenario, making any section on the way. Returns the field with its new value."""
        assert self.parent
        holder = self.parent._stored()
        holder[int(self.key) if isinstance(holder, list) else self.key] = value
        return self.root.at(self.path)

    def clear(self) -> None:
        """Leave the field out of the scenario."""
        assert self.parent
        self.parent._stored().pop(self.key, None)

    @property
    def options(self) -> list[str]:
        """The names that a reference may take. Those of weather series are not in the scenario."""
        fuels = [row.get("name", "") for row in self.root.at("fuels").value or []]
        technologies = [row.get("name", "") for row in self.root.at("technologies").value or []]
        return {
            "fuel": fuels,
            "price": [*fuels, "carbon"],
            "technology": technologies,
            "factor": ["demand", "carbon", *fuels, *technologies],
            "series": [],
        }[self.spec["names"]]

    def _child(self, key: str) -> Field:
        spec = self.spec["properties"][key]
        return Field(spec, (self.value or {}).get(key, spec.get("default")), key, self)

    def _stored(self) -> Any:
        """The dict or list that the scenario holds for this field, made if it was left out."""
        if not self.parent:
            return self.value
        holder = self.parent._stored()
        if isinstance(holder, list):
            return holder[int(self.key)]
        if holder.get(self.key) is None:
            holder[self.key] = [] if self.kind == "rows" else {}
        return holder[self.key]


def field_tree(schema: Json, scenario: Json) -> Field:
    """The root field, over a copy of the scenario that may be changed in place."""
    return Field(_inlined(schema, schema["$defs"]), deepcopy(scenario))


def _inlined(spec: Json, definitions: Json) -> Json:
    if "anyOf" in spec:
        spec = spec["anyOf"][0] | spec | {"nullable": True}
    if "$ref" in spec:
        spec = definitions[spec["$ref"].rpartition("/")[2]] | spec
    if "items" in spec:
        spec = spec | {"items": _inlined(spec["items"], definitions)}
    if "properties" in spec:
        spec = spec | {"properties": {k: _inlined(v, definitions) for k, v in spec["properties"].items()}}
    return spec
