"""Blocks of paths. Kernels work on `LANES` paths side by side, which fill vectors and stay in cache."""

import numpy as np

from fleetcast.kernels import WIDTH, aligned_empty, uncounted

LANES = 128
WINDOW_STEPS = 32  # few enough for the conditions to stay in cache and for float32 sums to stay accurate
TILE_LANES = 2 * WIDTH  # dispatched at a time
MOST_OFFERS = 48  # technologies and neighbours
MOST_ROWS = 80  # of the state
_MOST_SWEEPS = 24


def to_blocks(per_path: np.ndarray) -> np.ndarray:
    """(paths, …) as (blocks, …, LANES). Copies of the last path fill the last block."""
    padded = per_path[np.minimum(np.arange(-(-len(per_path) // LANES) * LANES), len(per_path) - 1)]
    blocks = padded.reshape(-1, LANES, *per_path.shape[1:])
    lanes_last = blocks.transpose(0, *range(2, blocks.ndim), 1)
    aligned = aligned_empty(lanes_last.shape, lanes_last.dtype)
    aligned[:] = lanes_last
    return aligned


def from_blocks(blocks: np.ndarray, paths: int) -> np.ndarray:
    """The inverse of `to_blocks`."""
    return np.moveaxis(blocks, -1, 1).reshape(-1, *blocks.shape[1:-1])[:paths]


@uncounted
def look_up(table: np.ndarray, index: np.ndarray, lowest: int, highest: int, out: np.ndarray) -> None:
    """`out[:] = table[index]`, for the lanes of a block, whose indices lie within the bounds.

    Processors gather so slowly that a sweep over the lanes for each of a few entries is faster.
    """
    if highest - lowest >= _MOST_SWEEPS:
        for lane in range(LANES):
            out[lane] = table[index[lane]]
        return
    value = table[lowest]
    for lane in range(LANES):
        out[lane] = value
    for entry in range(lowest + 1, highest + 1):
        value = table[entry]
        for lane in range(LANES):
            out[lane] = value if index[lane] == np.uint32(entry) else out[lane]
