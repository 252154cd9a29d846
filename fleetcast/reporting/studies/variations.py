"""A scenario's main inputs, each set lower and higher in turn."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from fleetcast.power import Scenario, ScenarioError, with_changes
from fleetcast.reporting.text import number

DISCOUNT_RATE = "Discount rate"
_MOST_FUELS = 2
_MOST_TECHNOLOGIES = 3

Changes = dict[str, Any]


class _Input(NamedTuple):
    label: str
    step: float  # either way, as a share of the input
    changes: Callable[[float], Changes]  # for a factor on the input


def input_variations(scenario: Scenario) -> list[tuple[dict[str, str], Scenario]]:
    """At most 16 scenarios, each with its `input`, its `side` (low or high), its `change` and a `label`.

    They keep the seed, and so the futures. A change that the scenario's limits refuse is left out.
    """
    found = []
    for one in _main_inputs(scenario):
        for side, share in (("low", -one.step), ("high", one.step)):
            change = f"{number(100 * share, 0, signed=True)}%"
            described = {"input": one.label, "side": side, "change": change, "label": f"{one.label} {change}"}
            changes = one.changes(1 + share) | {"solver.bounds": False, "solver.options_today": False}
            with suppress(ScenarioError):
                found.append((described, with_changes(scenario, changes)))
    return found


def _main_inputs(scenario: Scenario) -> Iterator[_Input]:
    if scenario.demand.mean_gw:
        label = f"Demand in {scenario.start_year + scenario.horizon_years - 1}"
        yield _Input(label, 0.1, partial(_demand_changes, scenario))
    technologies = scenario.technologies
    fuel_bills = {
        index: fuel.price_eur_mwh
        * sum(
            one.heat_rate * (one.installed_gw + one.max_new_gw)
            for one in technologies
            if one.fuel == fuel.name
        )
        for index, fuel in enumerate(scenario.fuels)
    }
    for index in _largest(fuel_bills, _MOST_FUELS):
        name = scenario.fuels[index].name
        yield _Input(f"Price of {name}", 0.3, partial(_fuel_changes, scenario, index))
    is_priced = scenario.carbon.price_eur_t or any(point.value for point in scenario.carbon.forecast)
    if is_priced and any(one.emission_t_mwh for one in technologies):
        yield _Input("Carbon price", 0.5, partial(_carbon_changes, scenario))
    budgets = {index: one.max_new_gw * one.build_cost_eur_kw for index, one in enumerate(technologies)}
    for index in _largest(budgets, _MOST_TECHNOLOGIES):
        label = f"Building cost of {technologies[index].name}"
        yield _Input(label, 0.25, partial(_building_changes, scenario, index))
    if scenario.discount_rate:
        yield _Input(DISCOUNT_RATE, 0.25, lambda factor: {"discount_rate": factor * scenario.discount_rate})


def _largest(sizes: dict[int, float], most: int) -> list[int]:
    return sorted((index for index in sizes if sizes[index] > 0), key=lambda index: -sizes[index])[:most]


def _demand_changes(scenario: Scenario, factor: float) -> Changes:
    """Today's demand is known. The change grows from nothing to its full size in the last year."""
    demand = scenario.demand
    years = scenario.horizon_years - 1
    if not years:
        return {"demand.mean_gw": factor * demand.mean_gw}
    if not demand.forecast:
        last_gw = demand.mean_gw + years * demand.trend_gw_per_year
        return {"demand.trend_gw_per_year": (factor * last_gw - demand.mean_gw) / years}
    last_year = scenario.start_year + years
    levels_gw = {point.year: point.value for point in demand.forecast}
    if max(levels_gw) < last_year:
        levels_gw[last_year] = demand.forecast[-1].value
    points = [
        {"year": year, "value": gw * (1 + (factor - 1) * (year - scenario.start_year) / years)}
        for year, gw in levels_gw.items()
    ]
    return {"demand.forecast": points}


def _scaled(path: str, table: Any, today: str, forecast: str, factor: float) -> Changes:
    """Scale a level and its forecast."""
    points = [{"year": point.year, "value": factor * point.value} for point in getattr(table, forecast)]
    return {f"{path}.{today}": factor * getattr(table, today), f"{path}.{forecast}": points}


def _links_kept(scenario: Scenario, price: str, factor: float) -> Changes:
    """Scale the links' ratios too, or they would pull the price back, and its followers along."""
    return {
        f"price_links.{index}.ratio": link.ratio * factor if link.follower == price else link.ratio / factor
        for index, link in enumerate(scenario.price_links)
        if price in (link.follower, link.leader)
    }


def _fuel_changes(scenario: Scenario, index: int, factor: float) -> Changes:
    fuel = scenario.fuels[index]
    changes = _scaled(f"fuels.{index}", fuel, "price_eur_mwh", "forecast", factor)
    return changes | _links_kept(scenario, fuel.name, factor)


def _carbon_changes(scenario: Scenario, factor: float) -> Changes:
    changes = _scaled("carbon", scenario.carbon, "price_eur_t", "forecast", factor)
    return changes | _links_kept(scenario, "carbon", factor)


def _building_changes(scenario: Scenario, index: int, factor: float) -> Changes:
    technology = scenario.technologies[index]
    return _scaled(f"technologies.{index}", technology, "build_cost_eur_kw", "build_cost_forecast", factor)
