"""What reporting refuses."""

from collections.abc import Iterable

from fleetcast.power.scenario import suggestion


class StoredResultError(ValueError):
    """Bytes that are not a whole stored result, or that a later release wrote."""


class UnknownNameError(LookupError):
    """No figure or file has this name."""

    def __init__(self, kind: str, name: str, known: Iterable[str]) -> None:
        super().__init__(f"there is no {kind} named {name!r:.80}; {suggestion(name, known)}")


class OptionError(ValueError):
    """A figure, comparison or sweep was asked for with a value that it cannot take."""

    def __init__(self, field: str, message: str) -> None:
        self.field = field
        self.message = message
        super().__init__(f"{field}: {message}")
