"""The profits and costs that some paths face at one date, and their best choice given a fit."""

import math

import numpy as np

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
from fleetcast.switching.inputs import call, read_entries
from fleetcast.switching.problem import Problem


class StepPayoffs:
    """`discount` brings money to time 0, and `weight` turns a rate of profit into a step's discounted cash.

    The profit is held at its value at the start of the step, while the discount runs on.
    """

    def __init__(self, problem: Problem, t: float, step: float, states: np.ndarray) -> None:
        rate = problem.discount_rate
        modes = problem.modes
        paths = states.shape[1]
        self.discount = math.exp(-rate * t)
        self.weight = self.discount * (-math.expm1(-rate * step) / rate if rate else step)
        self.profits = None
        if problem.profit is not None:
            self.profits = read_entries("profit", t, call(problem.profit, t, states), modes, paths)
        costs = call(problem.costs, t, states)
        if isinstance(costs, GridCosts) and costs.modes != modes:
            raise ValueError(f"costs: the grid has {costs.modes} modes, but `modes` is {modes}")
        self.costs: GridCosts | MatrixCosts = (
            costs if isinstance(costs, GridCosts) else read_matrix(costs, modes, paths)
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
        return -paid if self.profits is None else self.weight * in_modes(self.profits, modes) - paid


def in_modes(amounts: np.ndarray, modes: np.ndarray) -> np.ndarray:
    """Each path's entry of `amounts` (q, n) for its own mode."""
    return amounts.take(modes * len(modes) + np.arange(len(modes)))


def final_values(problem: Problem, t: float, states: np.ndarray) -> np.ndarray:
    """What each mode is worth at the last date t, discounted, (q, n).

    Where that date cuts an infinite horizon short, the last profit goes on for ever.
    """
    is_cut_short = problem.horizon == math.inf
    name = "profit" if is_cut_short else "terminal"
    function = getattr(problem, name)
    scale = 1 / problem.discount_rate if is_cut_short else 1.0
    amounts = read_entries(
        name, t, 0.0 if function is None else call(function, t, states), problem.modes, states.shape[1]
    )
    return amounts * (scale * math.exp(-problem.discount_rate * t))
