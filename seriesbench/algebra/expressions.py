"""Elements of a ring of functions as SymPy expressions: exact ones, and ones ordered for display."""

from collections.abc import Callable, Iterator
from itertools import islice

import sympy
from sympy import Expr

from seriesbench.algebra.rings import Element, Functions, Wave
from seriesbench.algebra.symbolic import SymbolicPolynomials
from seriesbench.render.nodes import Group, More, ordered_product, ordered_sum

# The factors that stand for τ^k times a wave
Basis = Callable[[int, Wave], list[Expr]]


def time_basis(tau: Expr) -> Basis:
    """τ^k exp(aτ) cos(bτ), with the given expression for τ."""

    def times(number: Expr) -> Expr:
        return tau.args[0] if number == 1 and isinstance(tau, Group) else number * tau

    def factors(k: int, wave: Wave) -> list[Expr]:
        out = [tau**k]
        if wave.rate != 0:
            out.append(sympy.exp(times(wave.rate)))
        if wave.frequency != 0:
            out.append((sympy.sin if wave.sine else sympy.cos)(times(wave.frequency)))
        return out

    return factors


def _rank(wave: Wave) -> tuple[object, ...]:
    sizes = [(0, abs(e), bool(e < 0)) if e.is_number else (1, 0, sympy.default_sort_key(e)) for e in wave[:2]]
    return *sizes, wave.sine


def _coefficients(ring: Functions, a: Element) -> Iterator[tuple[int, Wave, Element]]:
    for wave, polynomial in sorted(ring.parts(a), key=lambda part: _rank(part[0])):
        for k in range(polynomial.length()):
            if (coefficient := ring.polynomials.coefficient(polynomial, k)).length():
                yield k, wave, coefficient


def exact_expression(ring: Functions, a: Element, tau: Expr) -> Expr:
    """The element as an ordinary SymPy expression."""
    basis, expression = time_basis(tau), ring.polynomials.expression
    return sympy.Add(*(sympy.Mul(expression(c), *basis(k, wave)) for k, wave, c in _coefficients(ring, a)))


def monomial_count(ring: Functions, a: Element) -> int:
    """How many monomials the element has when it is written out."""
    if isinstance(ring.polynomials, SymbolicPolynomials):
        return sum(len(polynomial.pair[0]) for _, polynomial in ring.parts(a))
    return sum(bool(c) for _, polynomial in ring.parts(a) for c in polynomial.numer().coeffs())


def shown_expression(ring: Functions, a: Element, basis: Basis, most: int | None = None) -> Expr:
    """The element with its powers ascending. One of more than `most` monomials ends early, in `More`."""
    total, polynomials = monomial_count(ring, a), ring.polynomials
    room = kept = total if most is None or total <= most else most // 2
    parts = []
    for k, wave, c in _coefficients(ring, a):
        if room <= 0:
            break
        count = len(c.pair[0]) if isinstance(polynomials, SymbolicPolynomials) else 1
        if count > room and isinstance(polynomials, SymbolicPolynomials):
            first = ordered_sum(*islice(polynomials.monomials(c.pair[0]), room), More())
            coefficient = ordered_product(Group(first), 1 / polynomials.factored(c.pair[1]))
        else:
            coefficient = polynomials.expression(c)
        room -= count
        parts.append(ordered_product(coefficient, *basis(k, wave)))
    return ordered_sum(*parts, *([More(sympy.Integer(total - kept))] if kept < total else []))
