"""What the stores face: some years, each in a lane of its own."""

from typing import NamedTuple

import numpy as np

MOST_STORES = 6


class Stores(NamedTuple):
    """The stores of each lane. With power K, one gives up to K, takes up to `charge_ratio`·K and holds
    `hours`·K. Availability multiplies both powers, and not the energy."""

    power_gw: np.ndarray  # (stores, lanes)
    availability: np.ndarray  # (steps, stores, lanes)
    hours: np.ndarray  # (stores,)
    efficiency: np.ndarray  # (stores,), of the round trip, taken on charging
    charge_ratio: np.ndarray  # (stores,)
    variable_cost_eur_mwh: np.ndarray  # (stores, lanes), per MWh discharged
    inflow_gw: np.ndarray  # (steps, stores, lanes)


class StoreYears(NamedTuple):
    """Costs lie between 0 and the value of lost load, in any order."""

    demand_gw: np.ndarray  # (steps, lanes)
    offer_gw: np.ndarray  # (steps, offers, lanes)
    cost_eur_mwh: np.ndarray  # (offers, lanes)
    lost_load_eur_mwh: np.ndarray  # (lanes,)
    stores: Stores
    step_hours: float
    # These spare the caller a copy of the offers.
    offer_scale: np.ndarray | None = None  # (offers, lanes), multiplies them
    offer_rows: np.ndarray | None = None  # (offers,): each one's row in `offer_gw`, or −1 for 1 at every step

    def check_shapes(self) -> None:
        """Kernels do not check their bounds."""
        stores = self.stores
        steps, lanes = self.demand_gw.shape
        count = len(stores.hours)
        offers = len(self.cost_eur_mwh)
        rows = offers if self.offer_rows is None else self.offer_gw.shape[1]
        if not 1 <= count <= MOST_STORES:
            raise ValueError(f"stores: expected 1 to {MOST_STORES}, got {count}")
        for name, array, shape in (
            ("offer_gw", self.offer_gw, (steps, rows, lanes)),
            ("cost_eur_mwh", self.cost_eur_mwh, (offers, lanes)),
            ("lost_load_eur_mwh", self.lost_load_eur_mwh, (lanes,)),
            ("power_gw", stores.power_gw, (count, lanes)),
            ("availability", stores.availability, (steps, count, lanes)),
            ("efficiency", stores.efficiency, (count,)),
            ("charge_ratio", stores.charge_ratio, (count,)),
            ("variable_cost_eur_mwh", stores.variable_cost_eur_mwh, (count, lanes)),
            ("inflow_gw", stores.inflow_gw, (steps, count, lanes)),
        ):
            if array.shape != shape:
                raise ValueError(f"{name}: expected shape {shape}, got {array.shape}")
