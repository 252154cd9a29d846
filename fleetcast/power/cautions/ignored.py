"""Fields that have no effect, given the others."""

from collections.abc import Iterator

from fleetcast.power.scenario import Problem, Scenario, Technology, sizes


def cautions(scenario: Scenario) -> Iterator[Problem]:
    for index, item in enumerate(scenario.technologies):
        yield from _technology(f"technologies.{index}", item)
    yield from _demand(scenario)
    yield from _prices(scenario)
    yield from _correlations(scenario)
    yield from _objective(scenario)


def _replaced(field: str, by: str) -> Problem:
    return Problem(field, f"is ignored, since {by} replaces it; clear one of the two")


def _technology(table: str, item: Technology) -> Iterator[Problem]:
    law = item.availability
    if law.median == 1 and (
        dropped := [name for name in ("noise_std", "seasonal_amplitude") if getattr(law, name)]
    ):
        message = (
            f"at 1, '{item.name}' never varies, whatever its {' and '.join(dropped)}; "
            "give the share that is usually available, such as 0.9"
        )
        yield Problem(f"{table}.availability.median", message)
    if law.plant_gw and not law.outage_rate:
        yield Problem(f"{table}.availability.plant_gw", "is ignored without an outage_rate")
    if item.build_cost_forecast and item.build_cost_change_per_year:
        yield _replaced(f"{table}.build_cost_change_per_year", "build_cost_forecast")
    if (store := item.storage) and store.inflow_series:
        for name in ("inflow_gw", "inflow_seasonal_amplitude"):
            if getattr(store, name):
                yield _replaced(f"{table}.storage.{name}", "inflow_series")
    elif store and not store.inflow_gw and not store.charge_ratio:
        message = f"'{item.name}' can never give anything: it has no inflow, and its charge_ratio is 0"
        yield Problem(f"{table}.storage.inflow_gw", message)


def _demand(scenario: Scenario) -> Iterator[Problem]:
    demand = scenario.demand
    if demand.forecast and demand.trend_gw_per_year:
        yield _replaced("demand.trend_gw_per_year", "the forecast")
    if demand.series:
        shapes = {
            "seasonal_amplitude_gw": demand.seasonal_amplitude_gw,
            "harmonics": any(harmonic.amplitude_gw for harmonic in demand.harmonics),
            "weekly_profile_gw": any(demand.weekly_profile_gw),
        }
        for name, is_given in shapes.items():
            if is_given:
                yield _replaced(f"demand.{name}", f"the series '{demand.series}'")


def _prices(scenario: Scenario) -> Iterator[Problem]:
    followers = {link.follower for link in scenario.price_links}
    prices = zip(
        sizes.price_names(scenario), sizes.prices(scenario), sizes.prices_today(scenario), strict=True
    )
    for place, (name, price, today) in enumerate(prices):
        table = f"fuels.{place - 1}" if place else "carbon"
        if price.forecast and price.drift_per_year:
            yield _replaced(f"{table}.drift_per_year", "the forecast")
        elif price.drift_per_year and not today and name not in followers:
            message = "is ignored, since a price of 0 cannot grow by a share; give a forecast instead"
            yield Problem(f"{table}.drift_per_year", message)


def _correlations(scenario: Scenario) -> Iterator[Problem]:
    swings = [scenario.demand.noise_std_gw, *(item.availability.noise_std for item in scenario.technologies)]
    swings += [price.volatility for price in sizes.prices(scenario)]
    by_name = dict(zip(sizes.factor_names(scenario), swings, strict=True))
    for index, correlation in enumerate(scenario.correlations):
        still = [name for name in correlation.between if not by_name[name]]
        if correlation.value and still:
            message = f"is ignored, since '{still[0]}' has no random swings of its own"
            yield Problem(f"correlations.{index}.value", message)


def _objective(scenario: Scenario) -> Iterator[Problem]:
    market = scenario.market
    is_planner = scenario.objective == "system_cost"
    if is_planner and market.capacity_payment_eur_kw_year:
        message = "is ignored under the objective 'system_cost', where it only moves money within the system"
        yield Problem("market.capacity_payment_eur_kw_year", message)
    if not is_planner and market.value_of_lost_load_eur_mwh not in (None, market.price_cap_eur_mwh):
        message = (
            f"is ignored under the objective '{scenario.objective}': investors earn at most price_cap_eur_mwh"
        )
        yield Problem("market.value_of_lost_load_eur_mwh", message)
    is_known = not scenario.is_random and (scenario.weather is None or scenario.weather_table is not None)
    if scenario.risk_aversion and is_known:
        message = (
            "is ignored, since nothing is random; give a volatility, level_std_gw or several weather years"
        )
        yield Problem("risk_aversion", message)
