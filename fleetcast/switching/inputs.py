"""Reading what users pass in and what their functions return. Paths always lie along the last axis."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

StateFunction = Callable[[float, np.ndarray], Any]
"""A function of the time t and the states x, (d, n)."""


def whole_number(name: str, value: Any, least: int, most: int = 2**31 - 1) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ValueError(f"{name}: expected a whole number from {least} to {most}, got {value!r}")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise ValueError(f"{name}: expected a finite number above 0, got {value!r}")
    return float(value)


def finite_array(name: str, value: Any) -> np.ndarray:
    try:
        array = np.array(value, float)
    except (TypeError, ValueError):
        raise ValueError(f"{name}: expected numbers, got {value!r}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name}: expected finite numbers, got {value!r}")
    return array


def call(function: Any, t: float, states: np.ndarray) -> Any:
    """A user's function at (t, states), which it cannot alter. A constant stands for itself."""
    if not callable(function):
        return function
    view = states.view()
    view.flags.writeable = False
    return function(t, view)


def read_entries(name: str, t: float, value: Any, count: int | None, paths: int) -> np.ndarray:
    """`count` entries (any number if None), each a number or one per path, as a (count, paths) array.

    A bare number stands for every entry, and a single entry needs no list around it.
    """
    wanted = f"{name}: expected {count or 'a list of'} entries, each a number or an array of {paths} paths"
    try:
        table = _stack(value, count, paths)
    except (TypeError, ValueError):
        raise ValueError(f"{wanted}, got {_describe(value)}") from None
    if not math.isfinite(table.sum()):
        raise ValueError(f"{name}: not finite at t = {t:g}")
    return table


def _stack(value: Any, count: int | None, paths: int) -> np.ndarray:
    if isinstance(value, list | tuple):
        table = np.empty((len(value), paths))
        for row, entry in zip(table, value, strict=True):
            row[:] = np.asarray(entry, float)
    else:
        table = np.asarray(value, float)
        if table.ndim == 0:
            table = np.full((count or 1, 1), table)
        elif table.ndim == 1:
            table = table[None] if count in (1, None) else table[:, None]
    if table.ndim != 2 or count not in (None, len(table)):
        raise ValueError
    if table.shape[1] != paths:
        table = np.broadcast_to(table, (len(table), paths))
    return np.require(table, requirements=["C", "W"])


def _describe(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}" + (f", starting with {_describe(value[0])}" if value else "")
    return f"shape {value.shape}" if isinstance(value, np.ndarray) else repr(value)
