"""Slows down whoever tries one password after another."""

import ipaddress
import time
from dataclasses import dataclass

from cachetools import TTLCache

_FREE_GUESSES = 5
_SECONDS_A_GUESS = 1
MOST_WAIT_SECONDS = 10


@dataclass
class _Guesser:
    wrong_guesses: int = 0
    next_turn: float = 0


class GuessLimit:
    """After a few wrong passwords, an address gets one answer a second.

    A right password waits for its turn too. Otherwise a guesser would not have to wait for the refusals.
    """

    def __init__(self) -> None:
        self._guessers: TTLCache[str, _Guesser] = TTLCache(maxsize=100_000, ttl=15 * 60)

    def delay_seconds(self, address: str, is_right: bool) -> float | None:
        """How long to hold the answer back. None if so many wait already that there must be no answer."""
        network = _network(address)
        guesser = self._guessers.get(network, _Guesser())
        now = time.monotonic()
        delay = max(0.0, guesser.next_turn - now)
        if delay > MOST_WAIT_SECONDS:
            return None
        if not is_right:
            guesser.wrong_guesses += 1
            if guesser.wrong_guesses >= _FREE_GUESSES:
                guesser.next_turn = now + delay + _SECONDS_A_GUESS
            self._guessers[network] = guesser
        return delay


def _network(address: str) -> str:
    """One machine may have a whole IPv6 network of addresses."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or int(parsed) >> 64)
