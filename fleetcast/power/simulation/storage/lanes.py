"""What the storage kernels need of vectors beyond `fleetcast.kernels`: bits and a small table."""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from fleetcast.kernels import VECTOR_BYTES, inlined, kernel, maximum, minimum

WIDTH = VECTOR_BYTES // 4  # lanes of float32 in a vector
TABLE_ROWS = 64


def uncounted(function: Callable[..., Any]) -> Any:
    """As `inlined`, for a piece that takes tuples of arrays: counting their references would cost more than
    its work. It cannot allocate."""
    return kernel(function, forceinline=True, no_cpython_wrapper=True, _nrt=False)


def _lane_by_lane(instruction: str) -> Any:
    def operation(_typing: Any, first: Any, second: Any) -> Any:
        return first(first, first), lambda _context, builder, _, pair: getattr(builder, instruction)(*pair)

    operation.__name__ = instruction
    return intrinsic(operation)


bit_and = _lane_by_lane("and_")
bit_or = _lane_by_lane("or_")
shift_left = _lane_by_lane("shl")
shift_right = _lane_by_lane("lshr")


@intrinsic
def where_set(_typing: Any, bits: Any, then: Any, otherwise: Any) -> Any:
    """`np.where(bits != 0, then, otherwise)`."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        is_set = builder.icmp_unsigned("!=", arguments[0], arguments[0].type(None))
        return builder.select(is_set, *arguments[1:])

    return then(bits, then, otherwise), emit


@inlined
def clip(value: Any, lowest: Any, highest: Any) -> Any:
    return minimum(maximum(value, lowest), highest)


@intrinsic
def table(_typing: Any) -> Any:
    """An uninitialised float32 array (TABLE_ROWS, WIDTH) on the stack, which LLVM may keep in registers."""
    array_type = types.Array(types.float32, 2, "C")

    def emit(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        data = cgutils.alloca_once(builder, context.get_data_type(types.float32), size=TABLE_ROWS * WIDTH)
        data.align = VECTOR_BYTES
        array = context.make_array(array_type)(context, builder)
        shape = [context.get_constant(types.intp, size) for size in (TABLE_ROWS, WIDTH)]
        strides = [context.get_constant(types.intp, size) for size in (VECTOR_BYTES, 4)]
        populate_array(array, data=data, shape=shape, strides=strides, itemsize=4, meminfo=None)
        return array._getvalue()

    return array_type(), emit
