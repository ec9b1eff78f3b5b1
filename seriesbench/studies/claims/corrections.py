"""True results as text, in the notation that claim files accept."""

from collections.abc import Sequence

import sympy
from flint import arb
from sympy import Expr

from seriesbench.render.numbers import decimal_string, rounded, trimmed
from seriesbench.render.python import python_syntax
from seriesbench.studies.claims.forms import Form
from seriesbench.studies.claims.pairing import OpenEnd, key_order, key_text
from seriesbench.studies.claims.values import as_fraction, negligible

_FEWEST_DIGITS = 4


def number_text(value: arb, digits: int) -> str:
    """So many digits, but at least four. A value that has fewer is not padded."""
    found = rounded(value, max(digits, _FEWEST_DIGITS))
    exact = abs(value - arb(str(found))) <= abs(value) * negligible()
    return decimal_string(trimmed(found) if exact else found)


def formula_text(formula: Expr, digits: int = 0) -> str:
    """With `digits`, long fractions become decimals."""
    if digits:
        long = [n for n in formula.atoms(sympy.Rational) if n.q > 12]
        formula = formula.xreplace({n: sympy.Float(n, max(digits, _FEWEST_DIGITS)) for n in long})
    return python_syntax(formula).replace("**", "^")


def form_text(true: Form, printed: Form, open_ends: Sequence[OpenEnd], tau: str, digits: int) -> str | None:
    """As far as the printed form goes. Without `digits` it has fractions, or is None if they cannot serve."""
    waves = {key.wave for key in [*printed, *true]}
    keys = [key for key in true if key in printed or not any(end.hides(key, waves) for end in open_ends)]
    numbers = [value.mid for key in keys for value in (true[key], key.wave.rate, key.wave.frequency)]
    if not digits and any(as_fraction(number) is None for number in numbers):
        return None

    def shown(number: arb) -> str:
        return number_text(number, digits) if digits else str(as_fraction(number))

    text = ""
    for key in sorted(keys, key=key_order):
        size, factors = shown(abs(true[key].mid)), key_text(key, tau, lambda rate: shown(rate.mid))
        size = "" if size == "1" and factors else f"({size})" if "/" in size and factors else size
        text += f" {'-' if true[key].mid < 0 else '+'} {size} {factors}".replace("  ", " ").rstrip()
    text = "0" if not text else text[3:] if text[1] == "+" else "-" + text[3:]
    return text + " + ..." * bool(open_ends)
