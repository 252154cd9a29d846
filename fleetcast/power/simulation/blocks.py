"""Blocks of paths. Kernels work on `LANES` paths side by side, which fill vectors and stay in cache."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

LANES = 128
MOST_OFFERS = 48  # technologies and neighbours
MOST_ROWS = 80  # of the state


def to_blocks(per_path: np.ndarray) -> np.ndarray:
    """(paths, …) as (blocks, …, LANES). Copies of the last path fill the last block."""
    padded = per_path[np.minimum(np.arange(-(-len(per_path) // LANES) * LANES), len(per_path) - 1)]
    blocks = padded.reshape(-1, LANES, *per_path.shape[1:])
    return np.ascontiguousarray(blocks.transpose(0, *range(2, blocks.ndim), 1))


def from_blocks(blocks: np.ndarray, paths: int) -> np.ndarray:
    """The inverse of `to_blocks`."""
    return np.moveaxis(blocks, -1, 1).reshape(-1, *blocks.shape[1:-1])[:paths]


@intrinsic(prefer_literal=True)
def scratch(_typing: Any, rows: Any, dtype: Any) -> Any:
    """An uninitialised (rows, LANES) array on a kernel's stack; `rows` must be a constant.

    LLVM knows that it overlaps nothing else, so loops over it vectorise without run-time checks.
    """
    array_type = types.Array(dtype.instance_type, 2, "C")

    def emit(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        item = context.get_data_type(array_type.dtype)
        size = context.get_abi_sizeof(item)
        data = cgutils.alloca_once(builder, item, size=rows.literal_value * LANES)
        data.align = 64
        array = context.make_array(array_type)(context, builder)
        shape, strides = (
            [context.get_constant(types.intp, value) for value in pair]
            for pair in ((rows.literal_value, LANES), (LANES * size, size))
        )
        populate_array(array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None)
        return array._getvalue()

    return array_type(rows, dtype), emit
