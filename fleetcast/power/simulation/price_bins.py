"""A fine histogram of prices that needs no logarithm.

A price's bin is the leading bits of the float 1 + price × scale: 512 bins an octave, with the last one
holding the cap alone.
"""

import numpy as np
from numpy import float32, int32

from fleetcast.kernels import inlined

_OCTAVES = 12
_BITS_PER_OCTAVE = 9
PRICE_BINS = (_OCTAVES << _BITS_PER_OCTAVE) + 1
_DROPPED_BITS = 23 - _BITS_PER_OCTAVE
_BITS_OF_ONE = 127 << 23
_SCALED_CAP = (2**_OCTAVES - 1) * (1 + 1e-6)


def price_bin_edges_eur_mwh(cap_eur_mwh: float) -> np.ndarray:
    bits = (np.arange(PRICE_BINS + 1, dtype=int32) << _DROPPED_BITS) + _BITS_OF_ONE
    return np.minimum((bits.view(float32).astype(float) - 1) / (2**_OCTAVES - 1), 1) * cap_eur_mwh


@inlined
def count_prices(price: np.ndarray, cap: float, lanes: int, room: np.ndarray, counts: np.ndarray) -> None:
    """Add the first `lanes` prices to `counts`. `room` is as long as `price`, and int32."""
    scale = float32(_SCALED_CAP / cap)
    for lane in range(len(price)):
        room[lane] = (
            int32(float32(float32(1) + price[lane] * scale).view(int32) - _BITS_OF_ONE) >> _DROPPED_BITS
        )
    for lane in range(lanes):
        counts[min(np.uint32(room[lane]), np.uint32(PRICE_BINS - 1))] += 1
