"""Cells grouped by shape: their text with every digit made 0.

A column of any length has few shapes, so each is parsed once and its digits are then read in bulk.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

_ZEROS = str.maketrans("123456789", "0" * 9)


def shape_of(text: str) -> str:
    return text.translate(_ZEROS)


def by_shape(cells: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each shape, with the positions of its cells."""
    if not len(cells):
        return
    codes, shapes = pd.factorize(np.array([text.translate(_ZEROS) for text in cells.tolist()], dtype=object))
    order = np.argsort(codes, kind="stable")
    yield from zip(shapes, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=True)


def sample_rows(count: int, most: int = 400) -> np.ndarray:
    """Positions all through a column, at no fixed stride that could lock onto a daily cycle."""
    if count <= most:
        return np.arange(count)
    return np.unique(np.random.default_rng(0).integers(count, size=most))
