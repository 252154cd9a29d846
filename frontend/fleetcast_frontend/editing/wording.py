"""The API's messages in the form's words: its labels in place of keys, and the scenario's own money."""

import re

from fleetcast_frontend.api import Json
from fleetcast_frontend.editing.fields import Field
from fleetcast_frontend.editing.views import plain_view

# A user's name in quotes, which stays as it is, or else a key or a dotted path.
_QUOTED_OR_KEY = re.compile(r"(?<!\w)'[^']*'|“[^”]*”|`?\b[a-z]\w*(?:[._]\w+)+\b`?")


def label(field: Field) -> str:
    """Where the form shows the field, such as "Technologies › wind › Availability"."""
    return " › ".join(dict.fromkeys([*field.place, plain_view(field).title]))


def in_form_words(root: Field, message: str, near: Field | None = None) -> str:
    """A bare key means the field of that name nearest to `near`."""

    def replace(found: re.Match[str]) -> str:
        word = found[0].strip("`")
        if word.startswith("'"):
            return _choice_label(root.spec, word[1:-1]) or word
        if "." in word and (field := root.at(word)).path == word:
            return f"“{label(field)}”"
        title = _nearest_title(near or root, word.rpartition(".")[2])
        return f"“{title}”" if title else found[0]

    worded = _QUOTED_OR_KEY.sub(replace, message).replace("€", root.money_sign)
    worded = re.sub(r"(got -?[0-9]+)\.0$", r"\1", worded)
    return worded[:1].upper() + worded[1:]


def _nearest_title(field: Field, key: str) -> str | None:
    found = _title_within(field.spec, key)
    return found or (_nearest_title(field.parent, key) if field.parent else None)


def _parts(spec: Json) -> Json:
    return spec.get("items", spec).get("properties", {})


def _title_within(spec: Json, key: str) -> str | None:
    if key in (parts := _parts(spec)):
        return parts[key]["title"]
    return next(filter(None, (_title_within(part, key) for part in parts.values())), None)


def _choice_label(spec: Json, value: str) -> str | None:
    """Only for values such as system_cost, which no user's name is likely to be."""
    is_choice = "_" in value and any(value in part.get("choices", ()) for part in _parts(spec).values())
    return f"“{value.replace('_', ' ').capitalize()}”" if is_choice else None
