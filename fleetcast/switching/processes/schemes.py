"""What a way of simulating must offer: steps forwards and, if it can, backwards on the same draws."""

from typing import NamedTuple

import numpy as np

TRAINING, EVALUATION, PILOT = range(3)  # the purposes of random streams
PYTHON_BATCH_PATHS = 16_384


class RandomStream(NamedTuple):
    """Names a set of random numbers, any of which can be replayed."""

    seed: int
    purpose: int

    def generator(self, step: int, first_path: int) -> np.random.Generator:
        """For users' functions: the draws of one step, for the batch of paths from `first_path` on."""
        key = (self.purpose, step, first_path)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


class Scheme:
    """Steps between dates, taken in place on the `states` (d, n) of the paths from `first_path` on.

    Each row of `states` must be contiguous.
    """

    reversible_steps: float = 0
    """How many steps `backward` can undo in a row before its rounding errors matter."""
    batch_paths: int | None = None
    """If set, the paths to simulate at a time. A NumPy generator's draws depend on it."""
    is_replayable: bool = True
    """Whether the same stream always gives the same paths."""
    substeps: int = 1

    def forward(self, states: np.ndarray, stream: RandomStream, first_path: int, steps: range) -> None:
        raise NotImplementedError

    def backward(self, states: np.ndarray, stream: RandomStream, first_path: int, step: int) -> None:
        raise NotImplementedError


def require_same_draws(name: str, t: float, first: np.ndarray, second: np.ndarray) -> None:
    """Refuse the user's function `name` if two calls, with generators in the same state, differ."""
    if not np.allclose(first, second, rtol=1e-9, atol=1e-12 * abs(first).max()):
        raise ValueError(
            f"{name}: at t = {t:g} it gave different results on the same draws. It must take its random "
            "numbers from its argument `rng` alone, and keep no state."
        )
