"""exp, log, Φ and Φ⁻¹ in float32, free of branches and library calls so that loops over them vectorise.

Each is a polynomial, interpolated at import at the Chebyshev points of the exact function. Relative
errors, in the tails too, are under 3e-7 for exp and log, 2e-5 for Φ down to 1e-19, 3e-6 for Φ⁻¹.
"""

import math
from collections.abc import Callable
from functools import reduce
from statistics import NormalDist
from typing import Any

import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic
from numpy import float32, int32

from fleetcast.kernels.compiling import inlined

_LOG_2 = math.log(2)
_LOG_2_HEAD = 355 / 512  # few bits, so that its multiples are exact in float32
_MANTISSA_BITS = 23
_ONE_BITS = 127 << _MANTISSA_BITS
_SQRT_HALF_BITS = int(float32(math.sqrt(0.5)).view(int32))
_LARGEST_PROBIT = 9.0
_MILLS_SCALE = 0.3
_QUANTILE_CENTRE = 2.3  # √(−log 4p(1−p)) spans 0 to twice this as p falls to 2⁻³³


def _interpolate(
    function: Callable[[float], float], low: float, high: float, degree: int
) -> tuple[float32, ...]:
    """Coefficients, lowest power first."""
    series = np.polynomial.Chebyshev.interpolate(np.vectorize(function), degree, domain=[low, high])
    return tuple(series.convert(kind=np.polynomial.Polynomial).coef.astype(float32))


def _mills_ratio(t: float) -> float:
    x = (1 / t - 1) / _MILLS_SCALE
    return math.erfc(x / math.sqrt(2)) / 2 * math.exp(x * x / 2) / t


def _quantile_ratio(shifted_root: float) -> float:
    centred = math.sqrt(-math.expm1(-((shifted_root + _QUANTILE_CENTRE) ** 2)))
    return -NormalDist().inv_cdf((1 - centred) / 2) / centred


_EXP = _interpolate(lambda r: (math.expm1(r) - r) / r**2, -0.35, 0.36, 4)
_LOG = _interpolate(lambda m: (math.log1p(m) - m) / m**2, -0.3, 0.42, 7)
_MILLS = _interpolate(_mills_ratio, 1 / (1 + _MILLS_SCALE * _LARGEST_PROBIT), 1, 6)
_QUANTILE = _interpolate(_quantile_ratio, -_QUANTILE_CENTRE, _QUANTILE_CENTRE, 16)


@intrinsic
def _polynomial(_typing: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule on the even and the odd powers side by side, which halves the chain of dependent steps.

    It is emitted unrolled: LLVM keeps a long loop rolled, and then will not vectorise the one around it.
    """

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        def multiply_add(a: Any, b: Any, c: Any) -> Any:
            return builder.fadd(builder.fmul(a, b, flags=["contract"]), c, flags=["contract"])

        point = arguments[0]
        terms = cgutils.unpack_tuple(builder, arguments[1])
        square = builder.fmul(point, point)
        even, odd = (
            reduce(lambda total, term: multiply_add(total, square, term), reversed(terms[first::2]))
            for first in (0, 1)
        )
        return multiply_add(odd, point, even)

    return x(x, coefficients), emit


@inlined
def _octaves(x: float32) -> tuple[float32, float32]:
    """n and r, with x = n·log 2 + r, for x clamped to ±87."""
    x = min(max(x, float32(-87)), float32(87))
    exponent = np.floor(x * float32(1 / _LOG_2) + float32(0.5))
    return exponent, x - exponent * float32(_LOG_2_HEAD) - exponent * float32(_LOG_2 - _LOG_2_HEAD)


@inlined
def _exp_of_octaves(exponent: float32, rest: float32) -> float32:
    scale = int32((int32(exponent) << _MANTISSA_BITS) + _ONE_BITS).view(float32)
    return (float32(1) + (rest + rest * rest * _polynomial(rest, _EXP))) * scale


@inlined
def exp32(x: float32) -> float32:
    """exp(x), with x clamped to ±87."""
    exponent, rest = _octaves(x)
    return _exp_of_octaves(exponent, rest)


@inlined
def exp_row(x: np.ndarray, out: np.ndarray) -> None:
    """`exp32` of each entry; `x` is used up. The processor overlaps two short loops better than a long
    one."""
    for place in range(len(out)):
        out[place], x[place] = _octaves(x[place])
    for place in range(len(out)):
        out[place] = _exp_of_octaves(out[place], x[place])


@inlined
def log32(x: float32) -> float32:
    """log(x) for a positive, normal x."""
    bits = float32(x).view(int32)
    exponent = int32(int32(bits - _SQRT_HALF_BITS) >> _MANTISSA_BITS)
    rest = int32(bits - (exponent << _MANTISSA_BITS)).view(float32) - float32(1)
    return float32(exponent) * float32(_LOG_2) + (rest + rest * rest * _polynomial(rest, _LOG))


@inlined
def normal_cdf32(x: float32) -> float32:
    """Φ(x), with x clamped to ±9."""
    size = min(abs(x), float32(_LARGEST_PROBIT))
    t = float32(1) / (float32(1) + float32(_MILLS_SCALE) * size)
    tail = t * _polynomial(t, _MILLS) * exp32(float32(-0.5) * size * size)
    return tail if x < float32(0) else float32(1) - tail


@inlined
def quantile_root32(tail: float32) -> float32:
    """The `root` that `normal_tail_quantile32` takes: √(−log 4p(1−p)) for p = `tail`, centred."""
    return np.sqrt(abs(log32(float32(4) * tail * (float32(1) - tail)))) - float32(_QUANTILE_CENTRE)


@inlined
def normal_tail_quantile32(tail: float32, root: float32) -> float32:
    """The x ≥ 0 that a standard normal exceeds with a probability `tail` between 2⁻³³ and ½."""
    return (float32(1) - float32(2) * tail) * _polynomial(root, _QUANTILE)
