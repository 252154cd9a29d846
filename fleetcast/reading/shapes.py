"""Cells grouped by shape: their text with every digit made 0.

A column of any length has few shapes, so each is parsed once and its digits are then read in bulk.
"""

from collections.abc import Iterator

import numpy as np

_PART_ROWS = 50_000
_ZEROS = str.maketrans("123456789", "0" * 9)


def shape_of(text: str) -> str:
    return text.translate(_ZEROS)


def by_shape(cells: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each shape, with the positions of its cells. A long column comes in parts, so shapes may repeat."""
    for first in range(0, len(cells), _PART_ROWS):
        shapes: dict[str, int] = {}
        texts = cells[first : first + _PART_ROWS].tolist()
        codes = np.array([shapes.setdefault(text.translate(_ZEROS), len(shapes)) for text in texts])
        order = first + np.argsort(codes, kind="stable")
        yield from zip(shapes, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True)


def sample_rows(count: int, most: int = 400) -> np.ndarray:
    """Random positions in a column: evenly spaced ones could all fall on one hour of the day."""
    if count <= most:
        return np.arange(count)
    return np.unique(np.random.default_rng(0).integers(count, size=most))
