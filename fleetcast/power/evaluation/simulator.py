"""The evaluation's paths, year by year and at every step. Only their present state is kept."""

from collections import defaultdict
from collections.abc import Sequence
from threading import get_ident
from typing import NamedTuple

import numpy as np

from fleetcast.kernels import in_parallel
from fleetcast.power.evaluation.weeks import sample_weeks
from fleetcast.power.model import Model
from fleetcast.power.result import SampleWeeks
from fleetcast.power.simulation.blocks import LANES, from_blocks, to_blocks
from fleetcast.power.simulation.books import BY_OFFER, MARGIN, TOTALS, Fleet
from fleetcast.power.simulation.operation import Operator
from fleetcast.power.simulation.paths import Block, Stream, even_weather, year_keys
from fleetcast.power.simulation.price_bins import PRICE_BINS


class Holding(NamedTuple):
    """What a strategy brings to a year."""

    new_gw: np.ndarray  # (paths or 1, technologies), in service
    co2_price_eur_t: float = 0.0  # that enforces a target

    def content(self) -> tuple[bytes, float]:
        same_everywhere = np.all(self.new_gw == self.new_gw[:1])
        return (self.new_gw[:1] if same_everywhere else self.new_gw).tobytes(), self.co2_price_eur_t


class Outcome(NamedTuple):
    """One holding's year. The rows are those of `simulation.books`."""

    totals: np.ndarray  # (TOTALS, paths)
    margin_beur_gw: np.ndarray  # (paths, technologies)
    mean_by_offer: np.ndarray  # (BY_OFFER, offers)
    price_counts: np.ndarray
    weather: np.ndarray  # (paths,): the weather year that each drew


class Simulator:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._operator = Operator(model)
        self._states = to_blocks(model.factors.today(model.evaluation_paths))
        years = model.timeline.years
        self._weather = np.zeros((years, len(self._states) * LANES), np.uint32)
        if len(model.weather_chances) > 1:
            drawn = even_weather(model, Stream.EVALUATION, 0, years, model.evaluation_paths)
            self._weather[:, : model.evaluation_paths] = drawn

    def states(self) -> np.ndarray:
        return from_blocks(self._states, self._model.evaluation_paths).copy()

    def run_year(self, year: int, holdings: Sequence[Holding]) -> list[Outcome]:
        paths = self._model.evaluation_paths
        technologies = len(self._model.plants.names)
        distinct, places = _distinct(holdings)
        blocks = len(self._states)
        totals = np.empty((len(distinct), TOTALS, blocks, LANES))
        margins = np.empty((len(distinct), technologies, blocks, LANES))
        by_offer = np.empty((blocks, len(distinct), BY_OFFER, len(self._model.system.is_store)))
        counts_by_thread: dict[int, np.ndarray] = defaultdict(
            lambda: np.zeros((len(distinct), PRICE_BINS), np.int64)
        )
        fleets = list(zip(*(self._fleets(year, holding) for holding in distinct), strict=True))

        def task(number: int, _stop: int) -> None:
            block = self._block(year, number)
            lanes = min(LANES, paths - number * LANES)
            books = self._operator.run(self._states[number], block, lanes, fleets[number])
            totals[:, :, number] = books.totals
            margins[:, :, number] = books.by_offer[:, MARGIN, :technologies]
            by_offer[number] = books.by_offer[..., :lanes].sum(axis=-1)
            counts_by_thread[get_ident()] += books.price_counts

        in_parallel(task, blocks, 1)
        price_counts = np.sum(list(counts_by_thread.values()), axis=0)
        return [
            Outcome(
                totals=totals[place].reshape(TOTALS, -1)[:, :paths],
                margin_beur_gw=margins[place].reshape(technologies, -1)[:, :paths].T,
                mean_by_offer=by_offer[:, place].sum(axis=0) / paths,
                price_counts=price_counts[place],
                weather=self._weather[year, :paths],
            )
            for place in places
        ]

    def weeks_ahead(self, year: int, holdings: Sequence[Holding]) -> list[SampleWeeks]:
        """Sample weeks of the year that is about to be run, from the first block of paths."""
        distinct, places = _distinct(holdings)
        block = self._block(year, 0)
        lanes = min(LANES, self._model.evaluation_paths)
        window = self._operator.whole_year(self._states[0].copy(), block)

        def task(place: int, _stop: int) -> SampleWeeks:
            fleet = self._fleets(year, distinct[place])[0]
            return sample_weeks(self._model, self._operator, window, block, lanes, fleet)

        found = in_parallel(task, len(distinct), 1)
        return [found[place] for place in places]

    def _block(self, year: int, number: int) -> Block:
        keys = year_keys(self._model.seed, Stream.EVALUATION, year)
        weather = self._weather[year, number * LANES : (number + 1) * LANES]
        return Block(keys, number, np.full(LANES, year, np.uint32), weather)

    def _fleets(self, year: int, holding: Holding) -> list[Fleet]:
        """One for each block."""
        new_gw = to_blocks(holding.new_gw)
        first = self._operator.fleet(np.full(LANES, year), new_gw[0], holding.co2_price_eur_t)
        padded = np.zeros((len(new_gw), *first.new_gw.shape), np.float32)
        padded[:, : new_gw.shape[1]] = new_gw
        return [first._replace(new_gw=padded[number % len(padded)]) for number in range(len(self._states))]


def _distinct(holdings: Sequence[Holding]) -> tuple[list[Holding], list[int]]:
    """Strategies often hold the same fleet: the different ones, and each holding's place among them."""
    contents = [holding.content() for holding in holdings]
    distinct = dict(zip(contents, holdings, strict=True))
    return list(distinct.values()), [list(distinct).index(content) for content in contents]
