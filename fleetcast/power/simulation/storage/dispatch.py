"""The dispatch of all stores through a year: first the prices, then outputs that fit them."""

from typing import NamedTuple

import numpy as np

from fleetcast.power.simulation.storage.group import (
    Market,
    StoreGroup,
    Stores,
    market_of,
    packed,
    stores_of,
)
from fleetcast.power.simulation.storage.joint_worth import joint_worth
from fleetcast.power.simulation.storage.lanes import WIDTH
from fleetcast.power.simulation.storage.one_store import Store
from fleetcast.power.simulation.storage.outputs import operate_alone, operate_together
from fleetcast.power.simulation.storage.prices import arbitrage_worth, clearing_price, earnings, without_floor

MOST_STORES = 6
# Rounding hides a store from the joint search if it is this much smaller than the largest.
_SMALL_POWER = 1e-2
_SMALL_ENERGY = 1e-4
_LEAST_POWER_PER_INFLOW = 1e-6


class StoreDispatch(NamedTuple):
    output_gw: np.ndarray  # (steps, stores, lanes): discharge less charge, at the grid
    price_eur_mwh: np.ndarray  # (steps, lanes): the cost of one more MWh
    spilled_gwh: np.ndarray  # (stores, lanes)
    margin: np.ndarray  # (stores, lanes): what one more GW saves in the year, in GWh·€/MWh
    start_gwh: np.ndarray  # (stores, lanes): the content with which the year begins and ends


def dispatch_stores(
    demand_gw: np.ndarray,
    offer_gw: np.ndarray,
    cost_eur_mwh: np.ndarray,
    lost_load_eur_mwh: np.ndarray,
    stores: Stores,
    step_hours: float,
) -> StoreDispatch:
    """The least-cost use of the stores in each lane's year.

    The shapes are `demand_gw` (steps, lanes), `offer_gw` (steps, offers, lanes), `cost_eur_mwh` (offers,
    lanes) and `lost_load_eur_mwh` (lanes,). Costs lie between 0 and the value of lost load, in any order.
    """
    steps, lanes = demand_gw.shape
    count = len(stores.hours)
    _check_shapes(demand_gw, offer_gw, cost_eur_mwh, lost_load_eur_mwh, stores)
    shapes = [(steps, count), (steps,), (count,), (count,), (count,)]
    result = StoreDispatch(*(np.empty((*shape, lanes), np.float32) for shape in shapes))
    for first in range(0, lanes, WIDTH):
        chosen = slice(first, first + WIDTH)
        market = market_of(demand_gw, offer_gw, cost_eur_mwh, lost_load_eur_mwh, chosen)
        group = stores_of(stores, step_hours, chosen)
        if count == 1:
            (output, start, spilled), worth = operate_alone(market, group)
        else:
            worth = joint_worth(market, group)
            output, start, spilled = operate_together(market, group, worth, stores.hours)
        worth = without_floor(worth, market)
        price = clearing_price(market, group, worth)
        margin = _margins(stores, step_hours, chosen, market, group, price, worth)
        parts = (output.swapaxes(0, 1), price, spilled * step_hours, margin * step_hours, start * step_hours)
        for whole, part in zip(result, parts, strict=True):
            whole[..., chosen] = part[..., : lanes - first]
    return result


def _check_shapes(
    demand_gw: np.ndarray,
    offer_gw: np.ndarray,
    cost_eur_mwh: np.ndarray,
    lost_load_eur_mwh: np.ndarray,
    stores: Stores,
) -> None:
    """Kernels do not check their bounds."""
    steps, lanes = demand_gw.shape
    count = len(stores.hours)
    offers = len(cost_eur_mwh)
    if not 1 <= count <= MOST_STORES:
        raise ValueError(f"stores: expected 1 to {MOST_STORES}, got {count}")
    for name, array, shape in (
        ("offer_gw", offer_gw, (steps, offers, lanes)),
        ("cost_eur_mwh", cost_eur_mwh, (offers, lanes)),
        ("lost_load_eur_mwh", lost_load_eur_mwh, (lanes,)),
        ("power_gw", stores.power_gw, (count, lanes)),
        ("availability", stores.availability, (steps, count, lanes)),
        ("efficiency", stores.efficiency, (count,)),
        ("charge_ratio", stores.charge_ratio, (count,)),
        ("variable_cost_eur_mwh", stores.variable_cost_eur_mwh, (count, lanes)),
        ("inflow_gw", stores.inflow_gw, (steps, count, lanes)),
    ):
        if array.shape != shape:
            raise ValueError(f"{name}: expected shape {shape}, got {array.shape}")


def _margins(
    stores: Stores,
    step_hours: float,
    lanes: slice,
    market: Market,
    group: StoreGroup,
    price: np.ndarray,
    worth: np.ndarray,
) -> np.ndarray:
    """What one GW of each store earns at these prices, in GW·steps·€/MWh."""
    power = packed(stores.power_gw, lanes)
    one_gw = stores_of(stores._replace(power_gw=np.ones_like(stores.power_gw)), step_hours, lanes)
    is_small = power <= np.maximum(_SMALL_POWER * power.max(axis=0), _SMALL_ENERGY * group.energy.max(axis=0))
    margins = np.empty(power.shape)
    for index, store_worth in enumerate(worth):
        unit = Store.of(one_gw, index)
        if is_small[index].any():
            least_power = np.maximum(
                _LEAST_POWER_PER_INFLOW * unit.inflow.max(axis=0), np.finfo(np.float32).tiny
            )
            unit.inflow[:] /= np.maximum(power[index], least_power)
            store_worth = np.where(is_small[index], arbitrage_worth(unit, price, market), store_worth)
        margins[index] = earnings(unit, price, store_worth)
    return margins
