"""All strategies on the same fresh paths, year by year and at every step."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from threading import get_ident

import numpy as np

from fleetcast.kernels import in_parallel
from fleetcast.power.evaluation.ledger import Ledger
from fleetcast.power.model import dynamics
from fleetcast.power.model import system as systems
from fleetcast.power.scenario import sizes as layout
from fleetcast.power.scenario.schema import Plan, Scenario
from fleetcast.power.simulation import merit_order as market
from fleetcast.power.simulation.blocks import LANES, from_blocks, to_blocks
from fleetcast.power.simulation.factors import Stream, draws_of
from fleetcast.power.solvers.grid.training import Training

_Outcome = tuple[np.ndarray, np.ndarray]  # the (rows, paths) totals, and the count of prices


@dataclass(frozen=True)
class Evaluation:
    ledgers: dict[str, Ledger]
    prices: np.ndarray  # (horizon_years, paths, prices), at the decision dates
    schedule: np.ndarray  # (years, paths, technologies): the optimal policy's levels


def evaluate(scenario: Scenario, training: Training, progress: Callable[[float], None]) -> Evaluation:
    years, (_, paths) = layout.solved_years(scenario), layout.simulated_paths(scenario)
    policy, grid = training.policy, training.policy.grid
    schedule = policy.empty_schedule(paths)
    fixed_orders_gw = {
        "deterministic": _orders_gw(grid.new_gw(training.mean_plan), grid.lead_years),
        "best_fixed_plan": _orders_gw(grid.new_gw(training.fixed_plan), grid.lead_years),
        "do_nothing": np.zeros((years, len(grid.shape))),
        **{plan.name: _plan_orders_gw(scenario, plan) for plan in scenario.plans},
    }
    ledgers = {name: Ledger(scenario, grid, paths) for name in ("optimal", *fixed_orders_gw)}
    simulator = _Simulator(scenario, paths)
    prices = []
    for year in range(years):
        progress(year / years)
        states = simulator.states()
        prices.append(states[:, dynamics.first_price_row(scenario) :].copy())
        policy.order(year, states, schedule)
        orders_gw = [
            policy.ordered_gw(year, schedule),
            *(gw[year : year + 1] for gw in fixed_orders_gw.values()),
        ]
        fleets = [ledger.order(year, gw) for ledger, gw in zip(ledgers.values(), orders_gw, strict=True)]
        for ledger, new_gw, outcome in zip(
            ledgers.values(), fleets, simulator.run_year(year, fleets), strict=True
        ):
            ledger.close_year(year, new_gw, *outcome)
    return Evaluation(ledgers, np.array(prices[: scenario.horizon_years]), schedule)


def _orders_gw(in_service_gw: np.ndarray, lead_years: np.ndarray) -> np.ndarray:
    """The (years, technologies) orders that deliver a schedule."""
    deliveries, orders = np.diff(in_service_gw, axis=0, prepend=0), np.zeros_like(in_service_gw)
    for technology, lead in enumerate(lead_years):
        delivered = deliveries[lead:, technology]
        orders[: len(delivered), technology] = delivered
    return orders


def _plan_orders_gw(scenario: Scenario, plan: Plan) -> np.ndarray:
    names = [technology.name for technology in scenario.technologies]
    orders = np.zeros((layout.solved_years(scenario), len(names)))
    for build in plan.builds:
        orders[build.year - scenario.start_year, names.index(build.technology)] += build.gw
    return orders.round(9)


class _Simulator:
    """The evaluation paths. Only their present state is kept."""

    def __init__(self, scenario: Scenario, paths: int) -> None:
        self._scenario, self._paths = scenario, paths
        self._system = systems.first_year_system(scenario)
        self._moves = dynamics.transitions(scenario, 1 / layout.steps_per_year(scenario))
        self._blocks = to_blocks(np.tile(dynamics.initial_state(scenario), (paths, 1)))

    def states(self) -> np.ndarray:
        return from_blocks(self._blocks, self._paths).copy()

    def run_year(self, year: int, new_gw: list[np.ndarray]) -> list[_Outcome]:
        """The outcome for each (paths or 1, technologies) fleet."""
        keys = [(fleet[:1] if np.all(fleet == fleet[:1]) else fleet).tobytes() for fleet in new_gw]
        distinct = dict(zip(keys, new_gw, strict=True))  # strategies often hold the same fleet
        blocks, technologies = len(self._blocks), len(self._scenario.technologies)
        fleets = np.empty((blocks, len(distinct), technologies, LANES), np.float32)
        for place, fleet in enumerate(distinct.values()):
            fleets[:, place] = to_blocks(fleet)
        totals = np.empty((len(distinct), market.GENERATION_GW + technologies, blocks, LANES))
        system = systems.in_year(self._system, self._scenario, year)
        draws = draws_of(self._scenario, Stream.EVALUATION, year)
        counts_by_thread: dict[int, np.ndarray] = defaultdict(
            lambda: np.zeros((len(distinct), market.PRICE_BINS), np.int64)
        )

        def task(block: int, _stop: int) -> None:
            sums, live_lanes = np.zeros((*totals.shape[:2], LANES)), min(LANES, self._paths - block * LANES)
            state, counts = self._blocks[block], counts_by_thread[get_ident()]
            market.run_year(state, system, self._moves, draws, block, live_lanes, fleets[block], sums, counts)
            totals[:, :, block] = sums

        in_parallel(task, blocks, 1)
        per_path = totals.reshape(*totals.shape[:2], -1)[..., : self._paths]
        outcomes = dict(
            zip(
                distinct,
                zip(per_path, np.sum(list(counts_by_thread.values()), axis=0), strict=True),
                strict=True,
            )
        )
        return [outcomes[key] for key in keys]
