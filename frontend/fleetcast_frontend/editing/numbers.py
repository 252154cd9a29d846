"""Numbers as people write them: 0,05, 5%, 10 806, 7200 MW or $3.50/MMBtu."""

import math
import re
from typing import NamedTuple

_QUANTITY = re.compile(
    r"(?P<sign>[+-]?) ?(?P<money>[€$£¥]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?P<exponent>e[+-]?[0-9]+)? ?(?P<unit>[^0-9].*)?",
    re.IGNORECASE,
)
_DOUBTFUL_COMMA = re.compile(r"(?<![0-9.,' ])([1-9][0-9]{0,2}),([0-9]{3})(?![0-9.,])")
_MWH_PER_MMBTU = 0.29307107
_SIZES: dict[str, dict[str, float]] = {
    "power": {"kw": 1e-6, "mw": 1e-3, "gw": 1, "tw": 1e3},
    "energy": {
        **{"kwh": 1e-3, "mwh": 1, "gwh": 1e3, "twh": 1e6, "gj": 1 / 3.6, "kj": 1e-6 / 3.6},
        **{"mmbtu": _MWH_PER_MMBTU, "btu": _MWH_PER_MMBTU / 1e6, "therm": _MWH_PER_MMBTU / 10},
    },
    "mass": {"g": 1e-6, "kg": 1e-3, "lb": 0.45359237e-3, "t": 1, "tonne": 1, "kt": 1e3, "mt": 1e6},
    "money": {"€": 1, "k€": 1e3, "m€": 1e6, "bn€": 1e9},
    "years": dict.fromkeys(("year", "years", "yr", "y", "a"), 1),
    "hours": {"h": 1, "hour": 1, "hours": 1, "day": 24, "days": 24},
}
_UNITS = {word: (dimension, size) for dimension, sizes in _SIZES.items() for word, size in sizes.items()}
_SIGNS = {"EUR": "€", "GBP": "£", "JPY": "¥", "CNY": "¥"}
# The units of plain fractions, which may be written in per cent.
_FRACTION_UNITS = ("", "share", "ratio", "per year", "per √year")


class UnreadableError(ValueError):
    """Its message is for the user."""


class DoubtfulCommaError(UnreadableError):
    """A comma that may group thousands or start the decimals, as in 10,806."""


class Quantity(NamedTuple):
    value: float
    unit: str


def read_quantity(text: str, *, whole: bool = False) -> Quantity:
    """A number and the unit written with it. In a `whole` number, a comma can only group thousands."""
    found = _QUANTITY.fullmatch(_plain(text)) if len(text) < 200 else None
    digits = found and _with_decimal_point(found["digits"], whole)
    if not found or not digits:
        raise UnreadableError(f"“{_plain(text):.40}” is not a number")
    value = float(found["sign"] + digits + (found["exponent"] or ""))
    if not math.isfinite(value):
        raise UnreadableError(f"“{_plain(text):.40}” is too large")
    return Quantity(value, found["money"] + (found["unit"] or ""))


def in_unit(quantity: Quantity, unit: str, currency: str = "EUR") -> float:
    """The quantity in a field's unit. A written unit may stop short: 500 MW will do for GW/year."""
    written = quantity.unit.lower()
    if written in ("", unit.lower()) and "€" not in written:
        return quantity.value
    if re.fullmatch(r"% ?(/ ?(year|yr|a)|(per|a) year)?", written) and unit in _FRACTION_UNITS:
        return _rounded(quantity.value / 100)
    own_sign = _SIGNS.get(currency.upper(), "$")
    foreign = [money for money in re.findall(r"[€$£¥]|eur|usd|gbp", written) if money != own_sign]
    if "€" in unit and any(money != currency.lower() for money in foreign):
        raise UnreadableError(f"The scenario's money is {currency}: convert this, or change the currency")
    given = _unit_parts(written.replace(own_sign, "€").replace(currency.lower(), "€"))
    wanted = _unit_parts(unit.lower())
    if not given or [part[0] for part in given] != [part[0] for part in wanted[: len(given)]]:
        shown = unit.replace("€", currency)
        raise UnreadableError(
            f"“{quantity.unit:.40}” is not a unit of this input" + f", which is in {shown}" * bool(unit)
        )
    numerator, *denominators = (mine[1] / theirs[1] for mine, theirs in zip(given, wanted, strict=False))
    factor = numerator / math.prod(denominators)
    # A factor such as MMBtu's would give a typed 3.8 a dozen meaningless digits.
    is_power_of_ten = round(math.log10(factor), 9).is_integer()
    return _rounded(quantity.value * factor, 13 if is_power_of_ten else 6)


def split_list(text: str) -> list[str]:
    """The items of a list of numbers. Commas part them unless spaces, semicolons or line breaks do."""
    text = text.strip().removeprefix("[").rstrip("],; \t\r\n")
    if re.search(r"[;\t\n]", text):
        separator = r"\s*;\s*|,?\s*[\t\n]\s*|,\s+"
    else:
        # A space before a unit, as in "5 GW", parts nothing.
        separator = r",\s+|\s+(?!(?i:[%€$£¥]|[kmgt]w))" if re.search(r"\s", text) else ","
    return [item for item in re.split(separator, text) if item.strip()]


def settle_comma(text: str, *, is_decimal: bool) -> str:
    """Rewrite each doubtful comma: 10,806 as 10.806 or as 10806."""
    return " ".join(
        _DOUBTFUL_COMMA.sub(r"\1.\2" if is_decimal else r"\1\2", word) for word in text.split(" ")
    )


def comma_is_decimal(texts: list[str]) -> bool | None:
    """What the other numbers of a table say about its commas, if they agree."""
    numbers = [found["digits"] for text in texts if (found := _QUANTITY.fullmatch(_plain(text)[:200]))]
    decimal = any(re.search(r",([0-9]{1,2}|[0-9]{4,})$|^0,|\..*,", number) for number in numbers)
    grouping = any(re.search(r"\.([0-9]{1,2}|[0-9]{4,})$|^0\.|,.*[.,]", number) for number in numbers)
    return decimal if decimal != grouping else None


def number_text(value: float, digits: int = 12) -> str:
    """With at most so many significant digits, and no exponent for a large number."""
    return f"{float(f'{value:.{digits}g}'):.15g}" if isinstance(value, float) else str(value)


def _plain(text: str) -> str:
    return " ".join(text.replace("−", "-").replace("’", "'").split())


def _rounded(value: float, digits: int = 13) -> float:
    """Without the last digits' noise, so that 7200 MW is exactly 7.2 GW."""
    return float(f"{value:.{digits}g}")


def _with_decimal_point(digits: str, whole: bool) -> str | None:
    if not whole and (doubt := _DOUBTFUL_COMMA.fullmatch(digits)):
        raise DoubtfulCommaError(f"Is {digits} the number {doubt[1]}{doubt[2]} or {doubt[1]}.{doubt[2]}?")
    if re.fullmatch(r"[0-9]*\.?[0-9]*", digits):
        return digits
    for group, point in ((",", "."), (".", ","), (" ", ".,"), ("'", ".,")):
        if found := re.fullmatch(
            rf"([1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+)(?:[{point}]([0-9]*))?", digits
        ):
            return f"{found[1].replace(group, '')}.{found[2] or ''}"
    return digits.replace(",", ".") if re.fullmatch(r"[0-9]*,[0-9]+", digits) else None


def _unit_parts(unit: str) -> list[tuple[str, float]]:
    """The dimension and size of the numerator, then of each denominator."""
    words = re.split(r"/|-|\bper\b", re.sub(r"co[2₂]|_?(th|el)\b|_e\b", "", unit))
    return [_UNITS.get(word, (word, 1)) for word in (word.replace(" ", "") for word in words) if word]
