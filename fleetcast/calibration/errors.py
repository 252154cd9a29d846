"""What stops a calibration, and what the user is told along the way."""

from collections.abc import Iterable
from dataclasses import dataclass, field

_CHOICES_SHOWN = 20


class CalibrationError(ValueError):
    """Files that cannot be read or fitted as asked.

    Where an option settles the matter, `field` names it and `choices` lists the values that it may take.
    """

    def __init__(self, message: str, field: str = "files", choices: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.message, self.field, self.choices = message, field, list(choices)

    def __str__(self) -> str:
        return f"{self.message}; choose from {listed(self.choices)}" if self.choices else self.message


class TooLargeError(CalibrationError):
    """Files past a limit on size."""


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
