"""What the storage kernels need of vectors beyond `fleetcast.kernels`: bits and a clip."""

from typing import Any

from numba.extending import intrinsic

from fleetcast.kernels import inlined, maximum, minimum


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
