"""Simulated paths in reverse order, without storing them.

From a checkpoint, the paths run forwards and then walk back by the inverse of each step, on replayed
draws (section 4.2 of Aïd, Campi, Langrené and Pham). Checkpoints lie as far apart as the inverse's rounding
errors allow. Where that makes many, as for a diffusion with no known inverse, only a few are kept, and those
between are simulated again when their turn comes: three tiers serve N checkpoints with 3·∛N in memory.
"""

import math
from collections.abc import Iterator

import numpy as np

from fleetcast.kernels import aligned_empty, in_parallel, paths_per_task
from fleetcast.switching.processes.schemes import RandomStream, Scheme

_MOST_CHECKPOINTS_PER_TIER = 24


def walk_back(
    scheme: Scheme, starts: np.ndarray, stream: RandomStream, steps: int, *, store: bool = False
) -> Iterator[np.ndarray]:
    """The states (d, n) after `steps` steps, then one fewer, and so on down to `starts`.

    Each array is valid only until the next is drawn. With `store`, all dates are kept as checkpoints.
    """
    store = store or not scheme.is_replayable
    dates = steps + 1
    dates_per_checkpoint = 1 if store else int(min(scheme.reversible_steps + 1, dates))
    checkpoints = math.ceil(dates / dates_per_checkpoint)
    tiers = 1 if store else max(1, math.ceil(math.log(checkpoints, _MOST_CHECKPOINTS_PER_TIER)))
    per_tier = max(2, math.ceil(checkpoints ** (1 / tiers)))
    chunk = scheme.batch_paths or paths_per_task(len(starts))

    def advanced(states: np.ndarray, first: int, last: int) -> np.ndarray:
        later = aligned_empty(states.shape, states.dtype)

        def task(start: int, stop: int) -> None:
            later[:, start:stop] = states[:, start:stop]
            scheme.forward(later[:, start:stop], stream, start, range(first, last))

        in_parallel(task, later.shape[1], chunk)
        return later

    def undo(states: np.ndarray, step: int) -> None:
        in_parallel(lambda a, b: scheme.backward(states[:, a:b], stream, a, step), states.shape[1], chunk)

    def reverse(checkpoint: np.ndarray, span: range) -> Iterator[np.ndarray]:
        """The states at the dates of `span`, last first, given those at its first."""
        if len(span) > dates_per_checkpoint:
            length = dates_per_checkpoint * math.ceil(len(span) / (dates_per_checkpoint * per_tier))
            kept = [checkpoint]
            for date in span[length::length]:
                kept.append(advanced(kept[-1], date - length, date))
            for date in reversed(span[::length]):
                yield from reverse(kept.pop(), range(date, min(date + length, span.stop)))
        elif len(span) == 1:
            yield checkpoint
        else:
            states = advanced(checkpoint, span[0], span[-1])
            yield states
            for date in reversed(span[1:-1]):
                undo(states, date)
                yield states
            states[:] = checkpoint
            yield states

    return reverse(starts, range(dates))
