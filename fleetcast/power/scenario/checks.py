"""Rules that tie a scenario's fields to each other, and the limits on its size."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fleetcast.power.scenario import sizes as layout
from fleetcast.power.scenario.errors import Problem, ScenarioError, suggestion

if TYPE_CHECKING:
    from fleetcast.power.scenario.schema import Scenario

MAX_FLEETS = 20_000
MAX_VALUES_HELD = 1_000_000_000  # 4 GB of float32
_MOST_PRICE_GROWTH = 1_000_000_000
_ROUNDING_GW = 1e-9


def check_consistency(scenario: Scenario) -> None:
    # The second group looks names up, so it needs the first to hold.
    for rules in (
        (_names, _references, _settings, _technologies),
        (_correlations, _price_growth, _plans, _size),
    ):
        if problems := [problem for rule in rules for problem in rule(scenario)]:
            raise ScenarioError(problems)


def _names(scenario: Scenario) -> Iterator[Problem]:
    factors, strategies = {"demand", "carbon"}, set(layout.STRATEGIES)
    for group, taken in (("fuels", factors), ("technologies", factors), ("plans", strategies)):
        for index, item in enumerate(getattr(scenario, group)):
            if item.name in taken:
                yield Problem(f"{group}.{index}.name", f"the name '{item.name}' is already in use")
            taken.add(item.name)


def _reference(field: str, name: str, kind: str, known: list[str]) -> Iterator[Problem]:
    if name not in known:
        yield Problem(field, f"there is no {kind} named '{name}'; {suggestion(name, known)}")


def _references(scenario: Scenario) -> Iterator[Problem]:
    prices, factors = layout.price_names(scenario), layout.factor_names(scenario)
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


def _settings(scenario: Scenario) -> Iterator[Problem]:
    demand = scenario.demand
    if scenario.terminal_value == "perpetuity" and scenario.discount_rate < 1e-6:
        yield Problem("discount_rate", "must be above 0 for a perpetuity; or set terminal_value to 'none'")
    if (slots := len(demand.weekly_profile_gw)) % 7:
        yield Problem("demand.weekly_profile_gw", f"needs a multiple of 7 values, not {slots}")
    yield from _reversion("demand", demand.noise_std_gw, demand.reversion_per_year)
    if scenario.solver.evaluation_paths < 2 and layout.random_factor_count(scenario):
        yield Problem("solver.evaluation_paths", "must be at least 2 to give a standard error")


def _technologies(scenario: Scenario) -> Iterator[Problem]:
    for index, technology in enumerate(scenario.technologies):
        table, availability = f"technologies.{index}", technology.availability
        yield from _reversion(
            f"{table}.availability", availability.noise_std, availability.reversion_per_year
        )
        for name in ("max_new_gw", "max_retire_gw"):
            gw, unit_gw = getattr(technology, name), technology.unit_gw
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


def _correlations(scenario: Scenario) -> Iterator[Problem]:
    seen = set()
    for index, correlation in enumerate(scenario.correlations):
        pair = frozenset(correlation.between)
        if len(pair) == 1:
            yield Problem(f"correlations.{index}.between", "needs two different names")
        elif pair in seen:
            yield Problem(f"correlations.{index}.between", "this pair is given twice")
        seen.add(pair)
    if np.linalg.eigvalsh(layout.correlation_matrix(scenario))[0] < -1e-9:
        message = "these cannot all hold at once: their matrix is not positive semi-definite"
        yield Problem("correlations", message)


def _price_growth(scenario: Scenario) -> Iterator[Problem]:
    matrix = layout.price_drift_matrix(scenario)
    growth_per_year = np.linalg.eigvals(matrix).real.max()
    if growth_per_year * layout.solved_years(scenario) > math.log(_MOST_PRICE_GROWTH):
        drifts = [scenario.carbon.drift_per_year, *(fuel.drift_per_year for fuel in scenario.fuels)]
        fastest, effect = (
            int(np.argmax(drifts)),
            f"prices grow over {_MOST_PRICE_GROWTH:,} times within the horizon",
        )
        if growth_per_year > drifts[fastest] + 1e-9:
            yield Problem(
                "price_links", f"they make {effect}; around a loop of links the ratios must multiply to 1"
            )
        else:
            yield Problem(
                f"{f'fuels.{fastest - 1}' if fastest else 'carbon'}.drift_per_year", f"makes {effect}"
            )


def _plans(scenario: Scenario) -> Iterator[Problem]:
    technologies = {technology.name: technology for technology in scenario.technologies}
    last_year = scenario.start_year + layout.solved_years(scenario) - 1
    for index, plan in enumerate(scenario.plans):
        ordered_gw = dict.fromkeys(technologies, 0.0)
        for position, build in sorted(enumerate(plan.builds), key=lambda item: (item[1].year, -item[1].gw)):
            table, technology = f"plans.{index}.builds.{position}", technologies[build.technology]
            if not scenario.start_year <= build.year <= last_year:
                yield Problem(f"{table}.year", f"must lie between {scenario.start_year} and {last_year}")
            ordered_gw[build.technology] += build.gw
            lowest_gw = layout.unit_range(scenario, technology)[0] * technology.unit_gw
            if build.gw < 0 and technology.max_retire_gw == 0:
                yield Problem(f"{table}.gw", f"'{technology.name}' cannot be closed: its max_retire_gw is 0")
            elif ordered_gw[build.technology] < lowest_gw - _ROUNDING_GW:
                yield Problem(f"{table}.gw", f"closes more of '{technology.name}' than may be closed")


def _size(scenario: Scenario) -> Iterator[Problem]:
    fleets = layout.fleet_count(scenario)
    if fleets > MAX_FLEETS:
        yield _too_many_fleets(scenario, fleets)
    elif scenario.solver.paths > (most := MAX_VALUES_HELD // layout.values_held_per_path(scenario)):
        yield Problem("solver.paths", f"with {fleets:,} fleets, memory allows at most {most:,} paths")


def _too_many_fleets(scenario: Scenario, fleets: int) -> Problem:
    """Name the units to coarsen: double the finest until the grid fits."""
    steps = [len(layout.unit_range(scenario, technology)) - 1 for technology in scenario.technologies]
    factors = [1] * len(steps)
    finest = steps.index(max(steps))
    while math.prod(step + 1 for step in steps) > MAX_FLEETS and max(steps) > 1:
        index = steps.index(max(steps))
        steps[index] //= 2
        factors[index] *= 2
    advice = ", ".join(
        f"'{technology.name}' from {technology.unit_gw:g} to {technology.unit_gw * factor:g} GW"
        for technology, factor in zip(scenario.technologies, factors, strict=True)
        if factor > 1
    )
    fits = math.prod(step + 1 for step in steps) <= MAX_FLEETS
    remedy = f"coarsen unit_gw of {advice}, or lower max_new_gw" if fits else "set some max_new_gw to 0"
    message = f"the grid has {fleets:,} fleets and the limit is {MAX_FLEETS:,}; {remedy}"
    return Problem(f"technologies.{finest}.unit_gw", message)
