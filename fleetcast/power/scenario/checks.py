"""Rules that tie a scenario's fields to each other."""

import math
from collections.abc import Iterator

import numpy as np

from fleetcast.power.scenario import sizes
from fleetcast.power.scenario.errors import Problem, ScenarioError, suggestion
from fleetcast.power.scenario.schema import ScenarioFields

_MOST_PRICE_GROWTH = 1_000_000_000
_ROUNDING_GW = 1e-9


def check_consistency(scenario: ScenarioFields) -> None:
    # The second group looks names up, so it needs the first to hold.
    for rules in (
        (_names, _references, _settings, _technologies),
        (_correlations, _price_growth, _plans),
    ):
        if problems := [problem for rule in rules for problem in rule(scenario)]:
            raise ScenarioError(problems)


def _names(scenario: ScenarioFields) -> Iterator[Problem]:
    factors = {"demand", "carbon"}
    strategies = set(sizes.STRATEGIES)
    for group, taken in (("fuels", factors), ("technologies", factors), ("plans", strategies)):
        for index, item in enumerate(getattr(scenario, group)):
            if item.name in taken:
                yield Problem(f"{group}.{index}.name", f"the name '{item.name}' is already in use")
            taken.add(item.name)


def _reference(field: str, name: str, kind: str, known: list[str]) -> Iterator[Problem]:
    if name not in known:
        yield Problem(field, f"there is no {kind} named '{name}'; {suggestion(name, known)}")


def _references(scenario: ScenarioFields) -> Iterator[Problem]:
    prices = sizes.price_names(scenario)
    factors = sizes.factor_names(scenario)
    technologies = [technology.name for technology in scenario.technologies]
    for index, technology in enumerate(scenario.technologies):
        if technology.fuel is not None:
            yield from _reference(f"technologies.{index}.fuel", technology.fuel, "fuel", prices[1:])
    for index, link in enumerate(scenario.price_links):
        yield from _reference(f"price_links.{index}.follower", link.follower, "price", prices)
        yield from _reference(f"price_links.{index}.leader", link.leader, "price", prices)
        if link.follower == link.leader:
            yield Problem(f"price_links.{index}.leader", "a price cannot follow itself")
    for index, correlation in enumerate(scenario.correlations):
        for name in correlation.between:
            yield from _reference(f"correlations.{index}.between", name, "factor", factors)
    for index, plan in enumerate(scenario.plans):
        for position, build in enumerate(plan.builds):
            field = f"plans.{index}.builds.{position}.technology"
            yield from _reference(field, build.technology, "technology", technologies)


def _reversion(table: str, noise: float, reversion_per_year: float) -> Iterator[Problem]:
    if noise > 0 and reversion_per_year == 0:
        yield Problem(f"{table}.reversion_per_year", "must be above 0 where there are random swings")


def _settings(scenario: ScenarioFields) -> Iterator[Problem]:
    demand = scenario.demand
    if scenario.terminal_value == "perpetuity" and scenario.discount_rate < 1e-6:
        yield Problem("discount_rate", "must be above 0 for a perpetuity; or set terminal_value to 'none'")
    if (slots := len(demand.weekly_profile_gw)) % 7:
        yield Problem("demand.weekly_profile_gw", f"needs a multiple of 7 values, not {slots}")
    yield from _reversion("demand", demand.noise_std_gw, demand.reversion_per_year)
    if scenario.solver.evaluation_paths < 2 and sizes.random_factor_count(scenario):
        yield Problem("solver.evaluation_paths", "must be at least 2 to give a standard error")


def _technologies(scenario: ScenarioFields) -> Iterator[Problem]:
    for index, technology in enumerate(scenario.technologies):
        table = f"technologies.{index}"
        availability = technology.availability
        yield from _reversion(
            f"{table}.availability", availability.noise_std, availability.reversion_per_year
        )
        for name in ("max_new_gw", "max_retire_gw"):
            gw = getattr(technology, name)
            unit_gw = technology.unit_gw
            if not math.isclose(gw / unit_gw, round(gw / unit_gw), rel_tol=1e-6):
                yield Problem(f"{table}.{name}", f"{gw:g} GW is not a multiple of unit_gw, {unit_gw:g} GW")
        for position, closure in enumerate(technology.closures):
            if closure.year < scenario.start_year:
                message = f"is before start_year, {scenario.start_year}; lower installed_gw instead"
                yield Problem(f"{table}.closures.{position}.year", message)
        left_gw = technology.installed_gw - sum(closure.gw for closure in technology.closures)
        if left_gw < -_ROUNDING_GW:
            yield Problem(
                f"{table}.closures", f"close more than the {technology.installed_gw:g} GW installed"
            )
        elif scenario.objective != "new_plants" and technology.max_retire_gw > left_gw + _ROUNDING_GW:
            message = f"is more than the {left_gw:g} GW installed and not due to close"
            yield Problem(f"{table}.max_retire_gw", message)


def _correlations(scenario: ScenarioFields) -> Iterator[Problem]:
    seen = set()
    for index, correlation in enumerate(scenario.correlations):
        pair = frozenset(correlation.between)
        if len(pair) == 1:
            yield Problem(f"correlations.{index}.between", "needs two different names")
        elif pair in seen:
            yield Problem(f"correlations.{index}.between", "this pair is given twice")
        seen.add(pair)
    if np.linalg.eigvalsh(sizes.correlation_matrix(scenario))[0] < -1e-9:
        message = "these cannot all hold at once: their matrix is not positive semi-definite"
        yield Problem("correlations", message)


def _price_growth(scenario: ScenarioFields) -> Iterator[Problem]:
    matrix = sizes.price_drift_matrix(scenario)
    growth_per_year = np.linalg.eigvals(matrix).real.max()
    if growth_per_year * sizes.solved_years(scenario) > math.log(_MOST_PRICE_GROWTH):
        drifts = [scenario.carbon.drift_per_year, *(fuel.drift_per_year for fuel in scenario.fuels)]
        fastest = int(np.argmax(drifts))
        effect = f"prices grow over {_MOST_PRICE_GROWTH:,} times within the horizon"
        if growth_per_year > drifts[fastest] + 1e-9:
            yield Problem(
                "price_links", f"they make {effect}; around a loop of links the ratios must multiply to 1"
            )
        else:
            yield Problem(
                f"{f'fuels.{fastest - 1}' if fastest else 'carbon'}.drift_per_year", f"makes {effect}"
            )


def _plans(scenario: ScenarioFields) -> Iterator[Problem]:
    technologies = {technology.name: technology for technology in scenario.technologies}
    last_year = scenario.start_year + sizes.solved_years(scenario) - 1
    for index, plan in enumerate(scenario.plans):
        ordered_gw = dict.fromkeys(technologies, 0.0)
        for position, build in sorted(enumerate(plan.builds), key=lambda item: (item[1].year, -item[1].gw)):
            table = f"plans.{index}.builds.{position}"
            technology = technologies[build.technology]
            if not scenario.start_year <= build.year <= last_year:
                yield Problem(f"{table}.year", f"must lie between {scenario.start_year} and {last_year}")
            ordered_gw[build.technology] += build.gw
            lowest_gw = -sizes.closable_gw(scenario, technology)
            if build.gw < 0 and technology.max_retire_gw == 0:
                yield Problem(f"{table}.gw", f"'{technology.name}' cannot be closed: its max_retire_gw is 0")
            elif ordered_gw[build.technology] < lowest_gw - _ROUNDING_GW:
                yield Problem(f"{table}.gw", f"closes more of '{technology.name}' than may be closed")
