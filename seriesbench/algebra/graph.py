"""Expressions as one graph of elementary operations with shared subexpressions."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

import sympy
from sympy import Expr, Symbol

from seriesbench import limits
from seriesbench.errors import LimitError, UnsupportedError

# Every ring can evaluate these. The recurrence of each follows from its derivative.
ELEMENTARY = frozenset(
    ["exp", "log", *(a + f + h for a in ("", "a") for f in ("sin", "cos", "tan") for h in ("", "h"))]
)
_SIGNS = frozenset([sympy.S.One, sympy.S.NegativeOne])
_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh", "cot": "tan", "coth": "tanh"}


def elementary(call: Expr) -> Expr:
    """A function call in terms of the ELEMENTARY functions."""
    name = type(call).__name__
    if name in ELEMENTARY and type(call) is getattr(sympy, name):
        return call
    if name == "cot":
        return sympy.cos(*call.args) / sympy.sin(*call.args)
    if name in _RECIPROCALS:
        return 1 / getattr(sympy, _RECIPROCALS[name])(*call.args)
    if name[0] == "a" and name[1:] in _RECIPROCALS:
        return getattr(sympy, "a" + _RECIPROCALS[name[1:]])(1 / call.args[0], evaluate=False)
    raise UnsupportedError(f"`{name}` is not supported in an equation: it has no power series here.")


class Operation(NamedTuple):
    """One node. `args` are the positions of other nodes.

    | kind     | value                                                                       |
    | constant | constants[0]                                                                |
    | input    | the input whose number is args[0]                                           |
    | sum      | the sum of constants[i] * args[i]                                           |
    | product  | args[0] * args[1]                                                           |
    | quotient | args[0] / args[1]                                                           |
    | power    | args[0] ** constants[0]                                                     |
    | function | name(args[0]); args[1] is its derivative there, and may be a later node     |
    | gather   | only where nodes are vectors: constants[0].of(args), a choice of members    |
    """

    kind: Literal["constant", "input", "sum", "product", "quotient", "power", "function", "gather"]
    args: tuple[int, ...] = ()
    constants: tuple[Expr, ...] = ()
    name: str = ""


@dataclass(frozen=True)
class Graph:
    """Operations in an order in which they can be done.

    The first `main` of them give the outputs. The rest are derivatives of functions, which the
    recurrences need only up to the order before the one being computed.
    """

    operations: tuple[Operation, ...]
    outputs: tuple[int, ...]
    main: int


@lru_cache(maxsize=1024)
def _times(*factors: Expr) -> Expr:
    """A grid has the same few weights at every point."""
    return factors[0] * sympy.Mul(*factors[1:])


class _Builder:
    def __init__(self, inputs: Sequence[Symbol], as_written: Mapping[Expr, Expr] | None) -> None:
        self.keep_brackets, self.meanings = as_written is not None, as_written or {}
        self.inputs = {symbol: number for number, symbol in enumerate(inputs)}
        self.operations: list[Operation] = []
        self.positions: dict[Operation, int] = {}
        self.nodes: dict[Expr, int] = {}
        self.moves: dict[Expr, bool] = dict.fromkeys([*inputs, *self.meanings], True)
        self.pending: list[tuple[int, Expr]] = []

    def is_constant(self, e: Expr) -> bool:
        if (moves := self.moves.get(e)) is None:
            moves = self.moves[e] = not all(map(self.is_constant, e.args))
        return not moves

    def emit(self, operation: Operation) -> int:
        if operation not in self.positions:
            self.positions[operation] = len(self.operations)
            self.operations.append(operation)
        return self.positions[operation]

    def node(self, e: Expr) -> int:
        if e not in self.nodes:
            self.nodes[e] = self._new_node(e)
        return self.nodes[e]

    def _new_node(self, e: Expr) -> int:
        if self.is_constant(e):
            return self.emit(Operation("constant", constants=(e,)))
        if e in self.inputs:
            return self.emit(Operation("input", (self.inputs[e],)))
        if e in self.meanings:
            return self.node(self.meanings[e])
        if e.is_Add or (e.is_Mul and any(map(self.is_constant, e.args))):
            return self._sum(e)
        if e.is_Mul or (e.is_Pow and e.exp.is_Integer):
            return self._monomial(sympy.Mul.make_args(e))
        if e.is_Pow and self.is_constant(e.exp):
            return self.emit(Operation("power", (self.node(e.base),), (e.exp,)))
        call = sympy.exp(e.exp * sympy.log(e.base), evaluate=False) if e.is_Pow else elementary(e)
        if type(call).__name__ not in ELEMENTARY:
            return self.node(call)
        known = len(self.operations)
        position = self.emit(Operation("function", (self.node(call.args[0]),), name=type(call).__name__))
        if position >= known:
            self.pending.append((position, call.fdiff()))
        return position

    def _addends(self, e: Expr, weight: Expr) -> list[tuple[Expr, Expr]]:
        """Pairs of a constant and a moving factor, which is 1 for a constant term."""
        if self.is_constant(e):
            return [(weight * e, sympy.S.One)]
        if e.is_Add and (not self.keep_brackets or weight in _SIGNS):
            return [pair for arg in e.args for pair in self._addends(arg, weight)]
        fixed, moving = sympy.sift(sympy.Mul.make_args(e), self.is_constant, binary=True)
        if not fixed:
            return [(weight, e)]
        # The factors are in SymPy's order already, and sorting them again would take most of the time.
        rest = moving[0] if len(moving) == 1 else sympy.Mul(*moving, evaluate=False)
        return self._addends(rest, _times(weight, *fixed))

    def _sum(self, e: Expr) -> int:
        weights: dict[Expr, list[Expr]] = {}
        for weight, factor in self._addends(e, sympy.S.One):
            weights.setdefault(factor, []).append(weight)
        pairs = [
            (self.node(sympy.Add(*found)), sympy.S.One)
            if factor is sympy.S.One
            else (self.node(factor), found[0] if len(found) == 1 else sympy.Add(*found))
            for factor, found in weights.items()
        ]
        return self.emit(Operation("sum", *zip(*sorted(pairs, key=lambda pair: pair[0]), strict=True)))

    def _product(self, a: int, b: int) -> int:
        return self.emit(Operation("product", (min(a, b), max(a, b))))

    def _whole_power(self, base: int, exponent: int) -> int:
        if exponent > limits.EXPONENT:
            raise LimitError(
                f"The power {exponent:,} of a state or of t is above the limit, {limits.EXPONENT:,}."
            )
        if exponent == 1:
            return base
        half = self._whole_power(base, exponent // 2)
        return self._product(self._product(half, half), base) if exponent % 2 else self._product(half, half)

    def _monomial(self, factors: Sequence[Expr]) -> int:
        sides: dict[bool, int] = {}
        for factor in factors:
            base, exponent = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
            position, above = self._whole_power(self.node(base), abs(int(exponent))), bool(exponent > 0)
            sides[above] = self._product(sides[above], position) if above in sides else position
        if False not in sides:
            return sides[True]
        top = sides[True] if True in sides else self.node(sympy.S.One)
        return self.emit(Operation("quotient", (top, sides[False])))


def build_graph(
    expressions: Sequence[Expr], inputs: Sequence[Symbol], as_written: Mapping[Expr, Expr] | None = None
) -> Graph:
    """The graph of the expressions. Whatever holds no input is a constant, symbolic or not.

    `as_written` gives the meanings of names such as N = S + I + R that the expressions still hold. With it,
    c(a - b) is not multiplied out either, so that what cancels still does when it is rounded.
    """
    builder = _Builder(inputs, as_written)
    outputs = tuple(builder.node(e) for e in expressions)
    main = len(builder.operations)
    while builder.pending:
        position, derivative = builder.pending.pop()
        operation = builder.operations[position]
        slope = builder.node(derivative)
        builder.operations[position] = operation._replace(args=(operation.args[0], slope))
    return Graph(tuple(builder.operations), outputs, main)
