"""A polynomial at many points, by Horner's rule with every rounding error caught and carried along.

A bias B, far above any partial sum, is added to each coefficient c. Then the rounded s x + (c + B) is so near
c + B that their difference is exact, and a second fused multiply-add gives what the rounding lost.
"""

from collections.abc import Sequence
from ctypes import CFUNCTYPE, c_double, c_int64, c_void_p
from functools import cache
from math import frexp
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray

from seriesbench.numeric.compiled import jit
from seriesbench.numeric.compiled.assembly import Assembly

_SIGNATURE = CFUNCTYPE(c_int64, *[c_void_p] * 3, *[c_int64] * 2, *[c_double] * 4)
# Several vectors at once, since each operation waits for the one before it
_VECTORS = 4
_PRODUCTS_PER_CALL = 10**8


def _source(code: Assembly) -> str:
    """`table` has the biased coefficients from the highest down, each followed by what it lacks."""
    vector, nan = code.type, code.literal(np.nan)
    centre, scale, bias, least = map(code.broadcast, ("%centre", "%scale", "%bias", "%least"))

    def pair(place: object) -> list[str]:
        address = code.let(f"getelementptr [2 x double], ptr %table, i64 {place}")
        second = code.let(f"getelementptr double, ptr {address}, i64 1")
        return [code.broadcast(code.let(f"load double, ptr {at}")) for at in (address, second)]

    highest, lacking = pair(0)
    highest, head = code.binary("fsub", highest, bias), code.take()
    times = code.let(
        f"load {vector}, ptr {code.let('getelementptr double, ptr %times, i64 %point')}, align 8"
    )
    x, start = code.binary("fmul", code.binary("fsub", times, centre), scale), code.take()
    c, low = pair("%k")
    biased = code.intrinsic("fma", "%sum", x, c)
    lost = code.intrinsic("fma", "%sum", x, code.binary("fsub", c, biased))
    error = code.intrinsic("fma", "%error", x, code.binary("fadd", lost, low))
    total, body = code.binary("fsub", biased, bias), code.take()
    value = code.binary("fadd", total, error)
    small = code.binary("fcmp olt", code.intrinsic("fabs", value), least)
    mask = code.let(
        f"zext i{code.lanes} {code.let(f'bitcast <{code.lanes} x i1> {small} to i{code.lanes}')} to i64"
    )
    kept = code.let(f"select <{code.lanes} x i1> {small}, {vector} {nan}, {vector} {value}")
    return f"""
define i64 @main(ptr noalias %times, ptr noalias %out, ptr noalias %table, i64 %points, i64 %length,
  double %centre, double %scale, double %bias, double %least) nounwind "min-legal-vector-width"="512" {{
entry:
{head}
br label %start
start:
%point = phi i64 [0, %entry], [%next_point, %end]
%flags = phi i64 [0, %entry], [%next_flags, %end]
{start}
br label %term
term:
%k = phi i64 [1, %start], [%next_k, %term]
%sum = phi {vector} [{highest}, %start], [{total}, %term]
%error = phi {vector} [{lacking}, %start], [{error}, %term]
{body}
%next_k = add i64 %k, 1
%more_terms = icmp slt i64 %next_k, %length
br i1 %more_terms, label %term, label %end
end:
{code.take()}
%target = getelementptr double, ptr %out, i64 %point
store {vector} {kept}, ptr %target, align 8
%next_flags = or i64 %flags, {mask}
%next_point = add i64 %point, {code.lanes}
%more_points = icmp slt i64 %next_point, %points
br i1 %more_points, label %start, label %done
done:
ret i64 %next_flags
}}"""


@cache
def _function() -> tuple[Any, int]:
    code = Assembly(_VECTORS * jit.host_lanes())
    source = _source(code)
    return jit.compiled(code.declarations() + source, _SIGNATURE), code.lanes


def is_available() -> bool:
    try:
        return jit.host_fuses()
    except jit.NoCompiler:
        return False


def compensated_horner(
    coefficients: Sequence[arb],
    times: NDArray[np.float64],
    centre: float,
    radius: float,
    least: float,
    out: NDArray[np.float64],
) -> bool:
    """Fills `out` with the sum of c_k x^k, or with NaN where that is below `least`; says if there is a NaN.

    x = (t - centre)/radius must be exact and within ±1. The error is half a unit in the last place, and
    about 2^-100 of the sum of the coefficients' sizes for each of them. There must be 32 times or more.
    """
    (function, lanes), times = _function(), np.ascontiguousarray(times)
    descending = [arb(0), *coefficients] if len(coefficients) == 1 else coefficients[::-1]
    bias = 2.0 ** (frexp(sum(abs(float(c)) for c in descending))[1] + 2)
    table = np.array([(high := float(c) + bias, float(c - (high - bias))) for c in descending])
    size, flags = max(_PRODUCTS_PER_CALL // len(table) // lanes, 1) * lanes, 0
    whole = len(times) - len(times) % lanes
    spans = [(first, min(size, whole - first)) for first in range(0, whole, size)]
    for first, points in [*spans, (len(times) - lanes, lanes)]:
        addresses = times[first:].ctypes.data, out[first:].ctypes.data, table.ctypes.data
        flags |= function(*addresses, points, len(table), centre, 1 / radius, bias, least)
    return bool(flags)
