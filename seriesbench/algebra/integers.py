"""The Taylor coefficients of a polynomial system with rational numbers, computed in integers.

Adding fractions costs a gcd each time. With v = Du and t - t0 = Kσ for suitable whole D and K, the system has
whole coefficients and whole initial values. Then every derivative at the start is whole, a product follows
Leibniz's rule, and U(m) = v^(m) / (D K^m m!) is reduced once.
"""

from collections.abc import Iterator, Sequence
from itertools import count, pairwise
from math import gcd, lcm

from flint import fmpq, fmpz

from seriesbench.algebra.graph import Graph

# A longer K is made of many unrelated denominators, few of which meet in any one coefficient.
_MOST_BITS = 2000


def _leibniz(a: Sequence[fmpz], b: Sequence[fmpz], binomials: Sequence[fmpz]) -> fmpz:
    """The last derivative of ab. Terms j and m - j share their binomial, and in a square are equal."""
    m, total = len(binomials) - 1, fmpz(0)
    for j in range((m + 1) // 2):
        term = a[j] * b[m - j]
        total += binomials[j] * (term + (term if a is b else a[m - j] * b[j]))
    return total if m % 2 else total + binomials[m // 2] * a[m // 2] * b[m // 2]


def _scales(graph: Graph, of_inputs: int) -> list[int]:
    """For each node, the factor that makes it a polynomial with whole coefficients in the scaled inputs."""
    scales: list[int] = []
    for kind, args, constants, _ in graph.operations:
        if kind == "sum":
            scales.append(lcm(*(scales[a] * c.q for a, c in zip(args, constants, strict=True))))
        elif kind == "product":
            scales.append(scales[args[0]] * scales[args[1]])
        else:
            scales.append(of_inputs if kind == "input" else constants[0].q)
    return scales


def _coefficients(
    graph: Graph, values: Sequence[fmpq], scales: Sequence[int], d: int, k: int
) -> Iterator[list[fmpq]]:
    weights = [
        [fmpz(scale // (scales[a] * c.q) * c.p) for a, c in zip(args, constants, strict=True)]
        if kind == "sum"
        else []
        for (kind, args, constants, _), scale in zip(graph.operations, scales, strict=True)
    ]
    rates = [(output, fmpz(k * d // scales[output])) for output in graph.outputs]
    series: list[list[fmpz]] = [[] for _ in scales]
    inputs, binomials, denominator, zero = [(value * d).p for value in values], [fmpz(1)], fmpz(d), fmpz(0)
    for m in count():
        yield [fmpq(v, denominator) for v in inputs[1:]]
        for (kind, args, constants, _), own, factors in zip(graph.operations, series, weights, strict=True):
            if kind == "sum":
                own.append(sum((w * series[a][m] for a, w in zip(args, factors, strict=True)), zero))
            elif kind == "product":
                own.append(_leibniz(series[args[0]], series[args[1]], binomials))
            else:
                own.append(inputs[args[0]] if kind == "input" else zero if m else fmpz(constants[0].p))
        inputs = [zero if m else fmpz(k * d), *(factor * series[output][m] for output, factor in rates)]
        binomials = [a + b for a, b in pairwise([zero, *binomials, zero])]
        denominator *= k * (m + 1)


def scaled_coefficients(graph: Graph, values: Sequence[fmpq]) -> Iterator[list[fmpq]] | None:
    """`recurrences.taylor_coefficients` from t0 and the initial values; None if the system does not suit."""
    for kind, _, constants, _ in graph.operations:
        if kind in ("quotient", "power", "function") or not all(c.is_Rational for c in constants):
            return None
    d = lcm(*(int(value.q) for value in values))
    scales = _scales(graph, d)
    k = lcm(*(scales[output] // gcd(scales[output], d) for output in graph.outputs))
    return _coefficients(graph, values, scales, d, k) if (k * d).bit_length() <= _MOST_BITS else None
