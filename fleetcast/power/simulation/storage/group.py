"""The caller's arrays, cut into groups of as many lanes as fill one vector."""

from typing import NamedTuple

import numpy as np

from fleetcast.kernels import aligned_zeros
from fleetcast.power.simulation.storage.lanes import WIDTH

_FLOOR_OF_CHEAPEST_COST = 2.0**-9
_FLOOR_OF_LOST_LOAD = (2.0**-26, 2.0**-15)  # at least, at most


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


class Market(NamedTuple):
    """A group's demand and offers."""

    demand: np.ndarray  # (steps, WIDTH), less the offers that cost nothing
    offer: np.ndarray  # (steps, offers, WIDTH), the others
    cost: np.ndarray  # (offers, WIDTH)
    floor: np.ndarray  # (WIDTH,), the small price that stands for 0
    lost_load: np.ndarray  # (WIDTH,)


class StoreGroup(NamedTuple):
    """A group's stores. Energy is counted in GW·steps."""

    power: np.ndarray  # (stores, steps, WIDTH), available for discharging
    inflow: np.ndarray  # (stores, steps, WIDTH)
    energy: np.ndarray  # (stores, WIDTH)
    variable_cost: np.ndarray  # (stores, WIDTH)
    efficiency: tuple[np.float32, ...]  # Tuples tell the compiler how many stores there are.
    charge_ratio: tuple[np.float32, ...]


def vectors(*shape: int, dtype: type = np.float32) -> np.ndarray:
    """Zeros of shape (*shape, WIDTH)."""
    return aligned_zeros((*shape, WIDTH), np.dtype(dtype))


def packed(values: np.ndarray, lanes: slice) -> np.ndarray:
    """Some lanes as whole vectors. Copies of the last lane fill them."""
    chosen = values[..., lanes]
    result = vectors(*chosen.shape[:-1])
    result[..., : chosen.shape[-1]] = chosen
    result[..., chosen.shape[-1] :] = chosen[..., -1:]
    return result


def market_of(
    demand_gw: np.ndarray,
    offer_gw: np.ndarray,
    cost_eur_mwh: np.ndarray,
    lost_load_eur_mwh: np.ndarray,
    lanes: slice,
) -> Market:
    demand = packed(demand_gw, lanes)
    lost_load = packed(lost_load_eur_mwh, lanes)
    cost = packed(cost_eur_mwh, lanes)
    cheapest = lost_load.copy()
    paid_offers = {}
    for index, offer_cost in enumerate(cost):
        offer = packed(offer_gw[:, index], lanes)
        is_free = offer_cost <= 0
        if is_free.any():
            demand -= offer * is_free
            offer *= ~is_free
        is_present = offer.any(axis=0)
        if is_present.any():
            paid_offers[index] = offer
            cheapest = np.where(is_present, np.minimum(cheapest, offer_cost), cheapest)
    offers = vectors(len(demand), len(paid_offers))
    for place, offer in enumerate(paid_offers.values()):
        offers[:, place] = offer
    least, most = _FLOOR_OF_LOST_LOAD
    floor = np.clip(cheapest * _FLOOR_OF_CHEAPEST_COST, least * lost_load, most * lost_load)
    return Market(demand, offers, cost[list(paid_offers)], floor, lost_load)


def stores_of(stores: Stores, step_hours: float, lanes: slice) -> StoreGroup:
    power_gw = packed(stores.power_gw, lanes)
    power = packed(stores.availability.swapaxes(0, 1), lanes)
    power *= power_gw[:, None]
    # Room beyond a year's discharge is never used, and would only cost digits.
    full_steps = np.minimum(stores.hours / step_hours, 1.01 * power.shape[1])
    return StoreGroup(
        power=power,
        inflow=packed(stores.inflow_gw.swapaxes(0, 1), lanes),
        energy=power_gw * full_steps.astype(np.float32)[:, None],
        variable_cost=packed(stores.variable_cost_eur_mwh, lanes),
        efficiency=tuple(stores.efficiency.astype(np.float32)),
        charge_ratio=tuple(stores.charge_ratio.astype(np.float32)),
    )
