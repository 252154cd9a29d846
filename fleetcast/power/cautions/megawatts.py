"""Power that seems to be typed in MW."""

from collections.abc import Iterator
from statistics import fmean

from fleetcast.power.cautions.yardsticks import figure, mean_demand_gw, most_gw
from fleetcast.power.scenario import Problem, Scenario

_MOST_OVER_DEMAND = 10  # sun and wind may well be several times mean demand
_MOST_OVER_SUPPLY = 10
_MOST_YEARLY_CHANGE = 0.5  # of mean demand


def cautions(scenario: Scenario) -> Iterator[Problem]:
    if mean_demand_gw(scenario) > 0:
        yield from _demand(scenario)
        yield from _swings(scenario)
        yield from _capacities(scenario)
    yield from _parts_of_a_technology(scenario)


def _in_mw(field: str, gw: float, against: str) -> Problem:
    return Problem(field, f"{figure(gw)} GW is {against}; if it is in MW, write {gw / 1000:g}")


def _demand(scenario: Scenario) -> Iterator[Problem]:
    demand_gw = scenario.demand.mean_gw
    supply_gw = sum(map(most_gw, scenario.technologies)) + sum(item.import_gw for item in scenario.neighbours)
    if 0 < _MOST_OVER_SUPPLY * supply_gw < demand_gw:
        against = f"{figure(demand_gw / supply_gw)} times all that is installed, may be built or imported"
        yield _in_mw("demand.mean_gw", demand_gw, against)


def _swings(scenario: Scenario) -> Iterator[Problem]:
    demand = scenario.demand
    mean_gw = mean_demand_gw(scenario)
    swings = {"noise_std_gw": demand.noise_std_gw}
    if demand.series is None:
        swings["seasonal_amplitude_gw"] = demand.seasonal_amplitude_gw
        swings |= {
            f"harmonics.{at}.amplitude_gw": item.amplitude_gw for at, item in enumerate(demand.harmonics)
        }
        yield from _week(scenario)
    for name, gw in swings.items():
        if gw > mean_gw:
            yield _in_mw(f"demand.{name}", gw, f"more than mean demand, {figure(mean_gw)} GW")
    trend_gw = 0 if demand.forecast else demand.trend_gw_per_year
    for name, gw in (("trend_gw_per_year", trend_gw), ("level_std_gw", demand.level_std_gw)):
        if abs(gw) > _MOST_YEARLY_CHANGE * mean_gw:
            yield _in_mw(f"demand.{name}", gw, f"{abs(gw) / mean_gw:.0%} of mean demand in a single year")


def _week(scenario: Scenario) -> Iterator[Problem]:
    week_gw = scenario.demand.weekly_profile_gw
    mean_gw = scenario.demand.mean_gw
    field = "demand.weekly_profile_gw"
    if 0 < 2 * mean_gw < -min(week_gw):
        message = (
            f"falls to {figure(min(week_gw))} GW, for a mean demand of {figure(mean_gw)} GW; is it in MW?"
        )
        yield Problem(field, message)
    elif 0 < mean_gw / 2 < min(week_gw):
        message = (
            f"is added to mean_gw, and averages {figure(fmean(week_gw))} GW; "
            "if it is the whole load, subtract its mean"
        )
        yield Problem(field, message)


def _capacities(scenario: Scenario) -> Iterator[Problem]:
    demand_gw = mean_demand_gw(scenario)
    sizes_gw = {}
    for index, item in enumerate(scenario.neighbours):
        sizes_gw[f"neighbours.{index}.import_gw"] = item.import_gw
        sizes_gw[f"neighbours.{index}.export_gw"] = item.export_gw
    for index, technology in enumerate(scenario.technologies):
        table = f"technologies.{index}"
        sizes_gw[f"{table}.installed_gw"] = technology.installed_gw
        sizes_gw[f"{table}.unit_gw"] = technology.unit_gw if technology.max_new_gw else 0
        sizes_gw |= {f"{table}.committed.{at}.gw": one.gw for at, one in enumerate(technology.committed)}
    for index, plan in enumerate(scenario.plans):
        sizes_gw |= {f"plans.{index}.builds.{at}.gw": build.gw for at, build in enumerate(plan.builds)}
    for field, gw in sizes_gw.items():
        if gw > _MOST_OVER_DEMAND * demand_gw:
            yield _in_mw(field, gw, f"{figure(gw / demand_gw)} times mean demand")


def _parts_of_a_technology(scenario: Scenario) -> Iterator[Problem]:
    for index, item in enumerate(scenario.technologies):
        capacity_gw = most_gw(item)
        against = f"far more than the {figure(capacity_gw)} GW of '{item.name}'"
        plant_gw = item.availability.plant_gw
        if item.availability.outage_rate and plant_gw and 0 < 2 * capacity_gw < plant_gw:
            yield _in_mw(f"technologies.{index}.availability.plant_gw", plant_gw, against)
        if item.storage and not item.storage.inflow_series and 0 < 3 * capacity_gw < item.storage.inflow_gw:
            yield _in_mw(f"technologies.{index}.storage.inflow_gw", item.storage.inflow_gw, against)
