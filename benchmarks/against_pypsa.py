"""A certain least-cost problem, solved by Fleetcast and as a mixed-integer programme by PyPSA with HiGHS.

Needs the `pypsa` extra. In PyPSA each technology has a generator for each year in which it may be built.
"""

import logging
import time

import numpy as np
import pypsa

from fleetcast.power import Scenario, solve, with_changes
from fleetcast.power.model import Model, profiles
from fleetcast.power.run import warm_up
from fleetcast.presets import load_preset


def certain_planner() -> Scenario:
    still = ["demand.noise_std_gw", "carbon.volatility", "fuels.0.volatility", "fuels.1.volatility"]
    still += ["technologies.0.availability.noise_std", "technologies.1.availability.noise_std"]
    changes = {"horizon_years": 6, "demand.mean_gw": 68, "demand.trend_gw_per_year": 2}
    changes["technologies.base.build_cost_eur_kw"] = 3000  # so that both kinds are built
    return with_changes(load_preset("planner"), dict.fromkeys(still, 0) | changes)


def as_network(scenario: Scenario) -> pypsa.Network:
    """Power is in GW and money in M€. Prices stay constant in this scenario."""
    years, per_day, rate = scenario.horizon_years, scenario.solver.steps_per_day, scenario.discount_rate
    times = np.arange(years * 365 * per_day) / (365 * per_day)
    hours = 24 / per_day * np.exp(-rate * times) / np.where(times >= years - 1, 1 - np.exp(-rate), 1)
    network = pypsa.Network(snapshots=range(len(times)))
    network.snapshot_weightings["objective"] = hours
    network.add("Bus", "zone")
    demand_gw = np.concatenate(
        [profiles.mean_demand_gw(scenario.demand, per_day, year) for year in range(years)]
    )
    network.add("Load", "demand", bus="zone", p_set=demand_gw)
    cap = scenario.market.price_cap_eur_mwh / 1000
    network.add("Generator", "unserved", bus="zone", p_nom=demand_gw.max(), marginal_cost=cap)
    fuels = {fuel.name: fuel.price_eur_mwh for fuel in scenario.fuels}
    for item, shares in zip(
        scenario.technologies, Model.of(scenario).system.availability_factor.T, strict=True
    ):
        cost = (item.heat_rate * fuels[item.fuel] + item.emission_t_mwh * scenario.carbon.price_eur_t) / 1000
        available = np.tile(shares.astype(float), years)
        for year in (None, *range(years)):
            in_service = times >= (year or 0)
            fixed_cost = item.maintenance_eur_kw_year * hours[in_service].sum() / 8760
            if year is None:
                size = {"p_nom_min": item.installed_gw, "p_nom_max": item.installed_gw}
            else:
                size = {"p_nom_mod": item.unit_gw, "p_nom_max": item.max_new_gw}
                fixed_cost += item.build_cost_eur_kw * np.exp(-rate * year)
            running = {"marginal_cost": cost, "p_max_pu": available * in_service}
            network.add(
                "Generator",
                f"{item.name} {year}",
                bus="zone",
                p_nom_extendable=True,
                capital_cost=fixed_cost,
                **size,
                **running,
            )
    return network


def main() -> None:
    logging.disable(logging.WARNING)
    scenario = certain_planner()
    warm_up()
    ours = solve(scenario)
    started = time.perf_counter()
    network = as_network(scenario)
    network.optimize(solver_name="highs", mip_rel_gap=0, output_flag=False, progress=False)
    pypsa_seconds, built_gw = time.perf_counter() - started, network.generators["p_nom_opt"]
    years = range(scenario.horizon_years)
    theirs_gw = np.cumsum(
        [[built_gw[f"{item.name} {year}"] for item in scenario.technologies] for year in years], axis=0
    )
    ours_gw, cost_beur = ours.strategies["optimal"].new_gw_mean, -ours.value_beur("optimal")[0]
    print(f"Fleetcast: {cost_beur:.5f} bn € in {ours.seconds['total']:.2f} s", ours_gw.T, sep="\n")
    print(
        f"PyPSA: {network.objective / 1000:.5f} bn € in {pypsa_seconds:.1f} s", theirs_gw.T.round(3), sep="\n"
    )
    np.testing.assert_allclose(ours_gw, theirs_gw, atol=1e-4)
    np.testing.assert_allclose(cost_beur, network.objective / 1000, rtol=1e-5)


if __name__ == "__main__":
    main()
