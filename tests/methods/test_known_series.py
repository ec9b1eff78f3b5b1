"""Series whose terms are known from the literature or from their closed forms."""

import pytest
import sympy
from sympy import Rational, cos, exp, sin, sqrt

import seriesbench as sb

t, s, hbar, a, A, epsilon, mu, omega = sympy.symbols("t s hbar a A epsilon mu omega")


def assert_equal(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        assert sympy.simplify(sympy.expand(ours - theirs)) == 0


@pytest.mark.parametrize(
    ("text", "scheme", "expected"),
    [
        ("y' = 1 + y^2\ny(0) = 0", "adm:3", [t, t**3 / 3, 2 * t**5 / 15, 17 * t**7 / 315]),
        ("y' = 1 + y^2\ny(0) = 0", "ladm:2", [t, t**3 / 3, 2 * t**5 / 15]),
        ("y' = 1 + y^2\ny(0) = 0", "hpm:3", [0, t, 0, t**3 / 3]),
        ("y' = 1 + y^2\ny(0) = 0", "adm:3,forcing=1", [0, t, 0, t**3 / 3]),
        ("y' = 1 + y^2\ny(0) = 0", "dtm:5", [0, t, 0, t**3 / 3, 0, 2 * t**5 / 15]),
        (
            "y' = 1 + 2*y - y^2\ny(0) = 0",
            "adm:1,operator=linear",
            [(exp(2 * t) - 1) / 2, t * exp(2 * t) / 2 - exp(4 * t) / 8 + Rational(1, 8)],
        ),
        (
            "V' = 1 - V^2\nV(0) = 0",
            "ham:2,guess.V=t",
            [t, hbar * t**3 / 3, hbar * (1 + hbar) * t**3 / 3 + 2 * hbar**2 * t**5 / 15],
        ),
        (
            "u'' + u + epsilon*u^3 = 0\nu(0) = A\nu'(0) = 0",
            "vim:1,operator=linear",
            [A * cos(t), A * cos(t) - epsilon * A**3 * (3 * t * sin(t) / 8 - (cos(3 * t) - cos(t)) / 32)],
        ),
        (
            "f''' = -f*f''/2\nf(0) = 0\nf'(0) = 0\nf''(0) = a",
            "adm:2",
            [a * t**2 / 2, -(a**2) * t**5 / 240, 11 * a**3 * t**8 / 161280],
        ),
        ("y' = exp(y)\ny(0) = 0", "adm:3", [0, t, t**2 / 2, t**3 / 3]),
        ("y' = 1 + exp(y)\ny(0) = 0", "adm:1", [t, exp(t) - 1]),
        ("y' = sqrt(y - 1)\ny(0) = a", "hpm:3", [a, sqrt(a - 1) * t, t**2 / 4, 0]),
        ("y' = y^a\ny(0) = A", "dtm:2", [A, A**a * t, a * A ** (2 * a - 1) * t**2 / 2]),
        ("y' = 2^y\ny(0) = 1", "dtm:2", [1, 2 * t, 2 * sympy.log(2) * t**2]),
        ("y' = y/t\ny(2) = 1", "dtm:3", [1, (t - 2) / 2, 0, 0]),
        ("y' = -y\ny(0) = 1", "ham:1,H=exp(-t),hbar=-1/2", [1, (exp(-t) - 1) / 2]),
        ("y' = y^2\ny(0) = 1", "vim:3,truncate=3", [1, 1 + t, 1 + t + t**2 + t**3 / 3, 1 + t + t**2 + t**3]),
    ],
)
def test_terms(text, scheme, expected):
    (terms,) = sb.derive(sb.parse(text), scheme).terms.values()
    assert_equal(terms, expected)


@pytest.mark.parametrize(
    ("equation", "multiplier"),
    [
        ("y' = y^2", -1),
        ("y' + mu*y = y^2", -exp(mu * (s - t))),
        ("y'' = y^2", s - t),
        ("y'' + y = y^2", sin(s - t)),
        ("y'' + omega^2*y = y^2", sin(omega * (s - t)) / omega),
        ("y'' - y = y^2", (exp(s - t) - exp(t - s)) / 2),
        ("y'' + 2*y' + y = y^2", (s - t) * exp(s - t)),
        ("y''' = y^2", -((s - t) ** 2) / 2),
    ],
)
def test_multipliers(equation, multiplier):
    assert_equal([sb.derive(sb.parse(equation), "vim:0,operator=linear").multipliers["y"]], [multiplier])


@pytest.mark.parametrize(
    "equation",
    [
        "y'' + y = sin(t)",
        "y'' + 2*y = cos(sqrt(2)*t) + t",
        "y'' + y' + y = exp(-t/2)*cos(sqrt(3)*t/2)",
        "y'' - 2*y' + y = t*exp(t)",
        "y'' - y' - y = sinh(t + 1)",
        "y'' + a*y = cos(omega*t)",
        "y'' + a*y' + mu*y = 1",
        "y'' + pi^2*y = sin(pi*t)",
        "y'''' + 2*y'' + y = cos(t)",
        "y''' = 2*y + 1",
        "y'''' + y = t",
        "y' + log(2)*y = 2^(-t)",
        "y' + log(4)*y = 2^(-2*t)",
    ],
)
def test_a_linear_equation_is_solved_exactly_with_resonance_and_repeated_roots(equation):
    model = sb.parse(equation + "\ny(0) = 1\n" + "y'(0) = 2" * ("''" in equation))
    series = sb.derive(model, "adm:0,operator=linear")
    y, order = series.terms["y"][0], model.equations["y"].order
    assert series.truncation is None
    assert not y.has(sympy.I)
    values = {symbol: Rational(3 + i, 5) for i, symbol in enumerate(sorted(y.free_symbols - {t}, key=str))}
    derivatives = {sympy.Symbol("y" + "'" * j): y.diff(t, j) for j in range(order)}
    residual = y.diff(t, order) - model.bound_rates["y"].xreplace(derivatives)
    assert abs(residual.xreplace(values | {t: Rational(7, 10)}).evalf(30, chop=1e-40)) < 1e-25
    for u, start in zip(derivatives.values(), model.initial_values.values(), strict=True):
        assert abs((u - start).xreplace(values | {t: 0}).evalf(30)) < 1e-25


def test_an_operator_without_plain_roots_is_expanded_and_says_so():
    series = sb.derive(
        sb.parse("y''' + y' + y = 0\ny(0) = 1\ny'(0) = 0\ny''(0) = 0"), "vim:1,operator=linear"
    )
    assert series.approximation["y"] == 1 - t**3 / 6 + t**5 / 120 + t**6 / 720 - t**7 / 5040
    assert "truncated after power 7" in " ".join(str(series).split())


def test_dengue_with_its_exponential_multipliers():
    y = sb.derive("dengue", "vim:1,operator=linear,guess=constant").terms["y"][1]
    constant, rest = y.as_coeff_Add()
    assert float(constant) == pytest.approx(0.0395351, abs=5e-8)
    assert float(rest / exp(-Rational("0.328879") * t)) == pytest.approx(-0.0394717, abs=5e-8)


def test_a_quotient_stays_exact():
    series = sb.derive("sars", "hpm:1")
    assert series.terms["S"][1] == -2206204657 * t / 71000000
    assert series.truncation is None


def test_a_constant_total_in_a_denominator_keeps_the_closed_form():
    text = "S' = -S*I/{0}\nI' = S*I/{0} - I\nR' = I\nS(0) = 8\nI(0) = 2\nR(0) = 0"
    found, expected = (sb.derive(sb.parse(text.format(n)), "vim:3") for n in ("(S + I + R)", "10"))
    assert found.terms == expected.terms
    assert found.lambdify()(3.0) == pytest.approx(expected.lambdify()(3.0), rel=1e-14)


def test_the_iterates_that_rangkuti_and_side_printed():
    """Eqs. 129 to 131 of their 2013 report, made with ten-digit arithmetic; the misprinted t^3 is t^5."""
    printed = {
        "x": [0.9999365546, -0.01300226807, 2.922132174e-4, -1.831331308e-4, 1.623956764e-6, -2.997118573e-8],
        "y": [6.344538675e-5, 0.01298140513, -0.00242656993, 4.49144614e-4, -1.771743755e-6, 2.997118573e-8],
        "z": [0.056, -0.00178634033, 0.002326579355, -3.08504557e-4, -3.102165044e-6, 4.208392710e-7],
    }
    last = {"x": [1.290829001e-10, 1.728532016e-13], "y": [-1.290829001e-10, -1.728532016e-13]}
    last["z"] = [1.782033109e-10, -2.791579206e-13]
    series = sb.derive("dengue", "vim:3", set={"alpha": "75/323"})
    for state, coefficients in printed.items():
        found = [float(c) for c in reversed(sympy.Poly(series.terms[state][3], t).all_coeffs())]
        assert found == pytest.approx(coefficients + last[state], rel=1e-8, abs=0)


def test_symbolic_terms_give_the_numeric_ones():
    model = sb.load("dengue")
    values = model.values | {sympy.Symbol(f"{u}_0"): value for u, value in model.initial_values.items()}
    for scheme in ("ham:3", "vim:2,operator=linear"):
        symbolic, numeric = (sb.derive(model, scheme, symbolic=flag).approximation for flag in (True, False))
        assert all(sympy.expand(symbolic[u].xreplace(values) - numeric[u]) == 0 for u in model.states)


def test_symbolic_rates_list_their_assumptions():
    beta, delta = sympy.symbols("beta delta")
    series = sb.derive("dengue", "vim:1,operator=linear", symbolic=True)
    assert {beta - delta, delta - beta} & {relation.lhs for relation in series.assumptions}
    assert "δ ≠ β" in str(series) or "β ≠ δ" in str(series)


def test_each_state_takes_its_own_hbar():
    found = sb.derive(sb.parse("x' = y\ny' = x\nx(0) = 1\ny(0) = 2"), "ham:1,hbar.x=-1/2").terms
    assert (found["x"][1], found["y"][1]) == (t, -hbar * t)


@pytest.mark.parametrize(
    ("text", "scheme", "expected"),
    [
        ("y' = y\ny(0) = 1", "dtm:4,pade=2/2", (12 + 6 * t + t**2) / (12 - 6 * t + t**2)),
        ("y' = y^2\ny(0) = 1", "hpm:8,pade=4/4", 1 / (1 - t)),
        ("y' = a*y^2", "hpm:4,pade=2/2", 1 / (1 / sympy.Symbol("y_0") - a * t)),
        ("y'' = -y\ny(0) = 1\ny'(0) = 0", "dtm:2,pade=1/1", 1),
        ("y' = 1 + y^2\ny(0) = 0", "dtm:5,pade=0/3", 0),
        ("y' = -y\ny(0) = 1", "adm:0,operator=linear,pade=1/1", (2 - t) / (2 + t)),
    ],
)
def test_pade_approximants_in_lowest_terms(text, scheme, expected):
    found = sb.derive(sb.parse(text), scheme).approximation["y"]
    assert sympy.cancel(found - expected) == 0
    assert sympy.degree(sympy.denom(found), t) == sympy.degree(sympy.denom(sympy.cancel(expected)), t)
