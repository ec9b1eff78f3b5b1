"""sin, cos and exp written out, for processors that fuse multiplication and addition.

A call of the C library does one lane at a time, and makes the code put all its registers away. These do all
lanes at once, to about one unit in the last place. A lane with a very large argument still gets the library.
"""

from collections.abc import Sequence
from functools import cache
from math import factorial

import gmpy2

from seriesbench.numeric.compiled.assembly import Assembly

# Adding this rounds a double to a whole number, and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_LARGEST_ANGLE, _LARGEST_EXPONENT = 2.0**40, 700.0


@cache
def _period(name: str) -> list[float]:
    """log 2 or π/2, as a sum of doubles."""
    with gmpy2.context(precision=300):
        rest, parts = gmpy2.const_log2() if name == "exp" else gmpy2.const_pi() / 2, []
        for _ in range(2 if name == "exp" else 3):
            parts.append(float(rest))
            rest -= parts[-1]
    return parts


class FusedAssembly(Assembly):
    def __init__(self, lanes: int) -> None:
        super().__init__(lanes)
        self._known: dict[tuple[str, str], str] = {}

    def _fma(self, *args: str | float) -> str:
        return self.intrinsic("fma", *(arg if isinstance(arg, str) else self.pooled(arg) for arg in args))

    def _polynomial(self, coefficients: Sequence[float], x: str) -> str:
        """By Estrin's scheme, whose products do not wait for each other."""
        level: list[str | float] = list(coefficients)
        while len(level) > 2:
            pairs = zip(level[::2], level[1::2], strict=False)
            level = [*(self._fma(high, x, low) for low, high in pairs), *level[len(level) // 2 * 2 :]]
            x = self.binary("fmul", x, x)
        return self._fma(level[1], x, level[0])

    def _reduced(self, name: str, x: str) -> tuple[str, str]:
        """x = k period + r: an integer that ends in the bits of k, and r."""
        parts = _period(name)
        rounded = self._fma(x, 1 / parts[0], _ROUNDER)
        k = self.binary("fsub", rounded, self.literal(_ROUNDER))
        for part in parts:
            x = self._fma(k, -part, x)
        return self.to_bits(rounded), x

    def _exp(self, x: str) -> str:
        k, r = self._reduced("exp", x)
        tail = self._polynomial([1 / factorial(n) for n in range(2, 15)], r)
        value = self.binary("fadd", self._fma(self.binary("fmul", r, r), tail, r), self.literal(1))
        return self.from_bits(self.on_bits("add", self.to_bits(value), self.on_bits("shl", k, 52)))

    def _waves(self, x: str) -> list[str]:
        """The sine and the cosine."""
        k, r = self._reduced("sin", x)
        square = self.binary("fmul", r, r)
        odd = self._polynomial([(-1) ** n / factorial(2 * n + 1) for n in range(1, 9)], square)
        even = self._polynomial([(-1) ** n / factorial(2 * n) for n in range(2, 9)], square)
        sine = self.to_bits(self._fma(self.binary("fmul", r, square), odd, r))
        cosine = self.to_bits(self._fma(self._fma(square, even, -0.5), square, 1))
        is_odd = self.on_bits("ashr", self.on_bits("shl", k, 63), 63)
        swap, out = self.on_bits("and", self.on_bits("xor", sine, cosine), is_odd), []
        for bits, quadrant in ((sine, k), (cosine, self.on_bits("add", k, 1))):
            sign = self.on_bits("shl", self.on_bits("lshr", quadrant, 1), 63)
            out.append(self.from_bits(self.on_bits("xor", self.on_bits("xor", bits, swap), sign)))
        return out

    def _guard(self, x: str, largest: float, fast: dict[str, str]) -> None:
        large = self.binary("fcmp uge", self.intrinsic("fabs", x), self.pooled(largest))
        label, rare = large[1:], self.reduced(large, every=False)
        weights = '!prof !{!"branch_weights", i32 1, i32 9999}'
        self.lines += [
            f"br label %{label}.test",
            f"{label}.test:",
            f"br i1 {rare}, label %{label}.library, label %{label}.done, {weights}",
            f"{label}.library:",
        ]
        slow = {name: self.choose(large, self.call(name, x), value) for name, value in fast.items()}
        self.lines += [f"br label %{label}.done", f"{label}.done:"]
        for name, value in fast.items():
            ways = f"[{value}, %{label}.test], [{slow[name]}, %{label}.library]"
            self._known[name, x] = self.let(f"phi {self.type} {ways}")

    def operation(self, name: str, *args: str) -> str:
        if name not in ("sin", "cos", "exp"):
            return super().operation(name, *args)
        (x,) = args
        if (name, x) not in self._known:
            if name == "exp":
                self._guard(x, _LARGEST_EXPONENT, {"exp": self._exp(x)})
            else:
                self._guard(x, _LARGEST_ANGLE, dict(zip(("sin", "cos"), self._waves(x), strict=True)))
        return self._known[name, x]
