"""Small conventions about arrays that all kernels share."""

import math

import numpy as np

from fleetcast.kernels.simd import VECTOR_BYTES


def by_factor(states: np.ndarray) -> np.ndarray:
    """States (n, d) as the kernels want them: (d, n), float64, contiguous and writeable."""
    if np.ndim(states) != 2:
        raise ValueError(f"states: expected shape (n, d), got {np.shape(states)}")
    return np.require(np.transpose(states), np.float64, ["C", "W"])


def output_array(out: np.ndarray | None, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """A new array, or `out` once checked: kernels do not check their bounds."""
    if out is None:
        return np.empty(shape, dtype)
    if out.shape != shape or out.dtype != dtype or not out.flags.c_contiguous:
        raise ValueError(f"expected a contiguous {dtype} array of shape {shape}, got {out.dtype} {out.shape}")
    return out


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * dtype.itemsize
    memory = np.zeros(size + VECTOR_BYTES, np.uint8)
    start = -memory.__array_interface__["data"][0] % VECTOR_BYTES
    return memory[start : start + size].view(dtype).reshape(shape)
