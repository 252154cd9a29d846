"""A run from end to end: train, evaluate, and bound."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from numba.core import event

from fleetcast.power.evaluation.ledger import SAMPLE_PATHS, density_edges_eur_mwh
from fleetcast.power.evaluation.strategies import evaluate
from fleetcast.power.evaluation.warnings import find_warnings
from fleetcast.power.result import Bounds, Result
from fleetcast.power.scenario.io import parse_scenario
from fleetcast.power.scenario.schema import Scenario
from fleetcast.power.solvers.grid.bound import optimality_gap_beur
from fleetcast.power.solvers.grid.effort import stage_seconds
from fleetcast.power.solvers.grid.policy_map import policy_map
from fleetcast.power.solvers.grid.training import train
from fleetcast.version import __version__

Progress = Callable[[float, str], None]


class _OnCompiling(event.Listener):
    """Reports the stage only if a kernel is missing from the cache."""

    def __init__(self, report: Progress) -> None:
        self._report = report

    def on_start(self, _event: event.Event) -> None:
        self._report(0.0, "Compiling")

    def on_end(self, _event: event.Event) -> None:
        pass


def solve(scenario: Scenario, progress: Progress | None = None) -> Result:
    report = progress or _ignore
    if not warm_up.cache_info().currsize:
        with event.install_listener("numba:compile", _OnCompiling(report)):
            warm_up()
    return _run(scenario, report)


@cache
def warm_up() -> None:
    """Compile every kernel, or load it from the cache, by solving tiny scenarios.

    The regression has one set of kernels for a handful of fleets and another for more.
    """
    for units in (1, 8):
        technology = {"name": "plant", "installed_gw": 1, "max_new_gw": units}
        tiny = {"horizon_years": 2, "discount_rate": 0.1, "demand": {"mean_gw": 1, "level_std_gw": 1}}
        solver = {"paths": 500, "evaluation_paths": 2, "steps_per_day": 1}
        _run(parse_scenario(tiny | {"technologies": [technology], "solver": solver}), _ignore)


def _ignore(_share: float, _stage: str) -> None:
    pass


def _run(scenario: Scenario, report: Progress) -> Result:
    expected = stage_seconds(scenario)

    def within(stage: str) -> Callable[[float], None]:
        before = sum(list(expected.values())[: list(expected).index(stage)])
        return lambda share: report((before + share * expected[stage]) / sum(expected.values()), stage)

    started = time.perf_counter()
    training = train(scenario, within("Training"))
    trained = time.perf_counter()
    evaluation = evaluate(scenario, training, within("Evaluating"))
    per_path = (scenario.solver.evaluation_paths, evaluation.prices.shape[2])
    result = Result(
        scenario=scenario,
        version=__version__,
        strategies={name: ledger.result() for name, ledger in evaluation.ledgers.items()},
        price_edges_eur_mwh=density_edges_eur_mwh(scenario),
        path_final_prices=np.broadcast_to(evaluation.prices[-1], per_path).copy(),
        path_mean_prices=np.broadcast_to(evaluation.prices.mean(axis=0), per_path).copy(),
        sample_prices=evaluation.prices[:, :SAMPLE_PATHS].swapaxes(0, 1).copy(),
        policy_map=policy_map(scenario, training),
        bounds=None,
        warnings=[],
        seconds={},
    )
    seconds = {"solve": trained - started, "evaluate": time.perf_counter() - trained}
    if scenario.solver.bounds:
        gap_beur, stderr_beur = optimality_gap_beur(scenario, training.policy, within("Checking optimality"))
        result = replace(
            result, bounds=Bounds(gap_beur, stderr_beur, result.value_beur("optimal")[0] + gap_beur)
        )
    highest_new_gw = training.policy.grid.new_gw(evaluation.schedule[: scenario.horizon_years].max(axis=0))
    warnings = list(find_warnings(result, highest_new_gw))
    report(1.0, list(expected)[-1])
    return replace(result, warnings=warnings, seconds=seconds | {"total": time.perf_counter() - started})
