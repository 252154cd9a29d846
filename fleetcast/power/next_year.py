"""A study moved on by a year, as if everything had gone as expected and today's order had been placed."""

import math
from typing import Any

from fleetcast.power.intake import parse_scenario
from fleetcast.power.model.factors import Factors
from fleetcast.power.model.profiles import demand_level_gw, forecast_by_year
from fleetcast.power.result import Result
from fleetcast.power.scenario import Scenario, Technology, data_as_given


def one_year_later(result: Result) -> Scenario:
    """The horizon keeps its length. What was ordered is committed, and what was closed is a known closure."""
    scenario = result.scenario
    year = scenario.start_year + 1
    data = data_as_given(scenario)
    data["start_year"] = year
    demand = data["demand"]
    demand["mean_gw"] = _tidy(max(demand_level_gw(scenario.demand, 1, 1, scenario.start_year)[0], 0))
    demand["forecast"] = _rest_of(demand["forecast"], year, demand["mean_gw"])
    prices = Factors.of(scenario).expected_prices(2)[1]
    for table, price in zip([data["carbon"], *data["fuels"]], prices, strict=True):
        table["price_eur_t" if table is data["carbon"] else "price_eur_mwh"] = _tidy(price)
        table["forecast"] = _rest_of(table["forecast"], year, _tidy(price))
    orders_gw = result.strategies["optimal"].first_order_gw.tolist()
    for table, technology, order_gw in zip(
        data["technologies"], scenario.technologies, orders_gw, strict=True
    ):
        _move_on(table, technology, round(order_gw, 6), year)
    for plan in data["plans"]:
        # A plan's closures may hang on its first year's orders, which are past.
        plan["builds"] = [build for build in plan["builds"] if build["year"] >= year and build["gw"] > 0]
    return parse_scenario(data, scenario.weather_table)


def _move_on(table: dict[str, Any], technology: Technology, order_gw: float, year: int) -> None:
    delivery = year - 1 + technology.lead_years
    if order_gw > 0:
        table["committed"].append({"year": delivery, "gw": order_gw})
        table["max_new_gw"] = round(max(technology.max_new_gw - order_gw, 0), 9)
    elif order_gw < 0:
        early_gw = -order_gw
        # Plants that close early count towards the later known closures.
        for closure in sorted(_after(delivery, table["closures"]), key=lambda closure: closure["year"]):
            counted_gw = min(early_gw, closure["gw"])
            closure["gw"] = round(closure["gw"] - counted_gw, 9)
            early_gw -= counted_gw
        table["closures"].append({"year": delivery, "gw": -order_gw})
        table["max_retire_gw"] = technology.max_retire_gw + order_gw
    for group, sign in (("committed", 1), ("closures", -1)):
        table["installed_gw"] += sign * sum(item["gw"] for item in table[group] if item["year"] <= year)
        table[group] = [item for item in _after(year, table[group]) if item["gw"] > 0]
    table["installed_gw"] = round(max(table["installed_gw"], 0), 9)
    closable_gw = min(
        table["max_retire_gw"], table["installed_gw"] + sum(item["gw"] for item in table["committed"])
    )
    unit_gw = technology.unit_gw
    table["max_retire_gw"] = round(
        max(math.floor(closable_gw / unit_gw + 1e-6) * unit_gw if unit_gw else closable_gw, 0), 9
    )

    today = technology.build_cost_eur_kw
    if points := technology.build_cost_forecast:
        table["build_cost_eur_kw"] = _tidy(forecast_by_year(today, points, year - 1, 2)[1])
    else:
        table["build_cost_eur_kw"] = _tidy(today * math.exp(technology.build_cost_change_per_year))
    table["build_cost_forecast"] = _rest_of(table["build_cost_forecast"], year, table["build_cost_eur_kw"])


def _after(year: int, items: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [item for item in items if item["year"] > year]


def _rest_of(forecast: list[dict[str, Any]], year: int, value: float) -> list[dict[str, Any]]:
    """A forecast that has run out keeps one point, so that it still replaces the growth."""
    return _after(year, forecast) or [{"year": year + 1, "value": value}] * bool(forecast)


def _tidy(value: float) -> float:
    return float(f"{round(value, 9):.6g}")
