"""What is wrong with a scenario, field by field."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class Problem(NamedTuple):
    """`field` is a dotted path with list positions from 0, such as `technologies.1.installed_gw`."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class ScenarioError(ValueError):
    """A scenario that cannot be run. `problems` names each field at fault and the cause."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else all of them."""
    options = list(known)
    # A key without its unit is the commonest slip, and too short to look close.
    completions = [option for option in options if option.startswith(f"{word}_")]
    if nearest := completions or get_close_matches(word[:100], options, n=1, cutoff=0.6):
        return f"did you mean '{nearest[0]}'?"
    return f"choose from: {', '.join(options)}" if options else "none is defined"
