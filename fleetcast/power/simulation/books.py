"""What goes into a dispatch, and the sums that come out. The last axis is lanes, or paths."""

from typing import NamedTuple

import numpy as np

from fleetcast.power.simulation.blocks import LANES
from fleetcast.power.simulation.price_bins import PRICE_BINS

# Rows of `Books.totals`. These are sums over the steps:
PRICE, SHORT_STEPS, UNSERVED_GW, DEMAND_GW = range(4)
# These are discounted to the year's start, in 10⁹ € (for unserved energy, per €/MWh):
REVENUE, RUNNING_COST, UNSERVED_WORTH, TRADE_COST = range(4, 8)
PEAK_GW = 8
EXCESS_COST = 9  # the most by which the use of the stores can miss the least cost, discounted likewise
TOTALS = 10

# Rows of `Books.by_offer`, summed over the steps. A neighbour's output is imports and its intake exports; a
# store's are discharge and charging. Sales are output times price. The margin is what one more GW earns above
# its running cost, discounted to the year's start, in 10⁹ €.
OUTPUT_GW, INTAKE_GW, CURTAILED_GW, SALES, MARGIN = range(5)
BY_OFFER = 5


class Fleet(NamedTuple):
    """One strategy's capacity and the prices of its targets, in float32."""

    old_gw: np.ndarray  # (offers, lanes); a neighbour's is its imports and exports together
    new_gw: np.ndarray  # (offers, lanes)
    co2_price_eur_t: np.ndarray  # (lanes,): enforces a target in the merit order, and costs nobody anything
    shortage_eur_mwh: np.ndarray  # (lanes,): the cost of one more MWh while load is shed


class Books(NamedTuple):
    totals: np.ndarray  # (TOTALS, lanes)
    by_offer: np.ndarray  # (BY_OFFER, offers, lanes)
    price_counts: np.ndarray  # (PRICE_BINS or 0,), over all lanes


def new_books(offers: int, *leading: int, count_prices: bool = True) -> Books:
    return Books(
        np.zeros((*leading, TOTALS, LANES)),
        np.zeros((*leading, BY_OFFER, offers, LANES)),
        np.zeros((*leading, PRICE_BINS * count_prices), np.int64),
    )
