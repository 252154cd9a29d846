"""The size of a scenario's grid of fleets, and how large it may be."""

import math
from collections.abc import Iterator

from fleetcast.power.scenario import Problem, Scenario, Technology, sizes

MAX_FLEETS = 20_000
MAX_VALUES_HELD = 1_000_000_000  # 4 GB of float32


def unit_range(scenario: Scenario, technology: Technology) -> range:
    """The numbers of new units that the grid holds; below 0, old plants are closed."""
    closable_gw = sizes.closable_gw(scenario, technology)
    if not sizes.can_change(scenario, technology):
        return range(1)
    return range(
        -round(closable_gw / technology.unit_gw), round(technology.max_new_gw / technology.unit_gw) + 1
    )


def fleet_count(scenario: Scenario) -> int:
    return math.prod(len(unit_range(scenario, technology)) for technology in scenario.technologies)


def lead_times(scenario: Scenario) -> list[int]:
    """The distinct lead times, shortest first, of the technologies that can be built or closed."""
    movable = [item for item in scenario.technologies if len(unit_range(scenario, item)) > 1]
    return sorted({technology.lead_years for technology in movable}) or [0]


def values_held_per_path(scenario: Scenario) -> int:
    """Training holds each fleet's flows of two years, its target, and its value under each lead time."""
    return fleet_count(scenario) * (3 + len(lead_times(scenario)))


def grid_problems(scenario: Scenario) -> Iterator[Problem]:
    """Why the grid solver cannot take a scenario; nothing if it can."""
    fleets = fleet_count(scenario)
    if fleets > MAX_FLEETS:
        yield _too_many_fleets(scenario, fleets)
    elif scenario.solver.paths > (most := MAX_VALUES_HELD // values_held_per_path(scenario)):
        yield Problem("solver.paths", f"with {fleets:,} fleets, memory allows at most {most:,} paths")


def _too_many_fleets(scenario: Scenario, fleets: int) -> Problem:
    """Name the units to coarsen: double the finest until the grid fits."""
    steps = [len(unit_range(scenario, technology)) - 1 for technology in scenario.technologies]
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
