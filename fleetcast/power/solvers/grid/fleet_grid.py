"""The fleets that may be held, and what it costs to go from one to another."""

import math

import numpy as np

from fleetcast.power.model import Model
from fleetcast.switching.engine import GridCosts


class FleetGrid:
    """A fleet is a level for each technology, or the number of that combination in C order."""

    def __init__(self, model: Model) -> None:
        self._plants = plants = model.plants
        self._timeline = model.timeline
        self.unit_gw = np.where(plants.unit_gw > 0, plants.unit_gw, 1.0)  # 0 only where nothing may change
        self.lead_years = plants.lead_years
        self.start_levels = np.round(plants.closable_gw / self.unit_gw).astype(int)
        new_units = np.round(plants.max_new_gw / self.unit_gw).astype(int)
        self.shape = tuple((self.start_levels + new_units + 1).tolist())
        self.count = math.prod(self.shape)
        self.start = int(self.number(self.start_levels))
        self.all_levels = self.levels(np.arange(self.count))

    def lead_times(self) -> list[int]:
        """The distinct lead times, shortest first, of the technologies that can be built or closed."""
        return sorted(set(self.lead_years[np.array(self.shape) > 1].tolist())) or [0]

    def number(self, levels: np.ndarray) -> np.ndarray:
        return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(levels, -1, 0)), self.shape))

    def levels(self, numbers: np.ndarray) -> np.ndarray:
        return np.stack(np.unravel_index(numbers, self.shape), axis=-1)

    def new_gw(self, levels: np.ndarray, year: int = 0) -> np.ndarray:
        return (levels - self.start_levels) * self.unit_gw

    def delivery_costs(self, year: int) -> GridCosts:
        """The discounted cost of changing the fleet in service as `year` starts, paid a lead time earlier."""
        plants = self._plants
        order_year = year - self.lead_years
        in_time = order_year >= 0
        discount = self._timeline.discount(order_year)
        build_beur_gw = plants.build_beur_gw[np.maximum(order_year, 0), np.arange(len(self.shape))]
        return GridCosts(
            self.shape,
            up=np.where(in_time, discount * self.unit_gw * build_beur_gw, np.inf),
            up_fixed=discount * plants.build_fixed_beur,
            down=np.where(in_time & plants.may_close, discount * self.unit_gw * plants.close_beur_gw, np.inf),
            down_fixed=discount * plants.close_fixed_beur,
        )
