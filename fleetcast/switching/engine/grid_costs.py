"""Modes on a grid, with switching costs that add across its axes."""

import copy
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike


class GridCosts:
    """Switching costs on a grid with `shape[a]` levels along axis a. Modes are numbered in C order.

    Moving k > 0 levels up an axis costs `up_fixed + k·up`, and k levels down `down_fixed + k·down`.
    Each is one number, or one per axis. `inf` forbids the direction; a negative cost per level is a refund.

    `positions` spaces the levels unevenly: one array per axis, which never falls. Then k is the distance
    between the two levels' positions.
    """

    def __init__(
        self,
        shape: Sequence[int],
        up: ArrayLike,
        up_fixed: ArrayLike = 0.0,
        down: ArrayLike = math.inf,
        down_fixed: ArrayLike = 0.0,
        positions: Sequence[ArrayLike] | None = None,
    ) -> None:
        sizes = _as_floats(shape)
        if sizes.ndim != 1 or not sizes.size or not all(size >= 1 and size.is_integer() for size in sizes):
            raise ValueError(f"shape: expected a whole number of levels, at least 1, per axis, got {shape}")
        self.shape = tuple(int(size) for size in sizes)
        self.modes = math.prod(self.shape)
        self._levels = np.array(self.shape, np.int64)
        self._positions = _read_positions(positions, self.shape)
        # Indexed by axis, then up or down, then the cost per level or the fixed cost.
        self._tariff = np.empty((len(shape), 2, 2))
        given = {"up": up, "up_fixed": up_fixed, "down": down, "down_fixed": down_fixed}
        for column, (name, cost) in zip(self._tariff.reshape(-1, 4).T, given.items(), strict=True):
            amounts = _as_floats(cost)
            if amounts.shape not in ((), column.shape) or not np.all(amounts > -np.inf):
                raise ValueError(f"{name}: expected a number or inf, or {len(shape)} of them, got {cost!r}")
            column[:] = amounts
            if name.endswith("fixed") and column.min() < 0:
                raise ValueError(f"{name}: a fixed cost cannot be negative, got {cost!r}")

    def between(self, origin: ArrayLike, destination: ArrayLike) -> np.ndarray:
        """The cost of moving from each mode of `origin` to that of `destination`; they broadcast."""
        before = self._levels_of("origin", origin)
        after = self._levels_of("destination", destination)
        total = np.zeros(np.broadcast_shapes(np.shape(origin), np.shape(destination)))
        for old, new, positions, directions in zip(before, after, self._positions, self._tariff, strict=True):
            distance = abs(positions[new] - positions[old])
            for is_taken, (per_level, fixed) in zip((new > old, new < old), directions, strict=True):
                total += np.where(
                    is_taken, np.inf if per_level == np.inf else fixed + distance * per_level, 0.0
                )
        return total

    def _levels_of(self, name: str, modes: ArrayLike) -> tuple[np.ndarray, ...]:
        try:
            return np.unravel_index(np.asarray(modes), self.shape)
        except (TypeError, ValueError):
            raise ValueError(f"{name}: expected modes from 0 to {self.modes - 1}, got {modes!r}") from None


def _read_positions(given: Sequence[ArrayLike] | None, shape: tuple[int, ...]) -> np.ndarray:
    """One row per axis, padded to the longest."""
    table = np.tile(np.arange(max(shape), dtype=float), (len(shape), 1))
    if given is None:
        return table
    axes = [_as_floats(axis) for axis in given] if np.iterable(given) else []
    if [axis.shape for axis in axes] != [(levels,) for levels in shape] or not all(
        np.isfinite(axis).all() and (np.diff(axis) >= 0).all() for axis in axes
    ):
        raise ValueError(
            f"positions: expected an array for each axis, of the lengths {shape}, finite and never falling; "
            f"got {given!r}"
        )
    for row, axis in zip(table, axes, strict=True):
        row[: len(axis)] = axis
    return table


def _as_floats(given: ArrayLike) -> np.ndarray:
    """NaN stands for anything but numbers, and passes no check."""
    try:
        return np.asarray(given, float)
    except (TypeError, ValueError, OverflowError):
        return np.array(np.nan)


def discounted(costs: GridCosts, factor: float) -> GridCosts:
    """The same grid, with every cost multiplied by `factor`."""
    scaled = copy.copy(costs)
    scaled._tariff = costs._tariff * factor
    return scaled


def corner_costs(costs: GridCosts) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each axis, the modes at and next to its ends, and the matrix of costs between them.

    Costs are linear in the distance moved, so any loop that pays or cheap detour shows among these.
    """
    for axis, levels in enumerate(costs.shape):
        ends = np.unique(np.clip([0, 1, levels - 2, levels - 1], 0, levels - 1))
        modes = ends * math.prod(costs.shape[axis + 1 :])
        yield modes, costs.between(modes[:, None], modes)
