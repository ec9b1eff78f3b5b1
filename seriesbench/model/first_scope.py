"""Syntax trees as exact SymPy expressions. No text is ever evaluated as code."""

from collections.abc import Collection
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import lark
import sympy
from sympy import Expr, Symbol

from seriesbench import limits
from seriesbench.errors import InputError, LimitError, UndefinedError, UnsupportedError, suggestion
from seriesbench.model.first_grammar import syntax_tree
from seriesbench.model.functions import FUNCTIONS
from seriesbench.model.system import Model


@dataclass
class Scope:
    """What names mean while one text is read."""

    defined: Collection[str]
    states: Collection[str]
    variable: str
    places: dict[str, str] = field(default_factory=dict)

    def value(self, node: Any, place: str) -> Expr:
        """The expression that a tree stands for."""
        if isinstance(node, lark.Token):
            if node.type == "NUMBER":
                return sympy.Rational(Fraction(node.value))
            if node.value == "pi" and "pi" not in self.defined:
                return sympy.pi
            self.places.setdefault(node.value, f"{place}:{node.column}")
            return Symbol(node.value)
        first, *rest = node.children
        if node.data == "call":
            return self._call(first, rest, place)
        if node.data == "signed":
            return self.value(rest[0], place) * (-1 if first == "-" else 1)
        if node.data == "power":
            base = sympy.E if first == "e" and "e" not in self.defined else self.value(first, place)
            exponent = self.value(rest[0], place)
            if exponent.is_Number and abs(exponent) > limits.EXPONENT:
                raise LimitError(f"{place}: an exponent is above the limit of {limits.EXPONENT:,}.")
            return base**exponent
        parts = [self.value(first, place)]
        for sign, operand in zip(rest[::2], rest[1::2], strict=True):
            value = self.value(operand, place)
            if sign == "/" and value == 0:
                raise UndefinedError(f"{place}:{sign.column}: division by zero.")
            parts.append(-value if sign == "-" else 1 / value if sign == "/" else value)
        return sympy.Mul(*parts) if node.data == "product" else sympy.Add(*parts)

    def _call(self, name: lark.Token, arguments: list[Any], place: str) -> Expr:
        values = [self.value(argument, place) for argument in arguments]
        if name.rstrip("'") in self.states:
            if values != [Symbol(self.variable)]:
                raise UnsupportedError(f"{place}:{name.column}: delayed terms are not supported.")
            return Symbol(name.value)
        if name not in FUNCTIONS or len(values) != 1:
            hint = suggestion(name, FUNCTIONS)
            raise InputError(f"{place}:{name.column}: `{name}` is not a function of one argument.{hint}")
        return FUNCTIONS[name](values[0])


def read_expression(text: str, model: Model | None = None, place: str = "expression") -> Expr:
    """One expression in the model's names, or in any names if there is no model."""
    scope = Scope(model.names, model.states, model.variable.name) if model else Scope((), (), "t")
    return scope.value(syntax_tree(text, "expression", place).children[0], place)
