"""The tables of numbers behind the CSV files and the workbook."""

from typing import Any

import numpy as np

from fleetcast.power.model import installed_gw
from fleetcast.power.result import CASH_FLOWS, QUANTILES, Result
from fleetcast.power.scenario import Scenario
from fleetcast.reporting.exports.columns import Columns, stacked
from fleetcast.reporting.inputs import scenario_inputs
from fleetcast.reporting.measures import calendar_years, strategy_measures


def _quantile_columns(pattern: str, quantiles: np.ndarray) -> dict[str, np.ndarray]:
    names = (pattern.format(f"p{round(100 * level):02d}") for level in QUANTILES)
    return dict(zip(names, quantiles, strict=True))


def by_technology(scenario: Scenario, new_gw: np.ndarray, prefix: str = "new") -> dict[str, np.ndarray]:
    return {f"{prefix}_{item.name}_gw": new_gw[..., i] for i, item in enumerate(scenario.technologies)}


def _by_price(scenario: Scenario, prices: np.ndarray) -> dict[str, np.ndarray]:
    fuels = {f"price_{fuel.name}_eur_mwh": prices[..., i + 1] for i, fuel in enumerate(scenario.fuels)}
    return {"price_carbon_eur_t": prices[..., 0], **fuels}


def strategy_table(result: Result) -> Columns:
    return stacked(
        {"strategy": name}
        | strategy_measures(result, name)
        | by_technology(result.scenario, outcome.first_order_gw, "order_now")
        for name, outcome in result.strategies.items()
    )


def yearly_table(result: Result) -> Columns:
    def block(name: str) -> dict[str, Any]:
        outcome = result.strategies[name]
        prices = _quantile_columns("price_{}_eur_mwh", outcome.price_quantiles_eur_mwh)
        outer = {column: prices.pop(column) for column in ("price_p05_eur_mwh", "price_p95_eur_mwh")}
        return {
            "strategy": name,
            "year": calendar_years(result.scenario),
            "price_mean_eur_mwh": outcome.price_mean_eur_mwh,
            **prices,
            "loss_of_load_hours": outcome.loss_of_load_hours,
            "unserved_gwh": outcome.unserved_gwh,
            "co2_mt": outcome.co2_mt,
            **_by_cash_flow(outcome.cash_flows_beur),
            **outer,
        }

    return stacked(map(block, result.strategies))


def _by_cash_flow(flows_beur: np.ndarray) -> dict[str, np.ndarray]:
    items = {f"{item}_beur": flows_beur[index] for index, item in enumerate(CASH_FLOWS)}
    return items | {"net_cash_flow_beur": flows_beur.sum(axis=0)}


def cash_flow_table(result: Result) -> Columns:
    return stacked(
        {"strategy": name} | _by_cash_flow(outcome.cash_flows_beur.sum(axis=1))
        for name, outcome in result.strategies.items()
    )


def fleet_table(result: Result) -> Columns:
    scenario = result.scenario
    old_gw = np.array([installed_gw(scenario, year) for year in range(scenario.horizon_years)])
    return stacked(
        {
            "strategy": name,
            "year": calendar_years(scenario),
            "technology": technology.name,
            "new_gw_mean": outcome.new_gw_mean[:, index],
            **_quantile_columns("new_gw_{}", outcome.new_gw_quantiles[:, :, index]),
            "installed_gw": old_gw[:, index],
            "generation_twh": outcome.generation_twh[:, index],
        }
        for name, outcome in result.strategies.items()
        for index, technology in enumerate(scenario.technologies)
    )


def path_table(result: Result) -> Columns:
    block = {
        "path": 1 + np.arange(len(result.path_final_prices)),
        **by_technology(result.scenario, result.strategies["optimal"].path_final_new_gw),
        **_by_price(result.scenario, result.path_final_prices),
        **{f"value_{name}_beur": outcome.path_value_beur for name, outcome in result.strategies.items()},
    }
    return stacked([block])


def single_path_table(result: Result) -> Columns:
    optimal = result.strategies["optimal"]
    block = {
        "path": 1 + np.arange(len(result.sample_prices))[:, None],
        "year": calendar_years(result.scenario),
        **by_technology(result.scenario, optimal.sample_new_gw),
        **_by_price(result.scenario, result.sample_prices),
        "mean_electricity_price_eur_mwh": optimal.sample_price_mean_eur_mwh,
    }
    return stacked([block])


def price_density_table(result: Result) -> Columns:
    shares = result.strategies["optimal"].price_shares
    used = shares.any(axis=0)
    edges = result.price_edges_eur_mwh
    years = calendar_years(result.scenario)
    block = {"price_from_eur_mwh": edges[:-1][used], "price_to_eur_mwh": edges[1:][used]}
    block |= {f"hours_{year}_percent": 100 * row[used] for year, row in zip(years, shares, strict=True)}
    return stacked([block])


def policy_table(result: Result, year: int) -> Columns:
    """The map for a year counted from 0, for its commonest fleet and the first pair of factors."""
    policy = result.policy_map
    scenario = result.scenario
    assert policy is not None
    x, y = policy.pairs[0]
    rows = 1 if x == y else None
    axes = {x: policy.factor_values[year, x][None, :]}
    axes.setdefault(y, policy.factor_values[year, y][:, None])
    suffixes = {"€/t": "eur_t", "€/MWh": "eur_mwh"}
    block = {"year": scenario.start_year + year} | by_technology(scenario, policy.fleet_new_gw[year, 0])
    for factor, values in axes.items():
        unit = policy.factor_units[factor]
        block[f"factor_{policy.factor_names[factor]}_{suffixes.get(unit, unit.lower())}"] = values
    return stacked([block | by_technology(scenario, policy.order_gw[year, 0, 0, :rows], "order")])


def input_table(scenario: Scenario) -> Columns:
    """A profile takes a row for each of its values, so that they stay numbers."""
    rows = []
    for found in scenario_inputs(scenario):
        if isinstance(found.value, list):
            rows += [
                (f"{found.field}.{i}", found.label, value, found.unit) for i, value in enumerate(found.value)
            ]
        else:
            rows.append((found.field, found.label, found.value, found.unit))
    cells = zip(*rows, strict=True)
    return dict(zip(["field", "title", "value", "unit"], map(list, cells), strict=True))
