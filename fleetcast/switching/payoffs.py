"""The profits and costs that some paths face at one date, and their best choice given a fit."""

import math
from typing import Any

import numpy as np

from fleetcast.switching.dates import Dates
from fleetcast.switching.engine.fit import Fit
from fleetcast.switching.engine.grid_costs import GridCosts, discounted
from fleetcast.switching.engine.grid_moves import move_on_grid
from fleetcast.switching.engine.grid_values import maximise_on_grid
from fleetcast.switching.engine.matrix_moves import (
    MatrixCosts,
    maximise_by_matrix,
    move_by_matrix,
    read_matrix,
)
from fleetcast.switching.engine.tiles import add_transposed
from fleetcast.switching.inputs import call, read_earnings
from fleetcast.switching.inventory import InventoryCosts, as_band
from fleetcast.switching.problem import Problem

_NO_MOVES = InventoryCosts()


class StepPayoffs:
    """`discount` brings money to time 0, and `weight` turns `profits` into a step's discounted cash.

    The profit is held at its value at the start of the step, while the discount runs on. At the horizon,
    `profits` holds the terminal values. A profit of −inf forbids its mode.
    """

    def __init__(self, problem: Problem, dates: Dates, date: int, states: np.ndarray) -> None:
        t = dates.time(date)
        modes = problem.modes
        paths = states.shape[1]
        self.discount = math.exp(-problem.discount_rate * t)
        name, duration = _earnings(problem, dates, date)
        self.weight = self.discount * duration
        self.profits = None
        forbids_a_mode = False
        if (function := getattr(problem, name)) is not None:
            self.profits, forbids_a_mode = read_earnings(
                name, t, call(name, function, t, states), modes, paths
            )
            if date == dates.steps and name == "profit":
                # A mode that is forbidden at the cut need not stay so for ever.
                self.profits = np.nan_to_num(self.profits, neginf=0.0)
        costs = call("costs", problem.costs, t, states) if dates.decides(date) else _NO_MOVES
        self.is_inventory = isinstance(costs, InventoryCosts)
        self.costs = _read_costs(costs, modes, paths)
        self.may_always_stay = not forbids_a_mode and (
            isinstance(self.costs, GridCosts) or self.costs.stays_are_free
        )

    def maximise(self, fitted: np.ndarray, out: np.ndarray, carried: np.ndarray | None) -> None:
        """Write the value of starting in each mode to `out`, from the `fitted` values of the next date."""
        if isinstance(self.costs, GridCosts):
            maximise_on_grid(
                discounted(self.costs, self.discount), fitted, out, carried, self.profits, self.weight
            )
        else:
            maximise_by_matrix(self.costs, self.discount, fitted, out, carried, self.profits, self.weight)

    def switch(self, fit: Fit, regressors: np.ndarray, modes: np.ndarray) -> np.ndarray:
        """Move each path to its best mode, in place. Returns its discounted cash flow over the step."""
        by_mode = np.zeros((len(modes), fit.bounds.shape[1]), fit.bounds.dtype)
        if not isinstance(self.costs, GridCosts):
            fit.fill(regressors, by_mode)
            cash = np.empty(len(modes))
            move_by_matrix(by_mode, self.profits, self.weight, *self.costs, self.discount, modes, cash)
            return cash
        if self.profits is not None:
            add_transposed(self.profits, self.weight, by_mode)
        frozen = np.zeros((len(modes), len(self.costs.shape)), bool)
        paid = move_on_grid(discounted(self.costs, self.discount), fit, regressors, by_mode, modes, frozen)
        return -paid if self.profits is None else self.weight * _in_modes(self.profits, modes) - paid


def _in_modes(amounts: np.ndarray, modes: np.ndarray) -> np.ndarray:
    """Each path's entry of `amounts` (q, n) for its own mode."""
    return amounts.take(modes * len(modes) + np.arange(len(modes)))


def _earnings(problem: Problem, dates: Dates, date: int) -> tuple[str, float]:
    """Which of the problem's functions pays at a date, and what turns its entries into that date's money.

    Where the last date cuts an infinite horizon short, the last profit goes on for ever.
    """
    rate = problem.discount_rate
    if date < dates.steps:
        h = dates.length(date)
        return "profit", -math.expm1(-rate * h) / rate if rate else h
    return ("profit", 1 / rate) if problem.horizon == math.inf else ("terminal", 1.0)


def _read_costs(costs: Any, modes: int, paths: int) -> GridCosts | MatrixCosts:
    if isinstance(costs, InventoryCosts):
        return as_band(costs, modes, paths)
    if not isinstance(costs, GridCosts):
        return read_matrix(costs, modes, paths)
    if costs.modes != modes:
        raise ValueError(f"costs: the grid has {costs.modes} modes, but `modes` is {modes}")
    return costs
