"""Heat rates in the wrong unit, and fuels that are missing."""

from collections.abc import Iterator

from fleetcast.power.cautions.yardsticks import figure
from fleetcast.power.scenario import Problem, Scenario

_MMBTU_PER_MWH = 3.412
_HIGHEST_HEAT_RATE = 5  # an efficiency of 20%; the best plants need 5.4 MMBtu for a MWh
_LOWEST_PERCENT = 20


def cautions(scenario: Scenario) -> Iterator[Problem]:
    for index, item in enumerate(scenario.technologies):
        table = f"technologies.{index}"
        if item.fuel is not None:
            if cause := _odd_heat_rate(item.heat_rate):
                message = (
                    f"{item.heat_rate:g} makes '{item.name}' {1 / item.heat_rate:.0%} efficient; {cause}"
                )
                yield Problem(f"{table}.heat_rate", message)
        elif item.emission_t_mwh and not item.variable_cost_eur_mwh:
            message = (
                f"'{item.name}' emits CO2 but burns nothing, so it pays only for carbon; "
                "name its fuel, or put the fuel's cost in variable_cost_eur_mwh"
            )
            yield Problem(f"{table}.fuel", message)
        elif item.heat_rate not in (0, 1):
            yield Problem(f"{table}.fuel", f"'{item.name}' has a heat_rate, which is ignored without a fuel")
    yield from _unused_fuels(scenario)


def _odd_heat_rate(heat_rate: float) -> str | None:
    if 0 < heat_rate < 1:
        return f"if it is the efficiency, write {figure(1 / heat_rate)}"
    if heat_rate >= _LOWEST_PERCENT:
        return f"if it is the efficiency in percent, write {figure(100 / heat_rate)}"
    if heat_rate > _HIGHEST_HEAT_RATE:
        return (
            f"if it is in MMBtu/MWh, write {figure(heat_rate / _MMBTU_PER_MWH)}, "
            "and give the fuel's price per MWh too"
        )
    return None


def _unused_fuels(scenario: Scenario) -> Iterator[Problem]:
    used = {item.fuel for item in scenario.technologies} | {item.fuel for item in scenario.neighbours}
    used |= {link.leader for link in scenario.price_links}
    for index, fuel in enumerate(scenario.fuels):
        if fuel.name not in used:
            message = f"nothing burns '{fuel.name}', so its price is ignored; name it as a technology's fuel"
            yield Problem(f"fuels.{index}.name", message)
