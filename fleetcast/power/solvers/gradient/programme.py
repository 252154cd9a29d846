"""The choice of a fixed plan as a linear programme, with planes in place of each year's operation.

The programme's variables are, for each year of order and technology, what is built, closed and credited to
the known closures, the level, and its part above 0; and each year's cost θ:

    level[y] = level[y − 1] + built[y] − closed[y] + credited[y]
    Σ credited[≤ y] ≤ Σ closed[< y],    credited[y] ≤ the year's known closures

The credit is a choice here and a rule in the ledger, so the programme's least cost is a lower bound.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from fleetcast.power.solvers.gradient.objective import PlantCosts
from fleetcast.power.solvers.gradient.room import Room

_BUILT, _CLOSED, _CREDITED, _LEVEL, _ABOVE_ZERO = range(5)
_MOST_NODES = 300


class Planes(NamedTuple):
    """Each lies below its year's cost: `height_beur` less `saving_beur_gw` times the new GW in service."""

    year: np.ndarray  # (planes,)
    height_beur: np.ndarray  # (planes,)
    saving_beur_gw: np.ndarray  # (planes, movable technologies)


class Optimum(NamedTuple):
    levels_gw: np.ndarray  # (years, movable technologies)
    cost_beur: float  # without the old plants' fixed costs
    slack_beur: np.ndarray  # (planes,): how far each lies below its year's θ


class PlanProgramme:
    def __init__(self, room: Room, costs: PlantCosts) -> None:
        """`costs` are for one path."""
        self._room = room
        years, count = self._shape = room.lowest_gw.shape
        # Counting in units lets the same programme ask for whole ones.
        self._measure_gw = np.where(room.unit_gw > 0, room.unit_gw, room.scale_gw / 10)
        per_gw = np.zeros((5, years, count))
        per_gw[[_BUILT, _CLOSED]] = costs.order[:, 0].swapaxes(0, 1)
        per_gw[_LEVEL] = room.by_order_year(costs.holding)[:, 0]
        per_gw[_ABOVE_ZERO] = room.by_order_year(costs.renewal)[:, 0]
        self._prices_beur = (per_gw * self._measure_gw).ravel()

        self._lowest_gw, self._highest_gw = np.zeros((2, 5, years, count))
        may_close = np.isfinite(room.lowest_gw)
        self._lowest_gw[_LEVEL] = np.where(may_close, room.lowest_gw, -np.inf)
        self._highest_gw[_BUILT] = room.build_limit_gw
        self._highest_gw[_CLOSED] = np.where(may_close, np.inf, 0)
        self._highest_gw[_CREDITED] = room.closures_gw * may_close
        self._highest_gw[[_LEVEL, _ABOVE_ZERO]] = room.highest_gw

        size = years * count
        one = sparse.identity(size)
        none = sparse.csr_array((size, size))
        no_costs = sparse.csr_array((size, years))
        year_before = sparse.eye(size, k=-count)
        so_far = sparse.kron(np.tri(years), sparse.identity(count)).tocsr()[room.closures_gw.ravel() > 0]
        equalities = sparse.hstack([-one, one, -one, one - year_before, none, no_costs])
        above_zero = sparse.hstack([none, none, none, one, -one, no_costs])
        credits = so_far @ sparse.hstack([none, -year_before, one, none, none, no_costs])
        self._rules = sparse.csr_array(sparse.vstack([equalities, above_zero, credits]))  # each at most 0
        self._rules_lowest = np.where(np.arange(self._rules.shape[0]) < size, 0, -np.inf)

    def solve(
        self,
        planes: Planes,
        size_beur: float,
        around_gw: np.ndarray | float = 0.0,
        reach_gw: np.ndarray | float = np.inf,
        in_units: bool = False,
    ) -> Optimum | None:
        """The best levels within `reach_gw` of `around_gw`, or None if the search finds none. Each year needs
        a plane. `size_beur` is of the size of the total cost, and only scales the numbers."""
        money_beur = size_beur / 1000
        years, count = self._shape
        lowest_gw = self._lowest_gw.copy()
        highest_gw = self._highest_gw.copy()
        lowest_gw[_LEVEL] = np.maximum(lowest_gw[_LEVEL], around_gw - reach_gw)
        highest_gw[_LEVEL] = np.minimum(highest_gw[_LEVEL], around_gw + reach_gw)
        whole = np.zeros(lowest_gw.shape, bool)
        whole[[_BUILT, _CLOSED]] = in_units & (self._room.unit_gw > 0)
        rows, heights, sizes = self._plane_rows(planes, money_beur)
        constraints = LinearConstraint(
            sparse.vstack([self._rules, rows]),
            np.append(self._rules_lowest, heights),
            np.append(np.zeros_like(self._rules_lowest), np.full_like(heights, np.inf)),
        )
        found = milp(
            np.append(self._prices_beur / money_beur, np.ones(years)),
            constraints=constraints,
            integrality=np.append(whole, np.zeros(years)),
            bounds=Bounds(
                np.append(lowest_gw / self._measure_gw, np.full(years, -np.inf)),
                np.append(highest_gw / self._measure_gw, np.full(years, np.inf)),
            ),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": 2e-5, "presolve": in_units},
        )
        if found.x is None or (not found.success and not in_units):
            return None
        levels_gw = found.x[:-years].reshape(5, years, count)[_LEVEL] * self._measure_gw
        return Optimum(levels_gw, found.fun * money_beur, (rows @ found.x - heights) * sizes * money_beur)

    def _plane_rows(
        self, planes: Planes, money_beur: float
    ) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        """θ[year] + saving·level[year − lead], its least value, and what both were divided by."""
        years, count = self._shape
        order_year = planes.year[:, None] - self._room.lead_years
        level_columns = (_LEVEL * years + np.maximum(order_year, 0)) * count + np.arange(count)
        slopes = planes.saving_beur_gw * (order_year >= 0) * self._measure_gw / money_beur
        columns = np.column_stack([level_columns, 5 * years * count + planes.year])
        values = np.column_stack([slopes, np.ones(len(slopes))])
        heights = planes.height_beur / money_beur
        # The first planes are steep, with much load lost. HiGHS wants rows of like size.
        sizes = np.maximum(np.abs(heights), np.abs(values).max(axis=1))
        starts = np.arange(len(slopes) + 1) * (count + 1)
        entries = (values / sizes[:, None]).ravel(), columns.ravel(), starts
        return sparse.csr_array(entries, shape=(len(slopes), self._rules.shape[1])), heights / sizes, sizes
