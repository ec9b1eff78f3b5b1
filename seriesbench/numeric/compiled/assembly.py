"""LLVM's assembly language for the operations of a trace, on vectors of one or more lanes."""

import struct
from itertools import count

from seriesbench.algebra.graph import ELEMENTARY

# The functions of the C library, each with its number of arguments
LIBRARY = {**dict.fromkeys(sorted(ELEMENTARY), 1), "pow": 2}
ARITY = {
    **dict.fromkeys(["abs", "sqrt", "binade", "lg", "antilg"], 1),
    **dict.fromkeys(["divide", "less", "max", "min"], 2),
    "select": 3,
    **LIBRARY,
}

# The first line of a function that uses `Assembly.pooled`
POOL = "%pool = load ptr, ptr @address"


def _written(value: float) -> str:
    return "0x" + struct.pack(">d", value).hex()


class Assembly:
    """Collects lines. `%memory` points to the slots, each of which is one vector."""

    def __init__(self, lanes: int) -> None:
        self.lanes, self.lines, self._names = lanes, list[str](), count()
        self.type = self._vector("double")
        self._pool: dict[float, int] = {}
        self._suffix = "f64" if lanes == 1 else f"v{lanes}f64"

    def _vector(self, element: str) -> str:
        return element if self.lanes == 1 else f"<{self.lanes} x {element}>"

    def _splat(self, element: str, value: object) -> str:
        return str(value) if self.lanes == 1 else f"<{', '.join([f'{element} {value}'] * self.lanes)}>"

    def declarations(self) -> str:
        """What must stand before the code that has been made so far."""
        intrinsics = {"fabs": 1, "sqrt": 1, "fmuladd": 3, "fma": 3}
        lines = [
            f"declare {self.type} @llvm.{name}.{self._suffix}({', '.join([self.type] * arity)})"
            for name, arity in intrinsics.items()
        ]
        for name, arity in LIBRARY.items():
            lines.append(
                f"declare double @seriesbench_{name}({', '.join(['double'] * arity)}) nounwind readnone"
            )
        pool = ", ".join(f"double {_written(value)}" for value in self._pool)
        lines += [f"@pool = global [{len(self._pool)} x double] [{pool}]", "@address = global ptr @pool"]
        return "\n".join(lines)

    def take(self) -> str:
        """The lines since the last call."""
        text, self.lines = "\n".join(self.lines), []
        return text

    def let(self, code: str) -> str:
        name = f"%v{next(self._names)}"
        self.lines.append(f"{name} = {code}")
        return name

    def literal(self, value: float) -> str:
        return self._splat("double", _written(value))

    def pooled(self, value: float) -> str:
        """A literal that is read where it is used. Of its own, LLVM would spend an address on each one."""
        if value in (0, 1, -1):
            return self.literal(value)
        place = self._pool.setdefault(value, len(self._pool))
        address = self.let(f"getelementptr double, ptr %pool, i64 {place}")
        return self.broadcast(self.let(f"load double, ptr {address}"))

    def broadcast(self, scalar: str) -> str:
        if self.lanes == 1:
            return scalar
        first = self.let(f"insertelement {self.type} undef, double {scalar}, i32 0")
        return self.let(
            f"shufflevector {self.type} {first}, {self.type} undef, {self._vector('i32')} zeroinitializer"
        )

    def _address(self, slot: int | str) -> str:
        return self.let(f"getelementptr {self.type}, ptr %memory, i64 {slot}")

    def load(self, slot: int | str) -> str:
        return self.let(f"load {self.type}, ptr {self._address(slot)}, align 8")

    def store(self, slot: int | str, value: str) -> None:
        self.lines.append(f"store {self.type} {value}, ptr {self._address(slot)}, align 8")

    def binary(self, instruction: str, a: str, b: str) -> str:
        return self.let(f"{instruction} {self.type} {a}, {b}")

    def intrinsic(self, name: str, *args: str) -> str:
        typed = ", ".join(f"{self.type} {arg}" for arg in args)
        return self.let(f"call {self.type} @llvm.{name}.{self._suffix}({typed})")

    def truth(self, value: str) -> str:
        return self.binary("fcmp one", value, self.literal(0))

    def reduced(self, condition: str, every: bool) -> str:
        """Whether a condition holds in every lane, or else whether it does in any."""
        bits = self.let(f"bitcast {self._vector('i1')} {condition} to i{self.lanes}")
        return self.let(f"icmp eq i{self.lanes} {bits}, -1" if every else f"icmp ne i{self.lanes} {bits}, 0")

    def choose(self, condition: str, a: str, b: str) -> str:
        return self.let(f"select {self._vector('i1')} {condition}, {self.type} {a}, {self.type} {b}")

    def call(self, name: str, *args: str) -> str:
        """A function of the C library."""

        def call(scalars: list[str]) -> str:
            return self.let(f"call double @seriesbench_{name}({', '.join(f'double {s}' for s in scalars)})")

        if self.lanes == 1:
            return call(list(args))
        vector = "undef"
        for lane in range(self.lanes):
            value = call([self.let(f"extractelement {self.type} {arg}, i32 {lane}") for arg in args])
            vector = self.let(f"insertelement {self.type} {vector}, double {value}, i32 {lane}")
        return vector

    def to_bits(self, value: str) -> str:
        return self.let(f"bitcast {self.type} {value} to {self._vector('i64')}")

    def from_bits(self, bits: str) -> str:
        return self.let(f"bitcast {self._vector('i64')} {bits} to {self.type}")

    def on_bits(self, instruction: str, a: str, b: str | int) -> str:
        second = b if isinstance(b, str) else self._splat("i64", b)
        return self.let(f"{instruction} {self._vector('i64')} {a}, {second}")

    def _roughly(self, name: str, a: str) -> str:
        """`binade` is the power of two below. `lg` and `antilg` take the bits for the binary logarithm.

        That is off by less than 0.05, which is enough for a step size.
        """
        wide, narrow, offset = self._vector("i64"), self._vector("i32"), 1022.957
        if name == "antilg":
            scaled = self.intrinsic("fmuladd", a, self.literal(2**20), self.literal(offset * 2**20))
            high = self.let(f"zext {narrow} {self.let(f'fptosi {self.type} {scaled} to {narrow}')} to {wide}")
            return self.from_bits(self.on_bits("shl", high, 32))
        if name == "binade":
            return self.from_bits(self.on_bits("and", self.to_bits(a), 0x7FF << 52))
        high = self.on_bits("lshr", self.to_bits(a), 32)
        scaled = self.let(f"sitofp {narrow} {self.let(f'trunc {wide} {high} to {narrow}')} to {self.type}")
        return self.intrinsic("fmuladd", scaled, self.literal(2**-20), self.literal(-offset))

    def operation(self, name: str, *args: str) -> str:
        """One of ARITY. `less` is false with a NaN, and `max` and `min` then give their second argument."""
        if name in LIBRARY:
            return self.call(name, *args)
        if name in ("abs", "sqrt"):
            return self.intrinsic("fabs" if name == "abs" else name, *args)
        if name == "divide":
            return self.binary("fdiv", *args)
        if name == "select":
            return self.choose(self.truth(args[0]), *args[1:])
        if name == "less":
            return self.choose(self.binary("fcmp olt", *args), self.literal(1), self.literal(0))
        if name in ("max", "min"):
            return self.choose(self.binary("fcmp ogt" if name == "max" else "fcmp olt", *args), *args)
        return self._roughly(name, *args)
