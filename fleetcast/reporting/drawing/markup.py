"""Users' text and arrays of numbers, made fit for a Plotly figure."""

import math
import textwrap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

# Plotly reads tags, entities, $LaTeX$ and %{templates} in its texts.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "{": "&#123;"})
_LONGEST_LABEL = 80
LETTER_PX = 6.3  # of an average letter, at most
NARROW_LETTERS = 42  # what fits across a figure of 330 px, beside its axis
LEGEND_LETTERS = 38


def escape(text: str) -> str:
    return text.translate(_ENTITIES)


def letters(text: str) -> float:
    """The width of a text, in average letters."""
    return sum(1.8 if c in "WMmw@%" or c >= "\u2e80" else 1.3 if c.isupper() else 1.0 for c in text)


def shorten(text: str, most: int = _LONGEST_LABEL) -> str:
    """Cut from the middle, since similar names tend to differ at their ends."""
    return text if len(text) <= most else f"{text[: most * 3 // 5]}…{text[-(most * 2 // 5 - 1) :]}"


def lines(text: str, width: int = NARROW_LETTERS) -> list[str]:
    """Break a text into lines of at most `width` average letters."""
    for count in range(width, 1, -1):
        found = textwrap.wrap(text, count)
        if all(letters(line) <= width for line in found):
            break
    return found


def wrap(text: str, width: int = NARROW_LETTERS) -> str:
    """Escaped and broken into lines, for Plotly does not wrap."""
    return "<br>".join(map(escape, lines(text, width)))


def values(array: ArrayLike, digits: int = 6) -> list[Any]:
    """Nested lists of short numbers, with None for what is not finite."""
    numbers = np.asarray(array, dtype=float)
    if numbers.ndim > 1:
        return [values(row, digits) for row in numbers]
    return [float(f"{x:z.{digits}g}") if math.isfinite(x) else None for x in numbers.tolist()]


def rgb(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))


def faded(colour: str, opacity: float) -> str:
    red, green, blue = rgb(colour)
    return f"rgba({red},{green},{blue},{opacity})"


def blend(start: str, end: str, share: float) -> str:
    return "#" + bytes(round(a + share * (b - a)) for a, b in zip(rgb(start), rgb(end), strict=True)).hex()
