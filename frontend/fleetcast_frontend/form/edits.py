"""Adding and removing rows of the scenario, with the references between them kept right."""

from copy import deepcopy
from itertools import count
from typing import Any

from fleetcast_frontend.api import Json
from fleetcast_frontend.form.schema import Field

# The lists whose rows other fields refer to by name.
NAMED_LISTS = ("fuels", "technologies")

_NOUNS = {"PriceLink": "price link", "Build": "order"}


def row_noun(rows: Field) -> str:
    title = rows.spec["items"]["title"]
    return _NOUNS.get(title, title.lower())


def reference_paths(root: Field) -> list[str]:
    """The path of every value that names a fuel or a technology."""
    paths = []
    for field in root.walk():
        if field.kind == "reference":
            paths.append(field.path)
        elif field.kind == "references":
            paths += [f"{field.path}.{position}" for position in range(len(field.value))]
    return paths


def add_row(rows: Field) -> Field:
    """Append a row that starts from sensible values, and return it."""
    assert rows.parent
    blank = Field(rows.spec["items"], {}, str(len(rows.value)), rows)
    row: Json = {}
    for field in blank.children:
        row[field.key] = deepcopy(field.value) if "default" in field.spec else _first_value(field, row)
    if "name" in row:
        row["name"] = _free_name(rows)
    if rows.key == "builds":
        row |= _first_order(rows)
    rows.parent.value[rows.key] = [*rows.value, row]
    added = rows.root.at(blank.path)
    if rows.key == "plans":
        add_row(added.at("builds"))
    return added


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
        if name not in (field.value if field.kind == "references" else [field.value]):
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
        return next((name for name in field.options if name not in row.values()), field.options[0])
    if field.kind == "references":
        return _free_pair(field)
    if field.unit == "calendar year":
        return field.root.at("start_year").value
    return 1 if "exclusiveMinimum" in field.spec else max(field.spec.get("minimum", 0), 0)


def _free_pair(field: Field) -> list[str]:
    taken = [set(row[field.key]) for row in field.root.at(field.path.partition(".")[0]).value]
    pairs = [[a, b] for i, a in enumerate(field.options) for b in field.options[i + 1 :]]
    return next((pair for pair in pairs if set(pair) not in taken), pairs[0])


def _free_name(rows: Field) -> str:
    taken = {field.value for field in rows.root.walk() if field.key == "name"}
    names = (f"{row_noun(rows).capitalize()} {number}" for number in count(len(rows.value) + 1))
    return next(name for name in names if name not in taken)


def _first_order(orders: Field) -> Json:
    """Like the plan's last order, or else one unit of something that can be built."""
    if orders.value:
        return dict(orders.value[-1])
    technologies = orders.root.at("technologies").children
    chosen = next((item for item in technologies if item.at("max_new_gw").value), technologies[0])
    return {"technology": chosen.value["name"], "gw": chosen.at("unit_gw").value}
