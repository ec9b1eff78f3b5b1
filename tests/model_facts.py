"""What a model says, in a form that a test can compare with formulas read by SymPy's own parser."""

import re

import sympy


def formula(text):
    """A test's own formula in Python syntax. Every name is a symbol, and `y_p` is y'."""
    names = set(re.findall(r"(?<![\w.])[A-Za-z_]\w*(?![\w(])", text)) - {"PI"}
    symbols = {
        f"v_{name}": sympy.Symbol(re.sub(r"_(p+)$", lambda m: "'" * len(m[1]), name)) for name in names
    }
    text = re.sub(r"(?<![\w.])[A-Za-z_]\w*(?![\w(])", lambda m: f"v_{m[0]}" if m[0] in names else "pi", text)
    return sympy.sympify(text, locals=symbols, rational=True)


def assert_says(model, expected):
    """`expected` is `x': -x; x(0): 1`, and lists all equations in order and all given initial values."""
    wanted = dict(part.split(": ") for part in expected.split("; "))
    found = {state + "'" * ode.order: model.bound_rates[state] for state, ode in model.equations.items()}
    found |= {f"{c}({model.t0})": model.initial_values[c] for c in model.components if c in model.initial}
    assert list(found) == list(wanted)
    for key, value in found.items():
        difference = value - formula(wanted[key])
        assert sympy.expand(difference) == 0 or sympy.simplify(difference) == 0, (key, value)
