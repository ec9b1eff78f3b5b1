"""A ring that computes nothing: it records the arithmetic that is asked of it."""

from collections.abc import Iterable
from typing import Any

import sympy
from sympy import Expr

from seriesbench.algebra.rings import Ring
from seriesbench.numeric.compiled.inputs import nearest_double

# An operation, the numbers of the instructions that it reads, and a slot or a literal if it has one.
# A `dot` reads pairs; the other operations are listed in `assembly`.
Instruction = tuple[str, tuple[int, ...], Any]


class Value:
    """The result of one instruction: a double in each lane. A truth value is 0 or 1."""

    __slots__ = ("number", "trace")

    def __init__(self, trace: "Trace", number: int) -> None:
        self.trace, self.number = trace, number

    def __add__(self, other: "Value | float") -> "Value":
        trace = self.trace
        return trace.dot((trace.one, trace.one), (self, trace.lift(other)))

    def __sub__(self, other: "Value | float") -> "Value":
        trace = self.trace
        return trace.dot((trace.one, trace.minus_one), (self, trace.lift(other)))

    def __mul__(self, other: "Value | float") -> "Value":
        return self.trace.dot((self.trace.lift(other),), (self,))

    def __truediv__(self, other: "Value") -> "Value":
        return self.trace.divide(self, other)

    def __abs__(self) -> "Value":
        trace = self.trace
        operation, _, literal = trace.instructions[self.number]
        return trace.lift(abs(literal)) if operation == "literal" else trace.apply("abs", self)

    def __lt__(self, other: "Value | float") -> "Value":
        return self.trace.apply("less", self, other)

    def __gt__(self, other: "Value | float") -> "Value":
        return self.trace.apply("less", other, self)


class Trace(Ring):
    """Instructions in named sections. A constant that holds a name is read from a slot at run time."""

    def __init__(self, first_constant: int) -> None:
        self.instructions: list[Instruction] = []
        self.starts: dict[str, int] = {}
        self.parameters: list[Expr] = []
        self._first_constant = first_constant
        self._literals: dict[float, Value] = {}
        self._scaled: dict[tuple[int, float], Value] = {}
        super().__init__()
        self.minus_one = self.lift(-1.0)

    def _record(self, operation: str, args: tuple[int, ...] = (), datum: Any = None) -> Value:
        self.instructions.append((operation, args, datum))
        return Value(self, len(self.instructions) - 1)

    def begin(self, section: str) -> None:
        self.starts[section] = len(self.instructions)

    def lift(self, value: Value | float) -> Value:
        if isinstance(value, Value):
            return value
        if value not in self._literals:
            self._literals[value] = self._record("literal", datum=float(value))
        return self._literals[value]

    def load(self, slot: int) -> Value:
        return self._record("load", datum=int(slot))

    def store(self, slot: int, value: Value) -> None:
        self._record("store", (value.number,), int(slot))

    def apply(self, operation: str, *args: Value | float) -> Value:
        return self._record(operation, tuple(self.lift(arg).number for arg in args))

    def select(self, condition: Value, a: Value | float, b: Value | float) -> Value:
        return self.lift(a) if condition is self.one else self.apply("select", condition, a, b)

    def fold(self, operation: str, values: Iterable[Value]) -> Value:
        """The `max` or `min` of values, as a balanced tree."""
        level = list(values) or [self.zero]
        while len(level) > 1:
            pairs = zip(level[::2], level[1::2], strict=False)
            level = [self.apply(operation, *pair) for pair in pairs] + level[len(level) // 2 * 2 :]
        return level[0]

    def convert(self, value: Expr) -> Value:
        if value.is_number:
            return self.lift(nearest_double(value))
        self.parameters.append(value)
        return self.load(self._first_constant + len(self.parameters) - 1)

    def dot(self, left: Iterable[Value], right: Iterable[Value]) -> Value:
        zero, args = self.zero, list[int]()
        last: Value = zero
        for a, b in zip(left, right, strict=False):
            if a is not zero and b is not zero:
                factor, last = (b, a) if b is self.one else (a, b)
                args += (factor.number, last.number)
        if not args or (len(args) == 2 and args[0] == self.one.number):
            return last
        return self._record("dot", tuple(args))

    def scale(self, a: Value, numerator: int, denominator: int = 1) -> Value:
        key = a.number, numerator / denominator
        if key not in self._scaled:
            self._scaled[key] = a * key[1]
        return self._scaled[key]

    def divide(self, a: Value, b: Value) -> Value:
        return self.apply("divide", a, b)

    def power(self, a: Value, exponent: Expr) -> Value:
        if exponent == sympy.S.Half:
            return self.apply("sqrt", a)
        return self.apply("pow", a, self.constant(exponent))

    def function(self, name: str, a: Value) -> Value:
        return self.apply(name, a)

    def sections(self) -> dict[str, list[int]]:
        """The instructions of each section on which some `store` depends, without the literals."""
        code = self.instructions
        needed = [operation == "store" for operation, _, _ in code]
        for number in reversed(range(len(code))):
            if needed[number]:
                for arg in code[number][1]:
                    needed[arg] = True
        ends = [*list(self.starts.values())[1:], len(code)]
        return {
            name: [n for n in range(start, end) if needed[n] and code[n][0] != "literal"]
            for (name, start), end in zip(self.starts.items(), ends, strict=True)
        }
