"""A scenario seen through its JSON Schema: a tree of fields, each with its path, value, title and unit."""

from __future__ import annotations

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from fleetcast_frontend.api import Json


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
    def full_title(self) -> str:
        above = self.parent.full_title if self.parent and self.parent.key else ""
        return f"{above} › {self.title}" if above else self.title

    @property
    def help(self) -> str:
        return self.spec.get("description", "")

    @property
    def unit(self) -> str:
        return self.spec.get("unit", "")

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
        return {"object": "table", "boolean": "flag", "string": "text"}.get(spec["type"], "number")

    @property
    def children(self) -> list[Field]:
        if self.kind == "table" and (self.value is not None or not self.spec.get("nullable")):
            given = self.value or {}
            return [
                Field(spec, given.get(key, spec.get("default")), key, self)
                for key, spec in self.spec["properties"].items()
            ]
        if self.kind == "rows":
            return [Field(self.spec["items"], row, str(i), self) for i, row in enumerate(self.value or [])]
        return []

    def walk(self) -> Iterator[Field]:
        yield self
        for child in self.children:
            yield from child.walk()

    def at(self, path: str) -> Field:
        """The field at a dotted path, or the deepest one on the way to it."""
        key, _, rest = path.partition(".")
        return next((child.at(rest) for child in self.children if child.key == key), self)

    @property
    def options(self) -> list[str]:
        """The names that a reference may take."""
        fuels, technologies = (
            [row["name"] for row in self.root.at(key).value] for key in ("fuels", "technologies")
        )
        return {
            "fuel": fuels,
            "price": [*fuels, "carbon"],
            "technology": technologies,
            "factor": ["demand", "carbon", *fuels, *technologies],
        }.get(self.spec["names"], [])


def scenario_tree(schema: Json, scenario: Json) -> Field:
    """The root field, over a copy of the scenario that may be changed in place."""
    return Field(_inlined(schema, schema["$defs"]), deepcopy(scenario))


def _inlined(spec: Json, definitions: Json) -> Json:
    if "anyOf" in spec:
        spec = spec["anyOf"][0] | spec | {"nullable": True}
    if spec.get("automatic"):
        spec = spec | {"nullable": True}
    if "$ref" in spec:
        spec = definitions[spec["$ref"].rpartition("/")[2]] | spec
    if "items" in spec:
        spec = spec | {"items": _inlined(spec["items"], definitions)}
    if "properties" in spec:
        spec = spec | {"properties": {k: _inlined(v, definitions) for k, v in spec["properties"].items()}}
    return spec
