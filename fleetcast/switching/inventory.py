"""Costs for modes that are the levels of an inventory."""

import reprlib

import numpy as np
from numpy.typing import ArrayLike

from fleetcast.switching.engine.matrix_moves import MatrixCosts
from fleetcast.switching.inputs import finite_array


class InventoryCosts:
    """Mode i holds i units. At each date some can be bought at the price `buy` each, or sold at `sell`.

    A price is a number or an array over the paths, and None forbids that direction. `most_bought` and
    `most_sold` limit the units of one date: each is a whole number, or one for each level to move from.
    Solving takes time in modes × (most bought + most sold).
    """

    def __init__(
        self,
        *,
        buy: ArrayLike | None = None,
        sell: ArrayLike | None = None,
        most_bought: ArrayLike = 1,
        most_sold: ArrayLike = 1,
    ) -> None:
        self._buy = finite_array("buy", 0.0 if buy is None else buy)
        self._sell = finite_array("sell", 0.0 if sell is None else sell)
        self._most_bought = _read_limit("most_bought", most_bought) * (buy is not None)
        self._most_sold = _read_limit("most_sold", most_sold) * (sell is not None)


def as_band(costs: InventoryCosts, modes: int, paths: int) -> MatrixCosts:
    """The band of the matrix of costs that holds every allowed move."""
    level = np.arange(modes)
    up = np.minimum(_spread("most_bought", costs._most_bought, modes, "level"), modes - 1 - level).astype(int)
    down = np.minimum(_spread("most_sold", costs._most_sold, modes, "level"), level).astype(int)
    width = int((up + down).max()) + 1
    first = np.minimum(level - down, modes - width)
    change = first[:, None] + np.arange(width) - level[:, None]
    is_trade = (change <= up[:, None]) & (change >= -down[:, None]) & (change != 0)
    # One row of costs for each change of level, from the largest sale to the largest purchase.
    sales = np.arange(-down.max(), 0)[:, None] * _spread("sell", costs._sell, paths, "path")
    purchases = np.arange(1, up.max() + 1)[:, None] * _spread("buy", costs._buy, paths, "path")
    return MatrixCosts(
        common=np.where(is_trade | (change == 0), 0.0, np.inf),
        row=np.where(is_trade, change + len(sales) - (change > 0), -1),
        by_path=np.concatenate([sales, purchases]),
        first_destination=first,
    )


def _read_limit(name: str, given: ArrayLike) -> np.ndarray:
    limit = finite_array(name, given)
    if (limit < 0).any() or (limit % 1).any():
        raise ValueError(f"{name}: expected whole numbers of at least 0, got {reprlib.repr(given)}")
    return limit


def _spread(name: str, values: np.ndarray, count: int, each: str) -> np.ndarray:
    if values.shape not in ((), (count,), (1, count)):
        raise ValueError(
            f"{name}: expected one number, or one per {each} ({count}), got shape {values.shape}"
        )
    return np.broadcast_to(values.ravel(), count)
