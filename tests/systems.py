"""Seeded random systems, and their Taylor series by repeated differentiation in plain SymPy."""

import random

import sympy

import seriesbench as sb

t = sympy.Symbol("t")
SMOOTH = ["sin({})", "exp({}/2)", "1/(5 + {}^2)", "sqrt(4 + {}^2)", "log(6 + {})", "atan({})", "tanh({})"]


def random_text(seed, orders=(1,), smooth=False, start=0, timed=True):
    """One to three equations, each with a forcing, a term in its own state and a nonlinear term."""
    rng = random.Random(seed)
    states = {name: rng.choice(orders) for name in "xyz"[: rng.randint(1, 2 if max(orders) > 1 else 3)]}
    components = [name + "'" * j for name, order in states.items() for j in range(order)]

    def number():
        return f"({rng.choice([-3, -2, -1, 1, 2, 3])}/{rng.choice([2, 3, 4])})"

    lines = []
    for name, order in states.items():
        a, b, c = (rng.choice(components) for _ in range(3))
        clock = rng.choice(["1", "t", "(1 + t^2)"]) if timed else "1"
        terms = [
            f"{number()}*{clock}",
            f"{number()}*{name}",
            f"{number()}*{a}*{b}",
            f"{number()}*{clock}*{c}",
        ]
        terms += [f"{number()}*{rng.choice(SMOOTH).format(rng.choice(components))}"] if smooth else []
        lines.append(name + "'" * order + " = " + " + ".join(terms))
    return "\n".join(lines + [f"{c}({start}) = {number()}" for c in components])


def random_model(seed, **options):
    return sb.parse(random_text(seed, **options))


def true_derivatives(model, order):
    """Each state's derivatives at the start, as 40-digit numbers."""
    flow = dict(zip(map(sympy.Symbol, model.components), model.first_order(), strict=True))
    point = {t: model.t0} | {sympy.Symbol(c): value for c, value in model.initial_values.items()}
    out = {}
    for state in model.states:
        e, out[state] = sympy.Symbol(state), []
        for k in range(order + 1):
            e = e.diff(t) + sum(e.diff(u) * f for u, f in flow.items()) if k else e
            out[state].append(e.xreplace(point).evalf(40))
    return out
