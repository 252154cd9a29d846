"""Building blocks of the scenario's schema: strict tables, and fields that carry their unit and help."""

import unicodedata
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

MAX_GW = 10_000
# Limits on money are those that suit euros, times this, so that yen and rupiah fit too.
MONEY = 100_000
PEAK_HELP = "When it is highest: 0 is 1 January, 0.5 is early July."
REVERSION_HELP = "How fast a shock fades: 50 is about a week, 4 a season."


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [item.tolist() if isinstance(item, np.generic) else item for item in value]
    return value


class StrictModel(BaseModel):
    """A TOML table: unknown keys, NaN and numbers written as text are all refused."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    automatic_fields: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _as_plain_data(cls, data: Any) -> Any:
        """NumPy's numbers and arrays count as Python's, and an automatic field that is null as left out."""
        if not isinstance(data, dict):
            return data
        return {
            key: _plain(value)
            for key, value in data.items()
            if value is not None or key not in cls.automatic_fields
        }

    def left_automatic(self) -> set[str]:
        """The automatic fields that the user did not give."""
        return set(self.automatic_fields) - self.model_fields_set


def field(
    title: str,
    help_text: str,
    unit: str = "",
    *,
    main: bool = False,
    choices: dict[str, str] | None = None,
    names: str | None = None,
    automatic: bool = False,
    **constraints: Any,
) -> Any:
    """Declare a field. `main` puts it first in the form, `choices` explains each allowed value, and
    `names` says what it refers to: a "fuel", a "price", a "technology", any "factor" or a weather
    "series". An `automatic` field that is left out is chosen from the rest of the scenario."""
    extra = {"unit": unit, "main": main, "choices": choices, "names": names, "automatic": automatic}
    shown: dict[str, Any] = {key: value for key, value in extra.items() if value}

    def describe(schema: dict[str, Any]) -> None:
        schema.update(shown)
        if automatic:
            del schema["default"]

    return Field(title=title, description=help_text, json_schema_extra=describe, **constraints)


def _whole_float_as_int(value: Any) -> Any:
    # JSON does not tell 5000 from 5000.0.
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _one_line(text: str) -> str:
    if not text.strip():
        raise ValueError("must not be blank")
    if any(unicodedata.category(letter) in ("Cc", "Cs") or letter in "\ufffe\uffff" for letter in text):
        raise ValueError("must not hold line breaks or control characters")
    return text


WholeNumber = BeforeValidator(_whole_float_as_int)
OneLine = AfterValidator(_one_line)
ProfileGw = Annotated[float, Field(ge=-MAX_GW, le=MAX_GW)]
Share = Annotated[float, Field(ge=0, le=1)]


def whole(title: str, help_text: str, unit: str = "", **options: Any) -> Any:
    """Declare an integer field that also takes a float with nothing after the point."""
    declared = field(title, help_text, unit, **options)
    declared.metadata.append(WholeNumber)
    return declared


def line(title: str, help_text: str, *, max_length: int = 60, **options: Any) -> Any:
    """Declare a one-line text field."""
    declared = field(title, help_text, min_length=1, max_length=max_length, **options)
    declared.metadata.append(OneLine)
    return declared
