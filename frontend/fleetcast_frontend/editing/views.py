"""How a number is shown and read. A planner's view, such as an efficiency, stands in for the model's own."""

import calendar
import math
import re
from datetime import date, timedelta
from statistics import NormalDist, fmean
from typing import Any

from fleetcast_frontend.editing.fields import Field
from fleetcast_frontend.editing.numbers import (
    UnreadableError,
    in_unit,
    number_text,
    read_quantity,
    split_list,
)

_NORMAL = NormalDist()
_Z90 = _NORMAL.inv_cdf(0.95)
_SHORT_UNITS = {"calendar year": "", "share": "", "ratio": ""}


class Exact:
    """The field's own value. Rates and shares are shown in per cent, and read either way."""

    name = "exact"
    # Whether the form also offers the exact value, under "Advanced".
    has_exact_twin = False
    placeholder = ""

    def __init__(self, field: Field) -> None:
        self.field = field

    @property
    def title(self) -> str:
        # In the table of technologies, "Duration" alone would not say of what.
        return "Storage duration" if self.field.path.endswith("storage.hours") else self.field.title

    @property
    def help(self) -> str:
        return self.field.help

    @property
    def unit(self) -> str:
        return _SHORT_UNITS.get(self.field.unit, self.field.unit)

    def text(self) -> str:
        """What its box shows. Text that could not be read comes back as it was typed."""
        value = self.field.value
        if isinstance(value, dict):
            return value["typed"] if value["view"] == self.name else ""
        if value is None or isinstance(value, str):
            return value or ""
        try:
            return self.show(value)
        except (ArithmeticError, TypeError, ValueError):
            # This value, or one that it depends on, is out of range or unreadable.
            return ""

    def show(self, value: Any) -> str:
        if isinstance(value, list):
            return ", ".join(item if isinstance(item, str) else number_text(item) for item in value)
        return f"{number_text(100.0 * value)}%" if self._is_percentage else number_text(value)

    def read(self, text: str) -> Any:
        """Raises `UnreadableError`."""
        if self.field.kind != "numbers":
            return self._number(text)
        values = []
        for position, item in enumerate(split_list(text), start=1):
            try:
                values.append(self._number(item))
            except UnreadableError as error:
                raise type(error)(f"Value {position}: {error}") from None
        return values

    @property
    def _is_percentage(self) -> bool:
        field = self.field
        is_fraction = field.unit in ("share", "per year", "per √year")
        return field.kind == "number" and is_fraction and self._highest <= 3

    @property
    def _highest(self) -> float:
        spec = self.field.spec
        return min(spec.get("maximum", math.inf), spec.get("exclusiveMaximum", math.inf))

    def _number(self, text: str) -> float:
        field = self.field
        is_whole = field.spec["type"] == "integer"
        if is_whole and re.fullmatch(r"\s*[0-9]{1,18}\s*", text):
            return int(text)
        quantity = read_quantity(text, whole=is_whole)
        size = abs(quantity.value)
        # As a fraction, 5 would be out of range, and a rate of 1 a year absurd.
        if self._is_percentage and (size > self._highest or (size >= 1 and field.unit == "per year")):
            quantity = quantity._replace(unit=quantity.unit or "%")
        return in_unit(quantity, field.unit, field.currency)


class Month(Exact):
    """A share of the year, as a day and a month."""

    name = "month"
    help = "When it is highest: a month, or a day such as 15 July."
    unit = ""
    _NEW_YEAR = date(2001, 1, 1)

    def show(self, value: float) -> str:
        day = self._NEW_YEAR + timedelta(days=round(365 * value) % 365)
        return f"{day.day} {calendar.month_name[day.month]}"

    def read(self, text: str) -> float:
        word = re.search(r"[^\W\d]{3,}", text.lower().replace("mid", ""))
        if not word:
            number = in_unit(read_quantity(text), "share")
            return self._share(int(number), 15) if number in range(2, 13) else number
        months = [n for n in range(1, 13) if calendar.month_name[n].lower().startswith(word[0])]
        day = re.search(r"[0-9]{1,4}", text)
        try:
            return self._share(months[0], int(day[0]) if day else 15)
        except (IndexError, ValueError):
            raise UnreadableError(f"“{text:.40}” is not a month or a day, such as 15 July") from None

    def _share(self, month: int, day: int) -> float:
        return round((date(2001, month, day) - self._NEW_YEAR).days / 365, 4)


class Efficiency(Exact):
    """1 over the heat rate."""

    name = "efficiency"
    has_exact_twin = True
    title = "Efficiency"
    help = "Electricity per unit of fuel, or a store's round trip. A heat rate in MMBtu/MWh is read too."
    unit = ""

    def show(self, value: float) -> str:
        burns_nothing = value == 1 and not _sibling(self.field, "fuel")
        return "" if burns_nothing else f"{number_text(100 / value, 3)}%"

    def read(self, text: str) -> float:
        quantity = read_quantity(text, whole=bool(re.search(r"(?i)(?<!mm)btu|kj", text)))
        if quantity.unit not in ("", "%"):
            return in_unit(quantity, self.field.unit)
        return round(1 / _share(text), 6)


class MeanAvailability(Exact):
    """The mean over a year, which for wind or sun is the capacity factor.

    With median m, seasonal swing a and noise σ, it is the daily profile's mean times the mean over t of
    Φ((Φ⁻¹(m) + a·cos 2πt) / √(1 + σ²)).
    """

    name = "mean"
    has_exact_twin = True
    title = "Availability"
    help = "The share of capacity that can run, on average: for wind or sun, the capacity factor."
    unit = ""

    def show(self, value: float) -> str:
        return f"{number_text(100 * self._mean(value), 3)}%"

    def read(self, text: str) -> float:
        wanted = _share(text)
        if wanted > (most := self._mean(1)):
            raise UnreadableError(f"The daily profile allows at most {math.floor(1000 * most) / 10:g}%")
        low, high = 0.0, 1.0
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (middle, high) if self._mean(middle) < wanted else (low, middle)
        return float(f"{high:.6g}")

    def _mean(self, median: float) -> float:
        profile = fmean(_sibling(self.field, "daily_profile"))
        if median == 1:
            return profile
        level = _NORMAL.inv_cdf(median)
        swing = _sibling(self.field, "seasonal_amplitude")
        spread = math.hypot(1, _sibling(self.field, "noise_std"))
        seasons = (math.cos(math.pi * (month + 0.5) / 12) for month in range(12))
        return profile * fmean(_NORMAL.cdf((level + swing * season) / spread) for season in seasons)


class _Range(Exact):
    """An uncertainty, as the range that holds 90% of futures in a far year. Only its width can be set."""

    has_exact_twin = True
    placeholder = "low to high"

    @property
    def title(self) -> str:
        return f"{'Cost range' if self._is_of_building else 'Range'} in {self._year}"

    @property
    def help(self) -> str:
        return (
            "Holds 9 futures in 10. Type two values to set its width; growth or a forecast sets its middle."
        )

    @property
    def unit(self) -> str:
        return self._level.unit

    @property
    def _is_of_building(self) -> bool:
        return self.field.key.startswith("build_cost")

    @property
    def _level(self) -> Field:
        """Today's value of what is uncertain."""
        assert self.field.parent
        keys = ("build_cost_eur_kw", "price_eur_mwh", "price_eur_t", "mean_gw")
        return self.field.parent.at(next(key for key in keys if key in self.field.parent.spec["properties"]))

    @property
    def _start_year(self) -> int:
        year = self.field.root.at("start_year").value
        return year if isinstance(year, int) else date.today().year

    @property
    def _year(self) -> int:
        return 2040 if self._start_year <= 2035 else self._start_year + 15

    @property
    def _years_ahead(self) -> int:
        return self._year - self._start_year

    def _forecast(self) -> float | None:
        """Linear from today's value through its points, and flat after the last."""
        key = "build_cost_forecast" if self._is_of_building else "forecast"
        points = sorted((point.get("year"), point.get("value")) for point in _sibling(self.field, key) or [])
        year, value = self._start_year, self._level.value
        for next_year, next_value in points:
            if next_year > self._year:
                return value + (next_value - value) * (self._year - year) / (next_year - year)
            year, value = next_year, next_value
        return value if points else None

    def _ends(self, text: str) -> tuple[float, float]:
        ends = re.split(r"\s*(?:\bto\b|–|—|\.\.|(?<=[0-9 ])-)\s*", text.strip())
        if len(ends) != 2:
            raise UnreadableError("Give a low and a high value, such as 20 to 80")
        low, high = map(read_quantity, ends)
        low = low._replace(unit=high.unit or low.unit)
        low_value, high_value = sorted(in_unit(end, self.unit, self.field.currency) for end in (low, high))
        return low_value, high_value


class PriceRange(_Range):
    """With volatility σ and reversion κ, the log price has variance s² = σ²·(1 − e^(−2κt)) / 2κ (σ²·t at
    κ = 0), and the range is the mean times exp(−s²/2 ± 1.645·s). Price links are left out."""

    name = "price-range"

    @property
    def help(self) -> str:
        name = _sibling(self.field, "name") or "carbon"
        is_pulled = any(
            link.get("follower") == name for link in self.field.root.at("price_links").value or []
        )
        return super().help + " Its price link then pulls on it." * (
            is_pulled and self.field.key == "volatility"
        )

    def show(self, value: float) -> str:
        if not value or not (mean := self._mean()):
            return ""
        spread = value * self._spread_per_volatility()
        low, high = (mean * math.exp(side * _Z90 * spread - spread**2 / 2) for side in (-1, 1))
        return f"{number_text(low, 3)} to {number_text(high, 3)}"

    def read(self, text: str) -> float:
        low, high = self._ends(text)
        if low <= 0:
            raise UnreadableError("Both values must be above 0")
        return round(math.log(high / low) / (2 * _Z90 * self._spread_per_volatility()), 4)

    def _mean(self) -> float:
        if (forecast := self._forecast()) is not None:
            return forecast
        growth = _sibling(self.field, "drift_per_year") or _sibling(self.field, "build_cost_change_per_year")
        return self._level.value * math.exp((growth or 0) * self._years_ahead)

    def _spread_per_volatility(self) -> float:
        years = self._years_ahead
        reversion = _sibling(self.field, "reversion_per_year")
        return math.sqrt(-math.expm1(-2 * reversion * years) / (2 * reversion) if reversion else years)


class DemandRange(_Range):
    """With lasting changes of standard deviation σ a year, the range is the mean ± 1.645·σ·√t."""

    name = "demand-range"

    @property
    def title(self) -> str:
        return f"Demand range in {self._year}"

    def show(self, value: float) -> str:
        if not value:
            return ""
        if (mean := self._forecast()) is None:
            mean = self._level.value + _sibling(self.field, "trend_gw_per_year") * self._years_ahead
        half_width = _Z90 * value * math.sqrt(self._years_ahead)
        return f"{number_text(max(mean - half_width, 0.0), 3)} to {number_text(mean + half_width, 3)}"

    def read(self, text: str) -> float:
        low, high = self._ends(text)
        return float(f"{(high - low) / (2 * _Z90 * math.sqrt(self._years_ahead)):.4g}")


_VIEWS_BY_KEY: dict[str, type[Exact]] = {
    "heat_rate": Efficiency,
    "median": MeanAvailability,
    "volatility": PriceRange,
    "build_cost_volatility": PriceRange,
    "level_std_gw": DemandRange,
}


def plain_view(field: Field) -> Exact:
    """The view that the form shows first."""
    if field.unit == "share of year":
        return Month(field)
    # A neighbour's heat rate is a weight in its price, not a plant's efficiency.
    if field.path.startswith("neighbours."):
        return Exact(field)
    return _VIEWS_BY_KEY.get(field.key, Exact)(field)


def _sibling(field: Field, key: str) -> Any:
    """Another value of the same section, or None if it has no such field."""
    assert field.parent
    return field.parent.at(key).value if key in field.parent.spec["properties"] else None


def _share(text: str) -> float:
    """55%, 55 and 0.55 are the same."""
    quantity = read_quantity(text)
    if quantity.value > 1:
        quantity = quantity._replace(unit=quantity.unit or "%")
    share = in_unit(quantity, "share")
    if not 0 < share <= 1:
        raise UnreadableError("Must be above 0% and at most 100%")
    return share
