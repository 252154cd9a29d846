"""Reading what users pass in and what their functions return. Paths always lie along the last axis."""

import math
import reprlib
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

StateFunction = Callable[[float, np.ndarray], Any]
"""A function of the time t and the states x, (d, n)."""
RandomFunction = Callable[[float, np.ndarray, np.random.Generator], Any]
TransitionFunction = Callable[[float, np.ndarray, float, np.random.Generator], Any]


class NotFiniteError(ValueError):
    """A user's function gave NaN or an infinity."""


def whole_number(name: str, value: Any, least: int, most: int = 2**31 - 1) -> int:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise ValueError(f"{name}: expected a whole number from {least} to {most}, got {value!r}")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if not is_finite_number(value) or value <= 0:
        raise ValueError(f"{name}: expected a finite number above 0, got {value!r}")
    return float(value)


def is_finite_number(value: Any) -> bool:
    try:
        return isinstance(value, Real) and math.isfinite(value)
    except OverflowError:
        return False


def finite_array(name: str, value: Any) -> np.ndarray:
    try:
        array = np.array(value, float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name}: expected numbers, got {reprlib.repr(value)}") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name}: expected finite numbers, got {reprlib.repr(value)}")
    return array


def call(name: str, function: Any, t: float, states: np.ndarray, *more: Any) -> Any:
    """A user's function at (t, states, *more). It cannot alter the states. A constant stands for itself."""
    if not callable(function):
        return function
    view = states.view()
    view.flags.writeable = False
    try:
        return function(t, view, *more)
    except Exception as error:
        context = f"{name}: called with {2 + len(more)} arguments, t = {t:g} and x of shape {states.shape}"
        # These come from a wrong signature, or from code written for one number rather than an array.
        if type(error) in (TypeError, ValueError):
            raise ValueError(f"{context}, it failed: {error}") from error
        error.add_note(context)
        raise


def read_entries(name: str, t: float, value: Any, count: int | None, paths: int) -> np.ndarray:
    """`count` finite entries (any number if None), each a number or one per path, as (count, paths).

    A bare number stands for every entry, and a single entry needs no list around it.
    """
    table = _read_table(name, value, count, paths)
    if not _is_finite(table):
        raise NotFiniteError(f"{name}: not finite at t = {t:g}")
    return table


def read_earnings(name: str, t: float, value: Any, modes: int, paths: int) -> tuple[np.ndarray, bool]:
    """Like `read_entries`, but −inf may forbid a mode. Also returns whether it does."""
    table = _read_table(name, value, modes, paths)
    if _is_finite(table):
        return table, False
    if not table.max() < math.inf:
        raise NotFiniteError(f"{name}: not finite at t = {t:g}; only −inf is allowed, to forbid a mode")
    return table, True


def _is_finite(table: np.ndarray) -> bool:
    return math.isfinite(np.einsum("ij->", table))  # one vectorised pass, and no array of flags


def _read_table(name: str, value: Any, count: int | None, paths: int) -> np.ndarray:
    try:
        return _stack(value, count, paths)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"{name}: expected {count or 'a list of'} entries, each a number or an array of {paths} paths, "
            f"got {_describe(value)}"
        ) from None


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
    if table.ndim != 2 or not len(table) or count not in (None, len(table)):
        raise ValueError
    if table.shape[1] != paths:
        table = np.broadcast_to(table, (len(table), paths))
    return np.require(table, requirements=["C", "W"])


def _describe(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"a list of {len(value)}" + (f", starting with {_describe(value[0])}" if value else "")
    return f"shape {value.shape}" if isinstance(value, np.ndarray) else repr(value)
