"""Small conventions about arrays that all kernels share."""

import ctypes
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import DTypeLike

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


def _aligned(allocate: Callable[..., np.ndarray], shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    memory = allocate(math.prod(shape) * np.dtype(dtype).itemsize + VECTOR_BYTES, np.uint8)
    start = -ctypes.addressof(ctypes.c_char.from_buffer(memory.data)) % VECTOR_BYTES
    return np.ndarray(shape, dtype, memory, start)


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    return _aligned(np.zeros, shape, dtype)


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """As `aligned_zeros`, uninitialised."""
    return _aligned(np.empty, shape, dtype)
