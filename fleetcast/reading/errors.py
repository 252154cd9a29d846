"""What stops the reading of a file, and what the user is told along the way."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

_CHOICES_SHOWN = 20


class ReadingError(ValueError):
    """Files that cannot be read as asked.

    Where an option settles the matter, `field` names it and `choices` lists the values that it may take.
    `too_large` tells that the files are past a limit on size.
    """

    def __init__(
        self, message: str, field: str = "files", choices: Iterable[str] = (), *, too_large: bool = False
    ) -> None:
        super().__init__(message)
        self.message = message
        self.field = field
        self.choices = list(choices)
        self.too_large = too_large

    def __str__(self) -> str:
        return f"{self.message}; choose from {listed(self.choices)}" if self.choices else self.message


@contextmanager
def errors_named(source: str) -> Iterator[None]:
    """Put a file's name before the message of any `ReadingError`."""
    try:
        yield
    except ReadingError as error:
        message = f"{source}: {error.message}"
        raise type(error)(message, error.field, error.choices, too_large=error.too_large) from None


@dataclass
class Notes:
    """Sentences for the user, in order. `warnings` repeats those that call for a check."""

    texts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def say(self, text: str) -> None:
        if text not in self.texts:
            self.texts.append(text)

    def warn(self, text: str) -> None:
        self.say(text)
        if text not in self.warnings:
            self.warnings.append(text)

    def adopt(self, other: "Notes") -> None:
        for text in other.texts:
            (self.warn if text in other.warnings else self.say)(text)


def listed(names: list[str], most: int = _CHOICES_SHOWN) -> str:
    shown = ", ".join(f"'{name:.80}'" for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
