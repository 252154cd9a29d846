"""Simulated years for the training: what a fleet costs in each, and what one more GW would save."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetcast.kernels import WIDTH, in_parallel
from fleetcast.power.model import Model
from fleetcast.power.simulation import books
from fleetcast.power.simulation.blocks import LANES, to_blocks
from fleetcast.power.simulation.operation import Operator, Purpose
from fleetcast.power.simulation.paths import Block, Stream, even_weather, year_keys


class TargetPrices(NamedTuple):
    """What enforces the targets in each year."""

    co2_eur_t: np.ndarray
    lost_load_eur_mwh: np.ndarray  # on top of the value of lost load


class YearSamples(NamedTuple):
    """Arrays are (fleets, years, paths, …). Money is discounted to the start of the study."""

    cost_beur: np.ndarray  # of running, trade and lost load, with the targets' prices
    excess_beur: np.ndarray  # the most by which that can lie above the least cost
    saving_beur_gw: np.ndarray  # by technology
    co2_mt: np.ndarray
    loss_of_load_hours: np.ndarray


class YearSampler:
    def __init__(self, model: Model, stream: Stream, purpose: Purpose) -> None:
        self._model = model
        self._stream = stream
        self._operator = Operator(model, purpose)

    def sample(
        self,
        states: np.ndarray,
        fleets_gw: Sequence[np.ndarray],
        prices: TargetPrices,
        batch: int,
        weather: np.ndarray | None = None,
    ) -> YearSamples:
        """One year from each of the (years, paths, rows) states, for each (years, paths, technologies) new
        fleet.

        No year's dispatch hangs on another's, so all of them go side by side. A batch has random numbers of
        its own, and draws its (years, paths) `weather` unless that is given.
        """
        model = self._model
        years, paths, rows = states.shape
        year = np.repeat(np.arange(years, dtype=np.uint32), paths)
        if weather is None:
            weather = even_weather(model, self._stream, batch, years, paths)
        weather = weather.astype(np.uint32).ravel()
        keys = year_keys(model.seed, self._stream, 0, batch)
        new_gw = np.stack([gw.reshape(years * paths, -1) for gw in fleets_gw], axis=1)

        def task(start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
            def in_lanes(values: np.ndarray) -> np.ndarray:
                return to_blocks(values[start:stop])[0]

            block = Block(keys, start // WIDTH, in_lanes(year), in_lanes(weather))
            target_prices = [price[block.year] for price in prices]
            fleets = self._operator.fleet(block.year, in_lanes(new_gw), *target_prices)
            found = books.new_books(len(model.system.is_store), len(fleets_gw))
            self._operator.run(in_lanes(states.reshape(-1, rows)), block, stop - start, fleets, found)
            return found.totals[..., : stop - start], found.by_offer[..., : stop - start]

        # Few lanes are still split in two, for two cores.
        chunk = min(LANES, WIDTH * -(-len(year) // (2 * WIDTH)))
        totals, by_offer = (
            np.concatenate(parts, axis=-1).reshape(*parts[0].shape[:-1], years, paths)
            for parts in zip(*in_parallel(task, len(year), chunk), strict=True)
        )
        return self._summed(totals, by_offer[:, :, : len(model.plants.names)], prices)

    def _summed(self, totals: np.ndarray, by_technology: np.ndarray, prices: TargetPrices) -> YearSamples:
        model = self._model
        timeline = model.timeline
        weight = timeline.year_weights()[:, None]
        emitted_t_h = np.einsum("ftyp,t->fyp", by_technology[:, books.OUTPUT_GW], model.plants.emission_t_mwh)
        cost_beur = totals[:, books.RUNNING_COST] + totals[:, books.TRADE_COST]
        cost_beur += totals[:, books.UNSERVED_WORTH] * (
            model.lost_load_eur_mwh + prices.lost_load_eur_mwh[:, None]
        )
        cost_beur += emitted_t_h * model.system.step_worth.mean() * prices.co2_eur_t[:, None]
        return YearSamples(
            cost_beur=weight * cost_beur,
            excess_beur=weight * totals[:, books.EXCESS_COST],
            saving_beur_gw=np.moveaxis(weight * by_technology[:, books.MARGIN], 1, -1),
            co2_mt=emitted_t_h * timeline.step_hours / 1000,
            loss_of_load_hours=totals[:, books.SHORT_STEPS] * timeline.step_hours,
        )
