"""All strategies on the same fresh paths, year by year and at every step."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from threading import get_ident

import numpy as np

from fleetcast.kernels import in_parallel
from fleetcast.power.evaluation.ledger import Ledger
from fleetcast.power.model import Model
from fleetcast.power.simulation import merit_order
from fleetcast.power.simulation.blocks import LANES, from_blocks, to_blocks
from fleetcast.power.simulation.paths import Stream, year_keys
from fleetcast.power.solvers.policy import Policy, Progress

_Outcome = tuple[np.ndarray, np.ndarray]  # the (rows, paths) totals, and the count of prices


@dataclass(frozen=True)
class Evaluation:
    ledgers: dict[str, Ledger]
    prices: np.ndarray  # (horizon_years, paths, prices), at the decision dates


def evaluate(model: Model, policies: Mapping[str, Policy], progress: Progress) -> Evaluation:
    years = model.timeline.years
    orderings = {name: policy.start(model.evaluation_paths) for name, policy in policies.items()}
    ledgers = {name: Ledger(model) for name in policies}
    simulator = Simulator(model)
    prices = []
    for year in range(years):
        progress(year / years)
        states = simulator.states()
        prices.append(states[:, model.factors.first_price_row :].copy())
        fleets = [ledger.order(year, orderings[name](year, states)) for name, ledger in ledgers.items()]
        for ledger, outcome in zip(ledgers.values(), simulator.run_year(year, fleets), strict=True):
            ledger.close_year(year, *outcome)
    return Evaluation(ledgers, np.array(prices[: model.timeline.horizon_years]))


class Simulator:
    """The evaluation paths. Only their present state is kept."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._moves = model.factors.transitions(model.timeline.steps)
        self._blocks = to_blocks(model.factors.today(model.evaluation_paths))

    def states(self) -> np.ndarray:
        return from_blocks(self._blocks, self._model.evaluation_paths).copy()

    def run_year(self, year: int, new_gw: list[np.ndarray]) -> list[_Outcome]:
        """The outcome for each (paths or 1, technologies) fleet."""
        model = self._model
        paths = model.evaluation_paths
        contents = [(fleet[:1] if np.all(fleet == fleet[:1]) else fleet).tobytes() for fleet in new_gw]
        distinct = dict(zip(contents, new_gw, strict=True))  # strategies often hold the same fleet
        blocks = len(self._blocks)
        old_gw = model.plants.old_gw[year].astype(np.float32)
        fleets = np.empty((blocks, len(distinct), len(old_gw), LANES), np.float32)
        for place, fleet in enumerate(distinct.values()):
            fleets[:, place] = to_blocks(fleet)
        totals = np.empty((len(distinct), merit_order.GENERATION_GW + len(old_gw), blocks, LANES))
        setting = model.system, year, self._moves, year_keys(model.seed, Stream.EVALUATION, year)
        counts_by_thread: dict[int, np.ndarray] = defaultdict(
            lambda: np.zeros((len(distinct), merit_order.PRICE_BINS), np.int64)
        )

        def task(block: int, _stop: int) -> None:
            sums = np.zeros((*totals.shape[:2], LANES))
            live_lanes = min(LANES, paths - block * LANES)
            counts = counts_by_thread[get_ident()]
            state = self._blocks[block]
            merit_order.run_year(state, *setting, block, live_lanes, old_gw, fleets[block], sums, counts)
            totals[:, :, block] = sums

        in_parallel(task, blocks, 1)
        per_path = totals.reshape(*totals.shape[:2], -1)[..., :paths]
        price_counts = np.sum(list(counts_by_thread.values()), axis=0)
        places = [list(distinct).index(content) for content in contents]
        return [(per_path[place], price_counts[place]) for place in places]
