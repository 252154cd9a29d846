"""Vectors of 64 bytes for kernels: 16 float32 or 8 float64 lanes, with +, −, *, / and np.sqrt.

The compiler vectorises long loops by itself. The loops over modes and factors are short, and there its
set-up costs more than the work. These are LLVM's portable vectors, so any processor runs them.
Indices are tuples that address a vector's first entry; nothing checks their bounds.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, overload, register_model, type_callable
from numba.np.arrayobj import populate_array

VECTOR_BYTES = 64
WIDTH = VECTOR_BYTES // 4  # lanes of float32 in a vector
_INDEX = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any, registers: int = 1) -> None:
        self.dtype = dtype
        self.width = registers * VECTOR_BYTES * 8 // dtype.bitwidth
        super().__init__(f"Vector({dtype}, {self.width})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        lane_type = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(lane_type, vector.width))


def _shuffle(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


def _repeat(builder: Any, number: Any, lanes: int) -> Any:
    single = builder.insert_element(ir.VectorType(number.type, lanes)(None), number, _INDEX(0))
    return _shuffle(builder, single, single, [0] * lanes)


def _as_vector(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    return _repeat(builder, context.cast(builder, value, given, vector.dtype), vector.width)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, at: int, lanes: int) -> Any:
    """A pointer to `lanes` entries of the array that is argument `at`, from the index that follows it."""
    array_type, index_type = signature.args[at : at + 2]
    array = context.make_array(array_type)(context, builder, arguments[at])
    index = zip(cgutils.unpack_tuple(builder, arguments[at + 1]), index_type, strict=True)
    offsets = [context.cast(builder, value, given, types.intp) for value, given in index]
    entry = cgutils.get_item_pointer(context, builder, array_type, array, offsets)
    return builder.bitcast(entry, ir.VectorType(context.get_value_type(array_type.dtype), lanes).as_pointer())


def _masked(builder: Any, name: str, count: Any, data: Any, pointer: Any, plain: Callable[[], Any]) -> Any:
    """Load or store the first `count` lanes. Whole vectors take `plain`, as some processors lack masks."""
    lanes = data.type.count
    result = cgutils.alloca_once(builder, data.type)
    with builder.if_else(builder.icmp_signed(">=", count, count.type(lanes)), likely=True) as (whole, part):
        with whole:
            builder.store(plain(), result)
        with part:
            numbers = ir.VectorType(_INDEX, lanes)(list(range(lanes)))
            mask = builder.icmp_signed("<", numbers, _repeat(builder, builder.trunc(count, _INDEX), lanes))
            loads = name == "load"
            operands = [pointer, _INDEX(4), mask, data] if loads else [data, pointer, _INDEX(4), mask]
            kind = ir.FunctionType(data.type if loads else ir.VoidType(), [value.type for value in operands])
            full_name = f"llvm.masked.{name}.v{lanes}{data.type.element.intrinsic_name}.p0"
            call = builder.call(cgutils.get_or_insert_function(builder.module, kind, full_name), operands)
            builder.store(call if loads else data, result)
    return builder.load(result)


@intrinsic
def width(_typing: Any, array: Any) -> Any:
    """The number of lanes in a vector of the array's dtype."""
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, Vector(array.dtype).width)


def _makers(registers: int) -> tuple[Any, Any]:
    def full(_typing: Any, array: Any, number: Any) -> Any:
        """A vector of the array's dtype, with `number` in every lane."""
        vector = Vector(array.dtype, registers)

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _as_vector(context, builder, arguments[1], signature.args[1], vector)

        return vector(array, number), emit

    def load(_typing: Any, array: Any, index: Any) -> Any:
        vector = Vector(array.dtype, registers)

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, signature, arguments, 0, vector.width), align=4)

        return vector(array, index), emit

    return intrinsic(full), intrinsic(load)


full, load = _makers(1)
# Vectors of twice the width halve the share of a short loop's own bookkeeping.
full_double, load_double = _makers(2)


@intrinsic
def store(_typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(
            arguments[2], _address(context, builder, signature, arguments, 0, vector.width), align=4
        )

    return (types.none(array, index, vector), emit) if vector.dtype == array.dtype else None


@intrinsic
def add_to(_typing: Any, array: Any, index: Any, vector: Any) -> Any:
    """Add a float32 vector to as many entries of a float64 array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = _address(context, builder, signature, arguments, 0, vector.width)
        amounts = builder.fpext(arguments[2], pointer.type.pointee)
        builder.store(builder.fadd(builder.load(pointer, align=4), amounts), pointer, align=4)

    return types.none(array, index, vector), emit


@intrinsic(prefer_literal=True)
def on_stack(_typing: Any, shape: Any, dtype: Any) -> Any:
    """An uninitialised array on a kernel's stack, starting on a cache line. `shape` must be constant.

    LLVM knows that it overlaps nothing else. Loops over it therefore vectorise without run-time checks, and
    a small one may live in registers.
    """
    sizes = [size.literal_value for size in shape]
    array_type = types.Array(dtype.instance_type, len(sizes), "C")

    def emit(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        item = context.get_data_type(array_type.dtype)
        item_bytes = context.get_abi_sizeof(item)
        data = cgutils.alloca_once(builder, item, size=math.prod(sizes))
        data.align = VECTOR_BYTES
        strides = [item_bytes * math.prod(sizes[axis + 1 :]) for axis in range(len(sizes))]
        lengths, steps = ([context.get_constant(types.intp, n) for n in part] for part in (sizes, strides))
        array = context.make_array(array_type)(context, builder)
        populate_array(array, data=data, shape=lengths, strides=steps, itemsize=item_bytes, meminfo=None)
        return array._getvalue()

    return array_type(shape, dtype), emit


@intrinsic
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """Start fetching an entry's cache line from memory. An index out of bounds does no harm."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(_address(context, builder, signature, arguments, 0, 1), cgutils.voidptr_t)
        operands = [address, _INDEX(0), _INDEX(3), _INDEX(1)]  # to read, into every level, as data
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in operands])
        builder.call(cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), operands)

    return types.none(array, index), emit


@intrinsic
def load_some(_typing: Any, array: Any, index: Any, count: Any, rest: Any) -> Any:
    """At most `count` entries, converted to the type of the vector `rest`, which fills the other lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = _address(context, builder, signature, arguments, 0, rest.width)
        narrows = array.dtype != rest.dtype
        filler = builder.fpext(arguments[3], pointer.type.pointee) if narrows else arguments[3]
        loaded = _masked(
            builder, "load", arguments[2], filler, pointer, lambda: builder.load(pointer, align=4)
        )
        return builder.fptrunc(loaded, arguments[3].type) if narrows else loaded

    return rest(array, index, types.intp, rest), emit


@intrinsic
def store_some(_typing: Any, array: Any, index: Any, count: Any, vector: Any) -> Any:
    """Store at most `count` lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = _address(context, builder, signature, arguments, 0, vector.width)

        def plain() -> Any:
            builder.store(arguments[3], pointer, align=4)
            return arguments[3]

        _masked(builder, "store", arguments[2], arguments[3], pointer, plain)

    return types.none(array, index, types.intp, Vector(array.dtype)), emit


@intrinsic
def lane(_typing: Any, vector: Any, number: Any) -> Any:
    return vector.dtype(vector, types.intp), lambda _context, builder, _, pair: builder.extract_element(*pair)


def _where(name: str, comparison: str) -> Any:
    """`np.where(first comparison second, then, otherwise)`."""

    def where(_typing: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *arguments[:2]), *arguments[2:])

        return then(first, second, then, otherwise), emit

    where.__name__ = name
    return intrinsic(where)


where_greater = _where("where_greater", ">")
where_equal = _where("where_equal", "==")


@intrinsic
def count_greater(_typing: Any, first: Any, second: Any) -> Any:
    """`np.sum(first > second)`."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(first.width))
        return builder.ctpop(builder.zext(bits, ir.IntType(64)))

    return types.int64(first, second), emit


def _choosing(name: str, comparison: str) -> Any:
    def choose(_typing: Any, first: Any, second: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, pair: Any) -> Any:
            return builder.select(builder.fcmp_ordered(comparison, *pair), *pair)

        return first(first, first), emit

    choose.__name__ = name
    return intrinsic(choose)


maximum = _choosing("maximum", ">")
minimum = _choosing("minimum", "<")


@intrinsic
def transpose(_typing: Any, source: Any, corner: Any, target: Any, target_corner: Any) -> Any:
    """Copy a square, one vector wide, from one matrix to another, exchanging its rows and columns."""
    size = Vector(source.dtype).width

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def rows_of(at: int) -> list[Any]:
            matrix = context.make_array(signature.args[at])(context, builder, arguments[at])
            stride = builder.extract_value(matrix.strides, 0)
            first = _address(context, builder, signature, arguments, at, size)
            bytes_on = builder.bitcast(first, cgutils.voidptr_t)
            steps = (builder.mul(stride, stride.type(row)) for row in range(size))
            return [builder.bitcast(builder.gep(bytes_on, [step]), first.type) for step in steps]

        rows = [builder.load(pointer, align=4) for pointer in rows_of(0)]
        half = size // 2
        zips = [[start + k // 2 + k % 2 * size for k in range(size)] for start in (0, half)]
        for _ in range(size.bit_length() - 1):  # log₂(size) perfect shuffles make a transposition
            rows = [_shuffle(builder, rows[i], rows[i + half], lanes) for i in range(half) for lanes in zips]
        for row, pointer in zip(rows, rows_of(2), strict=True):
            builder.store(row, pointer, align=4)

    return types.none(source, corner, target, target_corner), emit


def _define(symbol: Any, instruction: str) -> None:
    """Define `vector symbol other`, where the other is a vector or a number."""

    @type_callable(symbol)
    def result_type(_context: Any) -> Any:
        return lambda first, second: first if isinstance(first, Vector) else None

    @lower_builtin(symbol, Vector, Vector)
    @lower_builtin(symbol, Vector, types.Number)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        other = _as_vector(context, builder, arguments[1], signature.args[1], signature.args[0])
        return getattr(builder, instruction)(arguments[0], other, flags=["contract"])


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic
def _square_root(_typing: Any, vector: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        name = f"llvm.sqrt.v{kind.count}{kind.element.intrinsic_name}"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name), arguments
        )

    return vector(vector), emit


@overload(np.sqrt)
def _vector_sqrt(vector: Any) -> Any:
    def of_vector(vector: Any) -> Any:
        return _square_root(vector)

    return of_vector if isinstance(vector, Vector) else None
