"""The functions that an equation may use."""

from collections.abc import Callable

import sympy
from sympy import Expr

_TRIGONOMETRIC = [stem + h for stem in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h")]

FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    **{"sqrt": sympy.sqrt, "exp": sympy.exp, "log": sympy.log, "ln": sympy.log},
    "log10": lambda x: sympy.log(x) / sympy.log(10),
    **{name: getattr(sympy, name) for name in _TRIGONOMETRIC},
    **{prefix + name: getattr(sympy, "a" + name) for name in _TRIGONOMETRIC for prefix in ("a", "arc")},
}
