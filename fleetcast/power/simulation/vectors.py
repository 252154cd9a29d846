"""Division and square roots of vectors, so that one formula serves arrays, numbers and vectors."""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, overload, type_callable

from fleetcast.kernels.simd import Vector


@type_callable(operator.truediv)
def _quotient_type(_context: Any) -> Any:
    return lambda first, second: first if isinstance(first, Vector) and first == second else None


@lower_builtin(operator.truediv, Vector, Vector)
def _divide(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.fdiv(*arguments)


@intrinsic
def square_root(_typing: Any, vector: Any) -> Any:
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
        return square_root(vector)

    return of_vector if isinstance(vector, Vector) else None
