"""Money as people read it, in the scenario's currency."""

from collections.abc import Iterable
from typing import NamedTuple

from fleetcast.power.scenario import Scenario
from fleetcast.reporting.text import Z95, decimals_for, listed, number


class Currency(NamedTuple):
    """Sums come in billions, whatever the currency, as the names that end in `beur` say."""

    symbol: str = "€"

    @classmethod
    def of(cls, scenario: Scenario) -> "Currency":
        return cls("€" if scenario.currency == "EUR" else scenario.currency)

    @classmethod
    def of_all(cls, scenarios: Iterable[Scenario]) -> "Currency":
        """For an axis that several runs share."""
        symbols = list(dict.fromkeys(cls.of(scenario).symbol for scenario in scenarios))
        return cls(symbols[0] if len(symbols) == 1 else f"({listed(symbols)})")

    @property
    def per_mwh(self) -> str:
        return f"{self.symbol}/MWh"

    @property
    def billions(self) -> str:
        return f"bn {self.symbol}"

    def unit(self, in_euros: str) -> str:
        """A unit that the schema or the result gives in euros, such as €/kW or M€."""
        spaced = in_euros if self.symbol == "€" else in_euros.replace("M€", "M €")
        return spaced.replace("€", self.symbol)

    def scale(self, size_beur: float) -> tuple[float, str]:
        """The factor and the unit that suit sums up to this size: millions, billions or trillions."""
        size = round(abs(size_beur), 9)
        if 0 < size < 0.1:
            return 1000, self.unit("M€")
        return (0.001, f"tn {self.symbol}") if size >= 10_000 else (1, self.billions)

    def amounts(
        self, *values_beur: float, stderr_beur: float = 0.0, digits: int = 3
    ) -> tuple[list[str], str]:
        """Sums in one unit and to one precision, which is that of their error if they have one."""
        size = round(max(abs(value) for value in values_beur), 9)
        factor, unit = self.scale(size)
        decimals = decimals_for(size * factor, digits)
        if round(stderr_beur, 9):
            decimals = min(decimals_for(stderr_beur * factor, 1), decimals + 2)
        return [number(value * factor, decimals) for value in values_beur], unit

    def text(self, value_beur: float, stderr_beur: float = 0.0) -> str:
        """A sum, with half its 95% interval where it has an error."""
        (value, margin), unit = self.amounts(value_beur, Z95 * stderr_beur, stderr_beur=stderr_beur)
        return f"{value} ± {margin} {unit}" if round(stderr_beur, 9) else f"{value} {unit}"
