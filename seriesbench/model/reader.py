"""The text of a model as a system."""

import re
from typing import Any

import lark
import sympy
from sympy import Expr, Symbol

from seriesbench.errors import InputError, UnsupportedError
from seriesbench.model.first_grammar import syntax_tree
from seriesbench.model.first_scope import Scope
from seriesbench.model.system import Model, Ode, split_primes


def _primed(tree: Any) -> list[str]:
    return [token.value for token in tree.scan_values(lambda token: token.endswith("'"))]


def _is_condition(left: Any) -> bool:
    return isinstance(left, lark.Tree) and left.data == "call" and left.children[1] != "t"


def _solved(residual: Expr, highest: Symbol, place: str) -> Expr:
    coefficient = residual.diff(highest)
    if coefficient.has(highest) or coefficient == 0:
        raise UnsupportedError(f"{place}: the equation must be linear in `{highest}`.")
    return -residual.xreplace({highest: 0}) / coefficient


def parse(text: str, name: str = "model") -> Model:
    """The model that the text describes. `name` stands for the file in messages."""
    comments = [line.strip()[1:].strip() for line in text.splitlines() if line.strip().startswith("#")]
    odes, conditions, definitions, directives = {}, [], {}, {}
    for number, raw in enumerate(text.splitlines(), 1):
        line, place = raw.partition("#")[0], f"{name}:{number}"
        if directive := re.match(r"\s*(infected|conserved):(.*)", line):
            directives[directive[1]] = (directive[2], place)
        elif line.strip():
            tree = syntax_tree(line, "statement", place)
            left, right = tree.children
            if _is_condition(left):
                conditions.append((left, right, place))
            elif isinstance(left, lark.Token) and not left.endswith("'"):
                definitions[left.value] = (right, place)
            elif primed := _primed(lark.Tree("left", [left])) or _primed(tree):
                state, order = split_primes(max(primed, key=lambda name: name.count("'")))
                odes[state] = (order, left, right, place)
            else:
                raise InputError(f"{place}: this is not an equation, a definition or an initial value.")
    if not odes:
        raise InputError(f"{name}: there is no differential equation. Write one such as `y' = 1 + y^2`.")
    scope = Scope({*definitions, *odes}, odes, "t")
    equations = {}
    for state, (order, left, right, place) in odes.items():
        residual = scope.value(left, place) - scope.value(right, place)
        equations[state] = Ode(order, _solved(residual, Symbol(state + "'" * order), place))
    initial = {left.children[0].value: scope.value(right, place) for left, right, place in conditions}
    starts = {scope.value(left.children[1], place) for left, _, place in conditions}
    if len(starts) > 1:
        raise UnsupportedError(f"{name}: conditions at two points are not supported.")
    laws = []
    if "conserved" in directives:
        law, place = directives["conserved"]
        left, right = syntax_tree(law, "statement", place).children
        laws.append((scope.value(left, place), scope.value(right, place)))
    return Model(
        equations,
        {key: scope.value(right, place) for key, (right, place) in definitions.items()},
        initial,
        starts.pop() if starts else sympy.S.Zero,
        title=comments[0] if comments else "",
        source=next((c[7:].strip() for c in comments if c.startswith("Source:")), ""),
        infected=tuple(re.findall(r"[^,\s]+", directives.get("infected", [""])[0])),
        conserved=tuple(laws),
        places=scope.places,
    )
