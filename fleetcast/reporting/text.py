"""Numbers and names as people read them."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

MISSING = "—"
Z95 = 1.959964  # half the width of a 95% interval, in standard errors


def finite(value: float) -> float | None:
    """JSON has no NaN or infinity, and extreme scenarios can overflow."""
    return float(value) + 0.0 if math.isfinite(value) else None


def decimals_for(size: float, digits: int = 3) -> int:
    """The decimals that show `digits` significant digits of `size`."""
    if size == 0 or not math.isfinite(size):
        return 0
    return min(max(digits - 1 - math.floor(math.log10(abs(size))), 0), 6)


def number(value: float, decimals: int | None = None, *, signed: bool = False) -> str:
    """Three significant digits unless `decimals` is given, with separators and a true minus sign."""
    if not math.isfinite(value):
        return MISSING
    if decimals is None:
        decimals = decimals_for(round(value, 6))
    text = f"{value:.2e}" if abs(value) >= 1e12 else f"{value:z,.{decimals}f}"
    return ("+" if signed and round(value, decimals) > 0 else "") + text.replace("-", "−")


def exact(value: float) -> str:
    """An input or a capacity, with no padding zeros."""
    return f"{value:z,.10g}".replace("-", "−")


def gigawatts(value: float) -> str:
    return f"{exact(round(float(value), 4))} GW"


def short_number(value: float, *, signed: bool = False) -> str:
    """To one decimal, or to two digits below 1, with no padding zeros."""
    decimals = 1 if abs(value) >= 1 else decimals_for(round(value, 6), 2)
    return ("+" if signed and round(value, decimals) > 0 else "") + exact(round(float(value), decimals))


def percent(share: float) -> str:
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{number(100 * share, 1 if 0 < share < 0.0995 or 0.99 < share < 1 else 0)}%"


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def listed(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def distinct(labels: Iterable[str]) -> list[str]:
    """The labels, with a number after each one that repeats an earlier one."""
    found: list[str] = []
    for label in labels:
        candidate = label
        copy = 1
        while candidate in found:
            copy += 1
            candidate = f"{label} ({copy})"
        found.append(candidate)
    return found


def text_table(columns: Iterable[str], rows: Iterable[Iterable[str]]) -> dict[str, Any]:
    """A table that is ready to show."""
    return {"columns": list(columns), "rows": [list(row) for row in rows]}


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def year_spans(years: Sequence[int]) -> str:
    """Rising years, with each unbroken run as its ends: "2030 to 2033 and 2040"."""
    firsts = [year for year in years if year - 1 not in years]
    lasts = [year for year in years if year + 1 not in years]
    return listed([str(a) if a == b else f"{a} to {b}" for a, b in zip(firsts, lasts, strict=True)])
