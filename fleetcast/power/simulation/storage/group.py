"""The caller's arrays, cut into groups of as many lanes as fill one vector."""

import math
from typing import NamedTuple

import numpy as np

from fleetcast.kernels import VECTOR_BYTES, full, kernel, load, maximum, store, where_greater
from fleetcast.power.simulation.storage.lanes import WIDTH

# The searches work in the logarithm of the price, so a floor far below every real cost stands for 0.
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
    offer: np.ndarray  # (steps, at least as many as the costs, WIDTH): the others, then unused rows
    cost: np.ndarray  # (offers, WIDTH)
    floor: np.ndarray  # (WIDTH,), the small price that stands for 0
    lost_load: np.ndarray  # (WIDTH,)
    weight: np.ndarray  # (steps,): what each step counts for in `books`; 1 while the stores are dispatched
    typical_cost: np.ndarray  # (WIDTH,), the geometric mean of the costs and the value of lost load


class StoreGroup(NamedTuple):
    """A group's stores, the shortest first. Energy is counted in GW·steps."""

    power: np.ndarray  # (stores, steps, WIDTH), available for discharging
    inflow: np.ndarray  # (stores, steps, WIDTH)
    energy: np.ndarray  # (stores, WIDTH)
    variable_cost: np.ndarray  # (stores, WIDTH)
    efficiency: tuple[np.float32, ...]  # Tuples tell the compiler how many stores there are.
    charge_ratio: tuple[np.float32, ...]


class Store(NamedTuple):
    """One store of a `StoreGroup`."""

    power: np.ndarray
    inflow: np.ndarray
    energy: np.ndarray
    variable_cost: np.ndarray
    efficiency: np.float32
    charge_ratio: np.float32

    @staticmethod
    def of(group: StoreGroup, index: int) -> "Store":
        return Store._make(values[index] for values in group)


def vectors(*shape: int, dtype: type = np.float32) -> np.ndarray:
    """An uninitialised array of shape (*shape, WIDTH) that starts on a cache line."""
    size = math.prod(shape) * WIDTH
    memory: np.ndarray = np.empty(size + WIDTH, dtype)
    start = -memory.ctypes.data % VECTOR_BYTES // memory.itemsize
    return memory[start : start + size].reshape(*shape, WIDTH)


def as_slice(lanes: np.ndarray) -> slice | np.ndarray:
    """Rising lanes as a slice if they have no gaps, since that copies faster."""
    return slice(lanes[0], lanes[-1] + 1) if lanes[-1] - lanes[0] == len(lanes) - 1 else lanes


def packed(values: np.ndarray, lanes: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
    """Some lanes as whole vectors. Copies of the last lane fill them."""
    chosen = values[..., as_slice(lanes)]
    result = vectors(*chosen.shape[:-1]) if out is None else out
    result[..., : len(lanes)] = chosen
    result[..., len(lanes) :] = chosen[..., -1:]
    return result


def market_of(
    demand_gw: np.ndarray,
    offer_gw: np.ndarray,
    offer_scale: np.ndarray,
    cost_eur_mwh: np.ndarray,
    lost_load_eur_mwh: np.ndarray,
    lanes: np.ndarray,
) -> Market:
    demand = packed(demand_gw, lanes)
    offer = packed(offer_gw, lanes)
    cost = packed(cost_eur_mwh, lanes)
    lost_load = packed(lost_load_eur_mwh, lanes)
    largest = np.zeros_like(cost)
    _take_free_offers(demand, offer, packed(offer_scale, lanes), cost, largest)
    kept = np.flatnonzero(largest.any(axis=1))
    _move_to_front(offer, kept)
    cheapest = np.where(largest > 0, cost, lost_load).min(axis=0, initial=np.inf)
    least, most = _FLOOR_OF_LOST_LOAD
    floor = np.clip(cheapest * _FLOOR_OF_CHEAPEST_COST, least * lost_load, most * lost_load)
    share = np.where(largest > 0, np.maximum(cost, floor) / lost_load, 1).astype(np.float64)
    typical_cost = lost_load * np.exp(np.log(share).sum(axis=0) / (1 + np.count_nonzero(largest, axis=0)))
    weight = np.ones(len(demand), np.float32)
    return Market(demand, offer, cost[kept], floor, lost_load, weight, typical_cost.astype(np.float32))


@kernel
def _take_free_offers(
    demand: np.ndarray, offer: np.ndarray, scale: np.ndarray, cost: np.ndarray, largest: np.ndarray
) -> None:
    """Scale the offers, take those that cost nothing off the demand, and find each other's largest size."""
    zero = full(demand, 0)
    for step in range(len(demand)):
        rest = load(demand, (step, 0))
        for index in range(len(cost)):
            size = load(offer, (step, index, 0)) * load(scale, (index, 0))
            paid = where_greater(load(cost, (index, 0)), zero, size, zero)
            rest = rest - (size - paid)
            store(offer, (step, index, 0), paid)
            store(largest, (index, 0), maximum(load(largest, (index, 0)), paid))
        store(demand, (step, 0), rest)


@kernel
def _move_to_front(offer: np.ndarray, kept: np.ndarray) -> None:
    for step in range(len(offer)):
        for place in range(len(kept)):
            store(offer, (step, place, 0), load(offer, (step, kept[place], 0)))


def one_gw_of(stores: Stores, step_hours: float, order: np.ndarray, lanes: np.ndarray) -> StoreGroup:
    """The stores in this order, as if each had a power of 1 GW."""
    steps = len(stores.availability)
    availability = vectors(len(order), steps)
    inflow = vectors(len(order), steps)
    for place, index in enumerate(order):
        packed(stores.availability[:, index], lanes, availability[place])
        packed(stores.inflow_gw[:, index], lanes, inflow[place])
    # Room beyond a year's discharge is never used, and would only cost digits.
    energy = vectors(len(order))
    energy[:] = np.minimum(stores.hours[order] / step_hours, steps + 1)[:, None]
    return StoreGroup(
        power=availability,
        inflow=inflow,
        energy=energy,
        variable_cost=packed(stores.variable_cost_eur_mwh[order], lanes),
        efficiency=tuple(stores.efficiency[order].astype(np.float32)),
        charge_ratio=tuple(stores.charge_ratio[order].astype(np.float32)),
    )


def with_power(one_gw: StoreGroup, power_gw: np.ndarray) -> StoreGroup:
    power = np.multiply(one_gw.power, power_gw[:, None], out=vectors(*one_gw.power.shape[:2]))
    return one_gw._replace(power=power, energy=one_gw.energy * power_gw)
