"""The rows of exact series. In each, the peer's last term must equal ours."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy
from flint import arb, arb_poly, ctx, fmpq, fmpq_mpoly_ctx, fmpq_poly
from measure import Row, afresh, bounded, fastest, figure, megabytes, race, seconds
from sympy.core.cache import clear_cache
from systems import DENGUE_START, DENGUE_VALUES, Number, dengue

import seriesbench as sb

Integral = Callable[[Any], Any]
T, HBAR = sympy.symbols("t hbar")


def _fmpq(value: Any) -> fmpq:
    return fmpq(int(value.numerator), int(value.denominator))


def _vim(order: int, constant: Number, integral: Integral) -> list[Any]:
    values, start = list(map(constant, DENGUE_VALUES)), list(map(constant, DENGUE_START))
    u = start
    for _ in range(order):
        u = [first + integral(rate) for first, rate in zip(start, dengue(u, values), strict=True)]
    return u


def _coefficient(terms: Sequence[list[Any]], values: Sequence[Any]) -> list[Any]:
    """The last known coefficient of the right-hand sides."""
    (x, y, z), (mu, alpha, beta, gamma, delta) = terms, values
    xz, yz = (sum(a * b for a, b in zip(own, reversed(z), strict=True)) for own in (x, y))
    infections, births = alpha * xz, mu if len(x) == 1 else 0
    return [births - mu * x[-1] - infections, infections - beta * y[-1], gamma * (y[-1] - yz) - delta * z[-1]]


def _ham(
    order: int, constant: Number, integral: Integral, hbar: Any, tidy: Integral = lambda u: u
) -> list[Any]:
    """u_m = (1 + ħ) u_(m-1) - ħ ∫ f_(m-1), where the first part is missing for m = 1."""
    values, terms = list(map(constant, DENGUE_VALUES)), [[constant(value)] for value in DENGUE_START]
    for m in range(order):
        for own, rate in zip(terms, _coefficient(terms, values), strict=True):
            own.append(tidy(((1 + hbar) * own[-1] if m else 0) - hbar * integral(rate)))
    return [own[-1] for own in terms]


def _dtm(order: int) -> list[fmpq]:
    values, terms = list(map(_fmpq, DENGUE_VALUES)), [[_fmpq(value)] for value in DENGUE_START]
    for m in range(order):
        for own, rate in zip(terms, _coefficient(terms, values), strict=True):
            own.append(rate / (m + 1))
    return [own[-1] for own in terms]


def _row(
    scheme: str,
    label: str,
    peer: Callable[[], list[Any]],
    reach: float,
    value: Callable[[Any, fmpq, fmpq], fmpq],
) -> Row:
    """`value` gives a term of the peer's at a time and an ħ."""
    model, found = sb.load("dengue"), list[Any]()

    def run() -> None:
        clear_cache()
        found[:] = peer()

    times = seconds({"ours": partial(sb.derive, model, scheme), "peer": run})
    expansion, t, hbar = sb.derive(model, scheme)._expansion, fmpq(7, 3), fmpq(-5, 11)
    ours = [u(t) if isinstance(u, fmpq_poly) else u.pair[0](hbar, t) for u in expansion.terms[-1]]
    if ours != [value(u, t, hbar) for u in found]:
        raise SystemExit(f"{scheme} differs from {label}.")
    return race(f"`{scheme}` on `dengue`, exact", label, times, reach, None)


def expressions() -> Iterator[Row]:
    def integral(rate: Any) -> Any:
        return sympy.integrate(sympy.expand(rate), T)

    def value(u: Any, t: fmpq, hbar: fmpq) -> fmpq:
        return _fmpq(u.xreplace({T: sympy.Rational(str(t)), HBAR: sympy.Rational(str(hbar))}))

    label = "SymPy `expand` and `integrate`"
    yield _row("vim:6", label, partial(_vim, 6, sympy.Rational, integral), 200, value)
    yield _row("ham:10", label, partial(_ham, 10, sympy.Rational, integral, HBAR, sympy.expand), 200, value)


def rings() -> Iterator[Row]:
    ring, _ = sympy.ring("t", sympy.QQ)

    def integral(rate: Any) -> Any:
        return ring({(k + 1,): c / (k + 1) for (k,), c in rate.items()})

    def constant(value: Any) -> Any:
        return ring(sympy.QQ(value.numerator, value.denominator))

    label = f"SymPy's polynomial rings (on {sympy.external.gmpy.GROUND_TYPES})"
    yield _row(
        "vim:8", label, partial(_vim, 8, constant, integral), 50, lambda u, t, _: _fmpq(u(constant(t).LC))
    )


def _peak(scheme: str) -> float:
    sb.derive("dengue", scheme)
    return megabytes(peak=True)


def flint() -> Iterator[Row]:
    context, label = fmpq_mpoly_ctx.get(("hbar", "t"), "lex"), "a python-flint loop for this model"
    vim = partial(_vim, 10, lambda value: fmpq_poly([_fmpq(value)]), fmpq_poly.integral)
    ham = partial(
        _ham, 30, lambda value: context.constant(_fmpq(value)), lambda u: u.integral("t"), context.gen(0)
    )
    yield _row("vim:10", label, vim, 1 / 1.5, lambda u, t, _: u(t))
    yield _row("ham:30", label, ham, 1 / 1.5, lambda u, t, hbar: u(hbar, t))
    for scheme in ("vim:10", "ham:30"):
        peak = afresh(_peak, scheme)
        yield bounded(f"`{scheme}`, the whole process's memory", f"{figure(peak)} MB", peak, 500, " MB")


def dtm() -> Iterator[Row]:
    yield _row("dtm:200", "the plain recurrence in `fmpq`", partial(_dtm, 200), 5, lambda c, t, _: c * t**200)


def points() -> Iterator[Row]:
    series, t = sb.derive("dengue", "hpm:10"), np.linspace(0, 5, 10**6)
    sums = list(series.approximation.values())
    plain = {f"cse={cse}": partial(sympy.lambdify(T, sums, "numpy", cse=cse), t) for cse in (False, True)}
    best, nested = fastest(plain), sympy.lambdify(T, [sympy.horner(u.evalf(20)) for u in sums], "numpy")
    ours, sampled = partial(series.lambdify(), t), slice(None, None, 997)
    with ctx.workprec(200):
        curves = [arb_poly(list(map(_fmpq, sympy.Poly(u, T).all_coeffs()[::-1]))) for u in sums]
        true = np.array([[curve(arb(time)) for curve in curves] for time in t[sampled].tolist()])

        def error(found: Any) -> float:
            return max(map(float, abs(found[sampled].astype(object) / true - 1).flat))

        for work, label, peer in (
            ("`hpm:10` on 10⁶ points", f"`sympy.lambdify` ({best})", plain[best]),
            ("The same", "`sympy.lambdify` after `sympy.horner`", partial(nested, t)),
        ):
            errors = error(ours()), error(np.transpose(peer()))
            yield race(work, label, seconds({"ours": ours, "peer": peer}), 3, errors)
