"""A counter-based generator: each draw is a hash of its seed, stream, step, factor and path.

Any draw can be replayed in any order, so paths need not be stored and threads cannot change them. The
first four make a 64-bit key, once for a whole row of paths. The path is then hashed under that key in
32-bit arithmetic, which vectorises. 32 bits of resolution end the normal tails at 6.3 standard deviations.

The mixers' constants are those of SplitMix64 (Steele, Lea and Flood) and of Chris Wellons's lowbias32.
"""

import math

import numpy as np
from numpy import float32, int32, uint32, uint64

from fleetcast.kernels.compiling import inlined, kernel
from fleetcast.kernels.fastmath import normal_tail_quantile32, quantile_root32

_PATHS_IN_CACHE = 1024


@inlined
def _hash_into(key: uint64, value: int) -> uint64:
    bits = uint64(key) + (uint64(value) + uint64(1)) * uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> uint64(27))) * uint64(0x94D049BB133111EB)
    return bits ^ (bits >> uint64(31))


@inlined
def row_key(seed: int, stream: int, step: int, factor: int) -> uint64:
    """The key that all paths share for one step of one factor."""
    return _hash_into(_hash_into(_hash_into(_hash_into(uint64(0), seed), stream), step), factor)


@inlined
def _mix(bits: uint32) -> uint32:
    # numba widens to 64 bits after every operation; the casts let LLVM stay in 32.
    bits = uint32(uint32(bits ^ (bits >> uint32(16))) * uint32(0x7FEB352D))
    bits = uint32(uint32(bits ^ (bits >> uint32(15))) * uint32(0x846CA68B))
    return uint32(bits ^ (bits >> uint32(16)))


@inlined
def _bits(key: uint64, path: int) -> uint32:
    once = _mix(uint32(uint32(path) + uint32(key)))
    return _mix(uint32(once ^ uint32(key >> uint64(32))))


@inlined
def uniform(key: uint64, path: int) -> float:
    """A path's draw in (0, 1)."""
    return (np.float64(_bits(key, path)) + 0.5) * 2.0**-32


@inlined
def normal_row(key: uint64, first_path: int, out: np.ndarray, scratch: np.ndarray) -> None:
    """Fill `out` with the standard normal draws of consecutive paths. `scratch` is at least as long.

    One bit is the sign, so both tails are resolved alike. Three short loops run nearly twice as fast as one
    long one, because the processor can then overlap their iterations.
    """
    number = uint32(first_path)  # a counter of its own stays in 32 bits, where the loop's does not
    for path in range(len(out)):
        bits = _bits(key, number)
        number = uint32(number + uint32(1))
        tail = (float32(int32(bits & uint32(0x7FFFFFFF))) + float32(0.5)) * float32(2.0**-32)
        out[path] = -tail if int32(bits) < int32(0) else tail
    for path in range(len(out)):
        scratch[path] = quantile_root32(abs(out[path]))
    for path in range(len(out)):
        out[path] = math.copysign(normal_tail_quantile32(abs(out[path]), scratch[path]), out[path])


@kernel
def fill_normals(seed: int, stream: int, step: int, first_path: int, out: np.ndarray) -> None:
    """Fill `out`, a C-ordered (factors, paths) array, with one step's standard normal draws."""
    scratch = np.empty(_PATHS_IN_CACHE, float32)
    for factor in range(out.shape[0]):
        key = row_key(seed, stream, step, factor)
        for start in range(0, out.shape[1], _PATHS_IN_CACHE):
            normal_row(key, first_path + start, out[factor, start : start + _PATHS_IN_CACHE], scratch)
