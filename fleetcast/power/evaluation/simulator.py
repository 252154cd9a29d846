"""The evaluation's paths, year by year and at every step. Only their present state is kept."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from threading import get_ident
from typing import NamedTuple

import numpy as np

from fleetcast.kernels import WIDTH, in_parallel
from fleetcast.power.evaluation.weeks import sample_weeks
from fleetcast.power.model import Model
from fleetcast.power.result import SampleWeeks
from fleetcast.power.simulation.blocks import LANES, from_blocks, to_blocks
from fleetcast.power.simulation.books import BY_OFFER, MARGIN, TOTALS, Books, Fleet, new_books
from fleetcast.power.simulation.operation import Operator
from fleetcast.power.simulation.paths import Block, Stream, even_weather, year_keys
from fleetcast.power.simulation.price_bins import PRICE_BINS
from fleetcast.power.simulation.storage import StoreDispatch


class Holding(NamedTuple):
    """What a strategy brings to a year."""

    new_gw: np.ndarray  # (paths or 1, technologies), in service
    co2_price_eur_t: float = 0.0  # that enforces a target

    def is_same_everywhere(self) -> bool:
        return bool(np.all(self.new_gw == self.new_gw[:1]))

    def content(self) -> tuple[bytes, float]:
        return (self.new_gw[:1] if self.is_same_everywhere() else self.new_gw).tobytes(), self.co2_price_eur_t


class Outcome(NamedTuple):
    """One holding's year. The rows are those of `simulation.books`."""

    totals: np.ndarray  # (TOTALS, paths)
    margin_beur_gw: np.ndarray  # (paths, technologies)
    mean_by_offer: np.ndarray  # (BY_OFFER, offers)
    price_counts: np.ndarray
    weather: np.ndarray  # (paths,): the weather year that each drew
    weeks: SampleWeeks | None  # if asked for


class _Batch(NamedTuple):
    """One block to be dispatched."""

    number: int  # of the block of states that it starts from
    weather: np.ndarray  # (LANES,)
    lanes: int
    repeats: int = 1  # how many paths each lane stands for

    def has_same_years(self, other: "_Batch") -> bool:
        return self.number == other.number and np.array_equal(
            self.weather[: self.lanes], other.weather[: other.lanes]
        )


class _Sampled(NamedTuple):
    """By fleet: the sample weeks, and the use of the stores, which need not be found again."""

    batch: _Batch
    weeks: Sequence[SampleWeeks]
    uses: Sequence[StoreDispatch | None]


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

    def run_year(
        self,
        year: int,
        holdings: Sequence[Holding],
        with_weeks: bool = False,
        meanwhile: Callable[[], None] | None = None,
    ) -> list[Outcome]:
        paths = self._model.evaluation_paths
        technologies = len(self._model.plants.names)
        distinct, places = _distinct(holdings)
        batches, lane_of_path = self._batches(year, distinct)
        states = self._states if lane_of_path is None else self._states[[0] * len(batches)]
        offers = len(self._model.system.is_store)
        totals = np.empty((len(distinct), TOTALS, len(batches), LANES))
        margins = np.empty((len(distinct), technologies, len(batches), LANES))
        by_offer = np.empty((len(batches), len(distinct), BY_OFFER, offers))
        # By thread, and by how many paths a lane stands for. Their counts of prices add up over the batches.
        kept_books: dict[tuple[int, int], Books] = defaultdict(
            lambda: new_books(offers, len(distinct))._replace(
                price_counts=np.zeros((len(distinct), PRICE_BINS), np.int64)
            )
        )
        first_block = self._block(year, batches[0])
        fleets = self._fleets(year, distinct)
        sampled = (
            self._sample_weeks(year, fleets.at(0), self._only_weather_differs(distinct))
            if with_weeks
            else None
        )

        def task(place: int, _stop: int) -> None:
            batch = batches[place]
            own_fleets = fleets.at(batch.number % len(fleets.old_gw))
            uses = sampled.uses if sampled and batch.has_same_years(sampled.batch) else ()
            block = Block(first_block.keys, batch.number, first_block.year, batch.weather)
            books = kept_books[get_ident(), batch.repeats]
            books.totals.fill(0)
            books.by_offer.fill(0)
            self._operator.run(states[place], block, batch.lanes, own_fleets, books, uses)
            totals[:, :, place] = books.totals
            margins[:, :, place] = books.by_offer[:, MARGIN, :technologies]
            by_offer[place] = batch.repeats * books.by_offer[..., : batch.lanes].sum(axis=-1)

        in_parallel(task, len(batches), 1, meanwhile)
        if lane_of_path is not None:
            self._states[:] = states[0]
        price_counts = np.sum(
            [repeats * own.price_counts for (_, repeats), own in kept_books.items()], axis=0
        )
        lanes = slice(paths) if lane_of_path is None else lane_of_path
        found = [
            Outcome(
                totals=totals[place].reshape(TOTALS, -1)[:, lanes],
                margin_beur_gw=margins[place].reshape(technologies, -1)[:, lanes].T,
                mean_by_offer=by_offer[:, place].sum(axis=0) / paths,
                price_counts=price_counts[place],
                weather=self._weather[year, :paths],
                weeks=sampled.weeks[place] if sampled else None,
            )
            for place in range(len(distinct))
        ]
        return [found[place] for place in places]

    def _sample_weeks(self, year: int, fleets: Fleet, only_weather_differs: bool) -> _Sampled:
        """Of the year that is about to be run, from the first block of paths."""
        lane_of_path = np.arange(min(LANES, self._model.evaluation_paths))
        batch = _Batch(0, self._weather[year, :LANES], len(lane_of_path))
        if only_weather_differs:
            weather, lane_of_path = np.unique(batch.weather[lane_of_path], return_inverse=True)
            batch = _Batch(0, to_blocks(weather)[0], len(weather))
        block = self._block(year, batch)
        conditions = self._operator.whole_year(self._states[0].copy(), block, batch.lanes)

        def task(place: int, _stop: int) -> tuple[SampleWeeks, StoreDispatch | None]:
            fleet = fleets.at(place)
            ahead, used = self._operator.look_ahead(conditions, block, batch.lanes, fleet)
            return sample_weeks(self._model, conditions, year, lane_of_path, fleet, ahead, used), used

        return _Sampled(batch, *zip(*in_parallel(task, len(fleets.old_gw), 1), strict=True))

    def _only_weather_differs(self, holdings: Sequence[Holding]) -> bool:
        """Whether paths that draw the same weather year are the same."""
        return not self._model.has_noise and all(holding.is_same_everywhere() for holding in holdings)

    def _batches(self, year: int, holdings: Sequence[Holding]) -> tuple[list[_Batch], np.ndarray | None]:
        """Each path has a lane of its own, or else the one given here, counted through all batches."""
        paths = self._model.evaluation_paths
        if self._only_weather_differs(holdings):
            batches, lane_of_path = _by_weather_year(self._weather[year, :paths])
            if sum(-(-batch.lanes // WIDTH) for batch in batches) < paths / WIDTH:
                return batches, lane_of_path
        by_block = self._weather[year].reshape(-1, LANES)
        return [
            _Batch(number, weather, min(LANES, paths - number * LANES))
            for number, weather in enumerate(by_block)
        ], None

    def _block(self, year: int, batch: _Batch) -> Block:
        keys = year_keys(self._model.seed, Stream.EVALUATION, year)
        return Block(keys, batch.number, np.full(LANES, year, np.uint32), batch.weather)

    def _fleets(self, year: int, holdings: Sequence[Holding]) -> Fleet:
        """Stacked by block, or once for all blocks, and then by holding."""
        new_gw = np.stack(np.broadcast_arrays(*(to_blocks(holding.new_gw) for holding in holdings)), axis=1)
        co2_price_eur_t = np.array([[holding.co2_price_eur_t] for holding in holdings])
        return self._operator.fleet(np.full(LANES, year), new_gw, co2_price_eur_t)


def _by_weather_year(weather: np.ndarray) -> tuple[list[_Batch], np.ndarray]:
    """A lane for each weather year that the paths drew, and each path's lane.

    A batch counts the prices of all its lanes together, so its years must be drawn equally often.
    """
    repeats = np.bincount(weather)
    lane_of_year = np.zeros(len(repeats), int)
    batches: list[_Batch] = []
    for count in np.unique(repeats[repeats > 0]).tolist():
        years = np.flatnonzero(repeats == count).astype(np.uint32)
        lane_of_year[years] = len(batches) * LANES + np.arange(len(years))
        for number, block in enumerate(to_blocks(years)):
            batches.append(_Batch(0, block, min(LANES, len(years) - number * LANES), count))
    return batches, lane_of_year[weather]


def _distinct(holdings: Sequence[Holding]) -> tuple[list[Holding], list[int]]:
    """Strategies often hold the same fleet: the different ones, and each holding's place among them."""
    contents = [holding.content() for holding in holdings]
    distinct = dict(zip(contents, holdings, strict=True))
    return list(distinct.values()), [list(distinct).index(content) for content in contents]
