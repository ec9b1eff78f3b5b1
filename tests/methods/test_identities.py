"""What holds for every system: agreement with the Taylor series, and with the textbook definitions."""

import pytest
import sympy
from systems import random_model, t, true_derivatives

import seriesbench as sb

KINDS = {
    "polynomial": {},
    "mixed order": {"orders": (1, 2, 3), "start": 1},
    "smooth": {"smooth": True, "orders": (1, 2)},
}
SCHEMES = ["vim:3", "hpm:3", "ham:3,hbar=-1", "adm:3", "adm:3,forcing=1", "ladm:3", "dtm:3"]
SCHEMES += ["vim:2,operator=linear", "hpm:2,operator=linear,guess=constant", "adm:2,operator=linear"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_order_n_matches_the_taylor_series_through_power_n(kind, seed):
    model = random_model(seed, **KINDS[kind])
    true = true_derivatives(model, 3)
    for scheme in SCHEMES:
        order = int(scheme.partition(":")[2][0])
        for state, u in sb.derive(model, scheme + ",truncate=4" * (kind == "smooth")).approximation.items():
            u = u.evalf(60)
            for k in range(order + 1):
                assert abs(u.xreplace({t: model.t0}).evalf(40) - true[state][k]) < 1e-30, (scheme, state, k)
                u = u.diff(t)


def integral(e):
    return sympy.Poly(e, t).integrate().as_expr()


@pytest.mark.parametrize("seed", range(4))
def test_terms_equal_those_of_the_textbook_definitions(seed):
    model, (p, hbar) = random_model(seed), sympy.symbols("p hbar")
    f = {sympy.Symbol(u): rate for u, rate in model.bound_rates.items()}
    start = {u: model.initial_values[u.name] for u in f}
    g = {u: rate.xreplace(dict.fromkeys(f, 0)) for u, rate in f.items()}

    def coefficient(e, terms, m):
        series = {u: sum(c * p**j for j, c in enumerate(terms[u])) for u in f}
        return sympy.expand(e.xreplace(series)).coeff(p, m)

    vim, ham = ({u: [start[u]] for u in f} for _ in range(2))
    adm = {u: [start[u] + integral(g[u])] for u in f}
    for m in (1, 2):
        last = {u: vim[u][-1] for u in f}
        for u in f:
            vim[u].append(last[u] - integral(last[u].diff(t) - f[u].xreplace(last)))
            residual = ham[u][m - 1].diff(t) - coefficient(f[u], ham, m - 1)
            ham[u].append((m - 1) * ham[u][m - 1] + hbar * integral(residual))
            adm[u].append(integral(coefficient(f[u] - g[u], adm, m - 1)))
    for scheme, expected in (("vim:2", vim), ("ham:2", ham), ("adm:2", adm)):
        found = sb.derive(model, scheme).terms
        assert all(
            sympy.expand(a - b) == 0 for u in f for a, b in zip(found[u.name], expected[u], strict=True)
        )


@pytest.mark.parametrize(
    "options", ["", ",operator=linear", ",operator=linear,guess=constant", ",guess.x=x_0+t^3"]
)
@pytest.mark.parametrize("seed", range(3))
def test_hpm_is_ham_at_minus_one(seed, options):
    model = random_model(seed)
    assert sb.derive(model, "hpm:3" + options).terms == sb.derive(model, "ham:3,hbar=-1" + options).terms


@pytest.mark.parametrize(
    "scheme", ["vim:2,operator=linear", "adm:2,operator=linear", "ham:2,hbar=-2/3,H=exp(t)"]
)
def test_truncated_terms_are_the_taylor_polynomials_of_the_whole_ones(scheme):
    model = sb.parse("y'' + 2*y' + 2*y = y*y' + cos(t)\ny(0) = 1\ny'(0) = 1/2")
    whole = sb.derive(model, scheme).approximation["y"].evalf(50)
    cut = sympy.Poly(sb.derive(model, scheme + ",truncate=4").approximation["y"], t)
    assert cut.degree() == 4
    for k in range(5):
        assert abs(whole.xreplace({t: 0}) - cut.nth(k) * sympy.factorial(k)) < 1e-35
        whole = whole.diff(t)


FUNCTIONS = [
    a + f + h for a in ("", "a") for f in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h")
]


@pytest.mark.parametrize("name", [*FUNCTIONS, "exp", "log", "sqrt"])
def test_every_function_has_the_right_series(name):
    start = "3/2" if name in ("acosh", "acoth", "asec", "acsc") else "1/2"
    model, h = sb.parse(f"y' = {name}(y)\ny(0) = {start}"), sympy.Rational(1, 8)
    true = sum(d * h**k / sympy.factorial(k) for k, d in enumerate(true_derivatives(model, 4)["y"]))
    series = sb.derive(model, "hpm:4")
    assert abs(series.approximation["y"].subs(t, h).evalf(35) - true) < 1e-30
    assert series.lambdify()(0.125)[0] == pytest.approx(float(true), rel=1e-15)
