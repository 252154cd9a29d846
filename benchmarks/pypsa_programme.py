"""A least-cost scenario as one linear programme in PyPSA: all its years if it is certain, or else one year.

Each year is an investment period, and each technology has one unit in each period, whose size is chosen.
Constraints tie the sizes from year to year. That takes far fewer variables than a unit for each year of
building would.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pypsa

from fleetcast.power import Scenario
from fleetcast.power.model import Model, step_times
from fleetcast.reporting.exports.pypsa_network import Conditions


def check_is_linear(scenario: Scenario) -> None:
    changing = [item for item in scenario.technologies if item.max_new_gw]
    needs = {
        "the objective system_cost": scenario.objective == "system_cost",
        "nothing random, and one weather year": not scenario.is_random,
        "unit_gw = 0 and no cost per order": not any(
            item.unit_gw or item.build_fixed_cost_meur for item in changing
        ),
        "no early closing": not any(item.max_retire_gw for item in scenario.technologies),
        "no targets": not scenario.targets.co2_mt and scenario.targets.loss_of_load_hours is None,
    }
    if missing := [need for need, is_met in needs.items() if not is_met]:
        raise SystemExit(f"{scenario.name}: the programme needs {'; '.join(missing)}")


def least_cost_beur(scenario: Scenario, **highs_options: object) -> float:
    """Build the network and solve it. Within it, power is in GW and money in M€."""
    model = Model.of(scenario)
    network = _network(scenario, model)
    _optimise(
        network,
        highs_options,
        multi_investment_periods=True,
        extra_functionality=lambda *_: _tie_years(network, model),
    )
    return _total_beur(network, model)


def two_stage_cost_beur(scenario: Scenario, gas_eur_mwh: Sequence[float], **highs_options: object) -> float:
    """For one year whose last technology burns gas: each weather year at each gas price is a PyPSA
    scenario."""
    model = Model.of(scenario)
    network = _network(scenario, model, has_periods=False)
    cases = list(product(range(len(model.weather_chances)), gas_eur_mwh))
    network.set_scenarios({str(case): model.weather_chances[case[0]] / len(gas_eur_mwh) for case in cases})
    gas_plant = f"{len(scenario.technologies) - 1} in 0"
    for weather, price in cases:
        name = str((weather, price))
        year = Conditions.of(model, 0, weather)
        network.loads_t.p_set[name, "demand"] = year.demand_gw
        network.generators.loc[(name, gas_plant), "marginal_cost"] = (
            price * scenario.technologies[-1].heat_rate / 1000
        )
        for offer in np.flatnonzero(~model.system.is_store):
            network.generators_t.p_max_pu[name, f"{offer} in 0"] = year.availability[:, offer]
    _optimise(network, highs_options)
    return _total_beur(network, model)


def _optimise(network: pypsa.Network, highs_options: dict[str, object], **options: object) -> None:
    status, condition = network.optimize(
        solver_name="highs",
        io_api="direct",
        include_objective_constant=False,
        output_flag=False,
        **options,
        **highs_options,
    )
    if condition == "time_limit":
        raise TimeoutError
    assert status == "ok", condition


def _total_beur(network: pypsa.Network, model: Model) -> float:
    # The programme charges old plants as if they were new, and those that cannot be built not at all.
    plants = model.plants
    maintenance_beur = model.timeline.year_weights() @ plants.old_gw @ plants.maintenance_beur_gw
    overcharged_beur = (plants.old_gw * _level_costs_beur_gw(model))[_can_grow(model)].sum()
    return network.objective / 1000 + maintenance_beur - overcharged_beur


def _can_grow(model: Model) -> np.ndarray:
    """(years, technologies): whether new plants can be in service."""
    return (model.plants.max_new_gw > 0) & (
        np.arange(model.timeline.years)[:, None] >= model.plants.lead_years
    )


def _level_costs_beur_gw(model: Model) -> np.ndarray:
    """(years, technologies): of having a new GW a year sooner, and of keeping it through that year."""
    plants = model.plants
    years = np.arange(model.timeline.years)
    by_order = plants.build_beur_gw * model.timeline.discount(years)[:, None]
    by_delivery = np.take_along_axis(by_order, np.maximum(years[:, None] - plants.lead_years, 0), axis=0)
    keeping = plants.maintenance_beur_gw + plants.renewal_share * plants.build_beur_gw
    return -np.diff(by_delivery, axis=0, append=0) + model.timeline.year_weights()[:, None] * keeping


def _network(scenario: Scenario, model: Model, has_periods: bool = True) -> pypsa.Network:
    timeline = model.timeline
    years = range(timeline.years)
    conditions = [Conditions.of(model, year) for year in years]
    network = pypsa.Network(snapshots=range(timeline.steps))
    if has_periods:
        network.investment_periods = list(years)
    discounts = np.outer(timeline.year_weights(), timeline.discount(step_times(timeline.steps_per_day)))
    network.snapshot_weightings["objective"] = timeline.step_hours * discounts.ravel()
    network.snapshot_weightings["stores"] = timeline.step_hours
    network.snapshots.name = "snapshot"  # PyPSA needs this name, and pandas may drop it on assigning

    demand_gw = np.concatenate([year.demand_gw for year in conditions])
    network.add("Bus", "zone")
    network.add("Load", "demand", bus="zone", p_set=demand_gw)
    shedding = {"p_nom": demand_gw.max(), "marginal_cost": model.lost_load_eur_mwh / 1000}
    network.add("Generator", "load shedding", bus="zone", **shedding)
    level_costs_beur_gw = _level_costs_beur_gw(model)
    can_grow = _can_grow(model)
    for year, own in enumerate(conditions):
        in_year = {"bus": "zone", "build_year": year, "lifetime": 1}
        for offer, neighbour in enumerate(scenario.neighbours, len(scenario.technologies)):
            limits = {"p_nom": 1, "p_min_pu": -neighbour.export_gw, "p_max_pu": neighbour.import_gw}
            price = min(own.cost_eur_mwh[offer], model.lost_load_eur_mwh) / 1000
            network.add("Generator", f"{offer} in {year}", marginal_cost=price, **limits, **in_year)
        for offer, item in enumerate(scenario.technologies):
            old_gw = model.plants.old_gw[year, offer]
            unit = in_year | {"marginal_cost": own.cost_eur_mwh[offer] / 1000}
            unit["p_max_pu"] = np.tile(own.availability[:, offer], len(years))
            if can_grow[year, offer]:
                unit |= {"p_nom_extendable": True, "p_nom_min": old_gw, "p_nom_max": old_gw + item.max_new_gw}
                unit["capital_cost"] = 1000 * level_costs_beur_gw[year, offer]
            else:
                unit["p_nom"] = old_gw
            if store := item.storage:
                inflow_gw = own.inflow_gw[:, model.stores.technology.tolist().index(offer)]
                unit |= {"max_hours": store.hours, "efficiency_store": store.efficiency}
                unit |= {
                    "p_min_pu": -store.charge_ratio * unit["p_max_pu"],
                    "inflow": np.tile(inflow_gw, len(years)),
                }
                unit |= {"cyclic_state_of_charge": True, "cyclic_state_of_charge_per_period": has_periods}
            network.add("StorageUnit" if store else "Generator", f"{offer} in {year}", **unit)
    return network


def _tie_years(network: pypsa.Network, model: Model) -> None:
    """New capacity never falls, and rises by at most the yearly limit."""
    plants = model.plants
    for offer, can_grow in enumerate(_can_grow(model).T):
        kind = "StorageUnit" if model.system.is_store[offer] else "Generator"
        before = 0
        for year in np.flatnonzero(can_grow):
            size_gw = network.model[f"{kind}-p_nom"].sel(name=f"{offer} in {year}", drop=True)
            new_gw = size_gw - plants.old_gw[year, offer]
            network.model.add_constraints(new_gw - before >= 0)
            if np.isfinite(limit_gw := plants.max_build_gw_per_year[offer]):
                network.model.add_constraints(new_gw - before <= limit_gw)
            before = new_gw
