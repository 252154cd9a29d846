"""The scarcity price, written so that it serves both NumPy arrays and the kernels.

With demand `u` GW into an offer of `L` GW at cost `c`, the next cost `c + Δ` and the scarcity scale `a`:

    P = c + a·u / (B·(B − u)),    B = (L + √(L² + 4·a·L/Δ)) / 2

Since B·(B − L) = a·L/Δ, this equals the form below, which never divides by Δ and loses no digits near u = L:

    P = c + Δ·u / (L + g·(L − u)),    g = x + √(x² + 2x),    x = Δ·L / (2a)
"""

from typing import Any

import numpy as np

_TINY_GW = np.float32(1e-20)  # keeps an empty offer from dividing 0 by 0


def price_rise(used_gw: Any, offer_gw: Any, cost_gap_eur_mwh: Any, half_over_scale: Any) -> Any:
    """P − c, for 0 ≤ `used_gw` ≤ `offer_gw`. `half_over_scale` is 1/(2a)."""
    x = cost_gap_eur_mwh * offer_gw * half_over_scale
    steepness = x + np.sqrt(x * (x + np.float32(2)))
    return cost_gap_eur_mwh * used_gw / (offer_gw + _TINY_GW + steepness * (offer_gw - used_gw))
