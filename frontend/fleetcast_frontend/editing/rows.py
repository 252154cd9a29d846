"""Adding and removing rows of the scenario, with the references between them kept right."""

import math
from itertools import chain, count
from typing import Any

from fleetcast_frontend.api import Json
from fleetcast_frontend.editing.fields import Field

# The lists whose rows other fields refer to by name.
NAMED_LISTS = ("fuels", "technologies")

_NOUNS = {"PriceLink": "price link", "Build": "order"}


class EditError(ValueError):
    """A change that cannot be made. Its message is for the user."""


def row_noun(rows: Field) -> str:
    title = rows.spec["items"]["title"]
    return _NOUNS.get(title, "row" if rows.is_by_year else title.lower())


def reference_kinds(root: Field) -> dict[str, str]:
    """The path of every value that names a fuel or a technology, with the kind of name that it takes."""
    kinds = {}
    for field in root.walk():
        if field.kind == "reference" and field.spec["names"] != "series":
            kinds[field.path] = field.spec["names"]
        elif field.kind == "references":
            kinds |= {f"{field.path}.{side}": field.spec["names"] for side in range(len(field.value or []))}
    return kinds


def append_row(rows: Field, row: Json) -> Field:
    """Raises `EditError` if the list is full."""
    present = rows.value or []
    if len(present) >= (most := rows.spec.get("maxItems", math.inf)):
        raise EditError(f"“{rows.title}” can hold at most {most} rows.")
    return rows.assign([*present, row]).row(len(present))


def add_row(rows: Field) -> Field:
    """Append a row that starts from sensible values, and return it."""
    row: Json = {}
    for field in rows.row(len(rows.value or [])).children:
        if field.key in rows.spec["items"].get("required", []):
            row[field.key] = _first_value(field, row)
    if "name" in row:
        row["name"] = free_name(rows)
    added = append_row(rows, row)
    if rows.key == "plans" and rows.root.at("technologies").value:
        append_row(added.at("builds"), _first_order(rows.root))
    return added


def free_name(rows: Field, wanted: str = "") -> str:
    """The wanted name, numbered if a row has it already."""
    taken = {row.get("name") for row in rows.value or []}
    stem = wanted or row_noun(rows).capitalize()
    numbered = (f"{stem} {number}" for number in count(2 if wanted else len(taken) + 1))
    return next(name for name in chain([wanted], numbered) if name and name not in taken)


def remove_row(row: Field) -> str:
    """Remove a row and whatever refers to it. Returns a sentence that says what went."""
    rows = row.parent
    assert rows
    notice = f"Removed the {row_noun(rows)}" + (f" “{row.title}”." if "name" in row.value else ".")
    del rows.value[int(row.key)]
    if rows.path in NAMED_LISTS:
        notice = " ".join([notice, *_drop_references(row.root, row.value["name"])])
    return notice


def _drop_references(root: Field, name: str) -> list[str]:
    orphans = []
    dropped = []
    for field in list(root.walk()):
        row = field.parent
        if "names" not in field.spec or not row or not row.parent:
            continue
        is_named = name in ((field.value or []) if field.kind == "references" else [field.value])
        # A fuel and a technology may share a name, so a reference may still find the other one.
        if not is_named or field.spec["names"] == "series" or name in field.options:
            continue
        if field.spec.get("nullable"):
            row.value[field.key] = None
            orphans.append(f"“{row.title}” now has no {field.title.lower()}.")
        elif _take_out(row.parent.value, row.value):
            dropped.append(row_noun(row.parent))
    counts = [f"{dropped.count(n)} {n}{'s' * (dropped.count(n) > 1)}" for n in dict.fromkeys(dropped)]
    return ([f"With it went {', '.join(counts)}."] if counts else []) + orphans


def _take_out(rows: list[Json], row: Json) -> bool:
    """Take this very row out of the list, if it is still there."""
    before = len(rows)
    rows[:] = [other for other in rows if other is not row]
    return len(rows) < before


def _first_value(field: Field, row: Json) -> Any:
    if field.kind == "reference":
        return next((name for name in field.options if name not in row.values()), "")
    if field.kind == "references":
        return _free_pair(field)
    return 1 if "exclusiveMinimum" in field.spec else max(field.spec.get("minimum", 0), 0)


def _free_pair(field: Field) -> list[str]:
    taken = [set(row[field.key]) for row in field.root.at(field.path.partition(".")[0]).value]
    pairs = [[a, b] for i, a in enumerate(field.options) for b in field.options[i + 1 :]]
    return next((pair for pair in pairs if set(pair) not in taken), pairs[0])


def _first_order(root: Field) -> Json:
    """One unit, in the first year, of something that can be built."""
    technologies = root.at("technologies").children
    chosen = next((item for item in technologies if item.at("max_new_gw").value), technologies[0])
    gw = chosen.at("unit_gw").value or 1
    return {"year": root.at("start_year").value, "technology": chosen.value["name"], "gw": gw}
