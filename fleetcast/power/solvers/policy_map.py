"""A policy's orders over a plane of two factors: the paper's exercise frontier."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from fleetcast.kernels import in_parallel
from fleetcast.power.model import Model
from fleetcast.power.model.factors import varying_rows
from fleetcast.power.result import PolicyMap

MOST_FLEETS = 5
_MOST_FACTORS = 3
_DRAWN_RANGE = (0.01, 0.5, 0.99)

# For a year: a training path that holds each fleet to be drawn, its new GW, and its share of the paths.
Fleets = Callable[[int], tuple[np.ndarray, np.ndarray, np.ndarray]]
# For a year: the orders at (points, rows) states, each after the earlier orders of the given training path.
Orders = Callable[[int, np.ndarray, np.ndarray], np.ndarray]


def draw_policy_map(
    model: Model, states: np.ndarray, importance: np.ndarray, fleets: Fleets, orders_gw: Orders, points: int
) -> PolicyMap | None:
    """`states` are the (years, paths, rows) training states, and `importance` ranks their rows."""
    years = model.timeline.horizon_years
    technologies = len(model.plants.names)
    rows = _weightiest_rows(model, states, importance)
    if not len(rows):
        return None
    pairs = np.array(list(combinations(range(len(rows)), 2)) or [(0, 0)])
    lowest, median, highest = np.quantile(states[:years, :1000], _DRAWN_RANGE, axis=1)
    values = np.linspace(lowest[:, rows], highest[:, rows], points, axis=-1)
    fleet_new_gw = np.zeros((years, MOST_FLEETS, technologies))
    shares = np.zeros((years, MOST_FLEETS))
    order_gw = np.zeros((years, MOST_FLEETS, len(pairs), points, points, technologies), np.float32)

    def draw(year: int, _stop: int) -> None:
        examples, new_gw, fleet_shares = fleets(year)
        shown = len(examples)
        fleet_new_gw[year, :shown] = new_gw
        shares[year, :shown] = fleet_shares
        plane = np.tile(median[year], (shown, len(pairs), points, points, 1))
        for pair, (x, y) in enumerate(pairs):
            plane[:, pair, :, :, rows[y]] = values[year, y][:, None]
            plane[:, pair, :, :, rows[x]] = values[year, x]
        paths = np.repeat(examples, plane[0, ..., 0].size)
        order_gw[year, :shown] = orders_gw(year, plane.reshape(len(paths), -1), paths).reshape(
            order_gw[year, :shown].shape
        )

    in_parallel(draw, years, 1)
    names = [model.factors.rows[row].name for row in rows]
    units = [model.factors.rows[row].unit for row in rows]
    return PolicyMap(names, units, values, pairs, fleet_new_gw, shares, order_gw)


def _weightiest_rows(model: Model, states: np.ndarray, importance: np.ndarray) -> np.ndarray:
    candidates = model.factors.lasting() & varying_rows(states[model.timeline.horizon_years - 1])
    # A price that no plant pays matters only as a forecast of one that some plant does, so it comes last.
    importance = importance.copy()
    importance[model.factors.first_price_row :] *= np.where(model.system.cost_per_price.any(axis=0), 1, 1e-6)
    ranked = np.argsort(-importance, kind="stable")
    return ranked[(candidates & (importance > 0))[ranked]][:_MOST_FACTORS]
