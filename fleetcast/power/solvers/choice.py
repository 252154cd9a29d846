"""Which solver takes a scenario, and what the run will cost."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from fleetcast.power.scenario import Problem, Scenario, ScenarioError, sizes
from fleetcast.power.solvers.gradient import effort as gradient_effort
from fleetcast.power.solvers.grid import effort as grid_effort
from fleetcast.power.solvers.grid.limits import grid_problems

SolverName = Literal["grid", "gradient"]
MOST_OTHER_OPTIONS = 10  # for today, beside the advice


class Effort(NamedTuple):
    seconds: float
    memory_mb: float


class _Need(NamedTuple):
    """A field that only one of the solvers can take, and how to do without it."""

    field: str
    remedy: str


def solver_name(scenario: Scenario) -> SolverName:
    method = scenario.solver.method
    if method != "auto":
        return "gradient" if method == "gradient" else "grid"
    if any(_needs_gradient(scenario)):
        return "gradient"
    return "gradient" if any(grid_problems(scenario)) and not any(_needs_grid(scenario)) else "grid"


def check_solvable(scenario: Scenario) -> None:
    """Raises `ScenarioError`, naming the two fields that clash."""
    method = scenario.solver.method
    for_gradient = next(_needs_gradient(scenario), None)
    for_grid = next(_needs_grid(scenario), None)
    problems: list[Problem] = []
    if for_gradient and for_grid:
        message = (
            f"needs the gradient solver, but {for_grid.field} needs the grid solver; "
            f"{for_grid.remedy}, or {for_gradient.remedy}"
        )
        problems = [Problem(for_gradient.field, message)]
    elif for_gradient and method in ("fast", "paper"):
        message = f"needs the gradient solver, but solver.method is '{method}'; set solver.method to 'auto'"
        problems = [Problem(for_gradient.field, message)]
    elif for_grid and method == "gradient":
        message = (
            "needs the grid solver, but solver.method is 'gradient'; "
            f"set solver.method to 'auto', or {for_grid.remedy}"
        )
        problems = [Problem(for_grid.field, message)]
    elif solver_name(scenario) == "grid":
        way_out = for_grid.remedy if for_grid else "set solver.method to 'auto'"
        way_out = f". The gradient solver has no such limit: {way_out}"
        problems = [Problem(problem.field, problem.message + way_out) for problem in grid_problems(scenario)]
    if problems:
        raise ScenarioError(problems)


def stage_seconds(scenario: Scenario) -> dict[str, float]:
    """The expected time of each stage, in order."""
    stages = (grid_effort if solver_name(scenario) == "grid" else gradient_effort).stage_seconds(scenario)
    if scenario.solver.options_today:
        # About the advice, waiting, less, more, and each other technology. Each takes as long as a strategy.
        movable = sum(sizes.can_change(scenario, item) for item in scenario.technologies)
        follow_ups = 1 if solver_name(scenario) == "grid" else 1.3  # its two often hold the same fleet
        tried = 1 + follow_ups * min(2 + movable, MOST_OTHER_OPTIONS) * (movable > 0)
        stages["Ranking options"] = stages["Evaluating"] * tried / (4 + len(scenario.plans))
    return stages


def estimate(scenario: Scenario) -> Effort:
    """For two recent cores, once compiled; right within a factor of about two."""
    memory_mb = (grid_effort if solver_name(scenario) == "grid" else gradient_effort).memory_mb(scenario)
    return Effort(sum(stage_seconds(scenario).values()), memory_mb)


def _needs_gradient(scenario: Scenario) -> Iterator[_Need]:
    if scenario.objective == "competition":
        yield _Need("objective", "set objective to 'system_cost'")
    if scenario.risk_aversion:
        yield _Need("risk_aversion", "set risk_aversion to 0")
    if scenario.targets.co2_mt:
        yield _Need("targets.co2_mt", "give a carbon forecast in place of the target")
    if scenario.targets.loss_of_load_hours is not None:
        yield _Need("targets.loss_of_load_hours", "raise the value of lost load in place of the standard")
    for index, technology in enumerate(scenario.technologies):
        table = f"technologies.{index}"
        if technology.storage:
            yield _Need(f"{table}.storage", "leave the storage out")
        if technology.availability.outage_rate:
            yield _Need(f"{table}.availability.outage_rate", "lower the median availability in its place")
        if technology.unit_gw == 0 and (sizes.can_change(scenario, technology) or technology.max_retire_gw):
            yield _Need(f"{table}.unit_gw", "give unit_gw a size above 0")
        if technology.max_new_gw and technology.max_build_gw_per_year is not None:
            yield _Need(f"{table}.max_build_gw_per_year", "leave the yearly limit out")
        if technology.build_cost_volatility:
            yield _Need(f"{table}.build_cost_volatility", "set build_cost_volatility to 0")


def _needs_grid(scenario: Scenario) -> Iterator[_Need]:
    if not sizes.counts_cost(scenario):
        yield _Need("objective", "set objective to 'system_cost' or 'competition'")
    for index, technology in enumerate(scenario.technologies):
        if technology.build_fixed_cost_meur and technology.max_new_gw:
            remedy = "fold build_fixed_cost_meur into build_cost_eur_kw"
            yield _Need(f"technologies.{index}.build_fixed_cost_meur", remedy)
        if technology.retire_fixed_cost_meur and technology.max_retire_gw:
            remedy = "fold retire_fixed_cost_meur into retire_cost_eur_kw"
            yield _Need(f"technologies.{index}.retire_fixed_cost_meur", remedy)
