"""x^y for Lanes, which the C library's pow cannot take."""

import math

from arztui_engine.solver.vector.jit import inline
from arztui_engine.solver.vector.simd import (
    Real,
    binary_exponent,
    maximum,
    minimum,
    nearest_whole,
    two_to_the,
    where,
)

_SQRT2 = math.sqrt(2)
_SMALLEST = 1e-300
# log2(m) = (2/ln 2) artanh(s) with s = (m - 1)/(m + 1), and the Taylor series of 2^f. Both are cut
# where the next term is below rounding, for m within a factor sqrt(2) of 1 and |f| <= 1/2.
_LOG2_SERIES = tuple(2 / math.log(2) / odd for odd in range(19, 0, -2))
_EXP2_SERIES = tuple(math.log(2) ** n / math.factorial(n) for n in range(13, -1, -1))


@inline
def _polynomial(coefficients: tuple[float, ...], x: Real) -> Real:
    value = coefficients[0] * x + coefficients[1]
    for index in range(2, len(coefficients)):
        value = value * x + coefficients[index]
    return value


@inline
def power(x: Real, y: float) -> Real:
    """For x >= 0 and y > 0. Exact at x = 0 and x = 1."""
    base = maximum(x, _SMALLEST)
    exponent = binary_exponent(base * _SQRT2)
    mantissa = base * two_to_the(-exponent)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    log2 = y * (exponent + s * _polynomial(_LOG2_SERIES, s * s))
    log2 = minimum(maximum(log2, -1000.0), 1000.0)
    whole = nearest_whole(log2)
    return where(x > 0.0, _polynomial(_EXP2_SERIES, log2 - whole) * two_to_the(whole), 0.0)
