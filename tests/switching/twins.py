"""Plain NumPy statements of what the kernels compute."""

import itertools

import numpy as np


def cost_matrix(shape, up, up_fixed, down, down_fixed, positions=None):
    """The cost between every pair of a grid's modes."""
    positions = positions or [range(levels) for levels in shape]
    points = list(np.ndindex(*shape))
    matrix = np.zeros((len(points), len(points)))
    for (i, origin), (j, destination) in itertools.product(enumerate(points), repeat=2):
        for axis, (old, new) in enumerate(zip(origin, destination, strict=True)):
            rate, fixed = (up[axis], up_fixed[axis]) if new > old else (down[axis], down_fixed[axis])
            if new != old:
                distance = abs(positions[axis][new] - positions[axis][old])
                matrix[i, j] += np.inf if rate == np.inf else fixed + distance * rate
    return matrix


def equal_count_cells(states, cuts):
    """The cell of each of a few untied states."""
    groups = [np.arange(len(states))]
    for factor, slabs in enumerate(cuts):
        ordered = [rows[states[rows, factor].argsort()] for rows in groups]
        groups = [part for rows in ordered for part in np.split(rows, slabs)]
    cell = np.empty(len(states), int)
    for number, rows in enumerate(groups):
        cell[rows] = number
    return cell


def local_least_squares(states, targets, cell, basis="linear"):
    """The fits on the paths themselves, clamped to each target's range."""
    fitted = np.empty(targets.shape)
    for number in np.unique(cell):
        rows = cell == number
        design = np.column_stack(
            [np.ones(rows.sum()), states[rows] if basis == "linear" else states[rows, :0]]
        )
        fitted[rows] = design @ np.linalg.lstsq(design, targets[rows].astype(float))[0]
    return fitted.clip(targets.min(axis=0), targets.max(axis=0))


def best_schedule_values(rewards, costs):
    """With no uncertainty, the best total from each first mode, over every sequence of modes.

    `rewards` is (dates, modes) and `costs` is (dates, modes, modes).
    """
    dates, modes = rewards.shape
    return [
        max(
            sum(
                rewards[n, new] - costs[n, old, new]
                for n, (old, new) in enumerate(itertools.pairwise(schedule))
            )
            for schedule in itertools.product([first], *[range(modes)] * dates)
        )
        for first in range(modes)
    ]


def inventory_matrix(levels, buy, sell, most_bought, most_sold):
    """The cost between every pair of an inventory's levels, by path if the prices are."""
    matrix = np.full((levels, levels, *np.shape(buy)), np.inf)
    for old, new in itertools.product(range(levels), repeat=2):
        if -np.broadcast_to(most_sold, levels)[old] <= new - old <= np.broadcast_to(most_bought, levels)[old]:
            matrix[old, new] = (new - old) * (buy if new > old else sell)
    return matrix
