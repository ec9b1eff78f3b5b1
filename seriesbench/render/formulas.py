"""Expressions laid out as a paper writes them, as rows of boxes between which a line may break."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy
from sympy import Expr

from seriesbench.render import nodes
from seriesbench.render.dialects import GREEK, Box, Unicode, box
from seriesbench.render.numbers import rounded, scientific, terminating, to_fmpq, trimmed

Row = list[Box]

_WIDEST_FRACTION = 48
_FUNCTION_NAMES = {"log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "acot": "arccot"}


@dataclass(frozen=True)
class Style:
    """How numbers are shown, and the variable whose powers ascend.

    With `decimals`, a fraction that is a short decimal is written as one. In a result, a fraction is
    rounded to `digits` if `decimals` is set or it is too long to read; `digits=None` never rounds.
    """

    digits: int | None = 10
    decimals: bool = False
    variable: str = "t"


def glued(*rows: "Row | Box") -> Row:
    """The rows in sequence, with no break where two of them meet."""
    out: Row = []
    for part in rows:
        row = [part] if isinstance(part, Box) else part
        if out and row:
            out[-1:] = [box(out[-1], row[0]), *row[1:]]
        else:
            out += row
    return out


def wrapped(row: Row, width: float, indent: float = 4) -> list[Box]:
    """The row as lines that fit the width, where the boxes allow it."""
    lines: list[Row] = [[]]
    used = 0.0
    for piece in row:
        if lines[-1] and used + piece.width > width:
            lines.append([])
            used = indent
        lines[-1].append(piece)
        used += piece.width
    return [box(*line) for line in lines]


def _factors(e: Expr) -> list[Expr]:
    """The factors of a product in the order in which they are written."""
    if isinstance(e, nodes.Factors):
        return [factor for arg in e.args for factor in _factors(arg)]
    return sorted(e.args, key=_factor_rank) if e.is_Mul else [e]


def _factor_rank(factor: Expr) -> tuple[Any, ...]:
    base = factor.base if factor.is_Pow else factor
    if base.is_Symbol:
        stem = base.name.partition("_")[0]
        kind = 1 if stem == "hbar" else 2 if stem in GREEK else 5 if stem == "t" else 3
        return kind, base.name.swapcase()
    if isinstance(base, nodes.Term):
        return 6, base.name.swapcase(), sympy.default_sort_key(base)
    kind = 0 if factor.is_number else 4 if base.is_Add else 7 if isinstance(base, sympy.exp) else 8
    return kind, "" if factor.is_Number else "~", sympy.default_sort_key(factor)


def _is_negative(e: Expr) -> bool:
    return sum(bool(f.is_Number and f.is_extended_negative) for f in _factors(e)) % 2 == 1


def _is_sum(e: Expr) -> bool:
    return bool(e.is_Add) or isinstance(e, nodes.Terms)


class Printer:
    """Lays out expressions in one dialect. `rounds` is for results; given data are always exact."""

    def __init__(self, dialect: Unicode, style: Style, rounds: bool = False) -> None:
        self.dialect, self.style, self.rounds = dialect, style, rounds
        self.sign = dialect.sign

    def line(self, e: Any) -> Box:
        """The expression in one piece."""
        return box(*self.row(e))

    def row(self, e: Any) -> Row:
        """The expression, with a possible break before each term."""
        if isinstance(e, Decimal):
            return [self.decimal(e)]
        if isinstance(e, sympy.MatrixBase):
            return [self.dialect.matrix([[self.line(cell) for cell in row] for row in e.tolist()])]
        if isinstance(e, sympy.Tuple | tuple):
            return self._parenthesised(self._listed(e))
        if isinstance(e, sympy.Rel):
            return glued(self.row(e.lhs), self.sign(e.rel_op), self.row(e.rhs))
        return self._sum(sympy.S(e, strict=True) if isinstance(e, int) else e)

    def decimal(self, value: Decimal, always_scientific: bool = False) -> Box:
        digits, power = scientific(value, always_scientific)
        front = box(self.sign("negative"), digits[1:]) if digits.startswith("-") else box(digits)
        return (
            front
            if power is None
            else self.dialect.superscript(box(front, self.sign("ten")), self.line(power))
        )

    def name(self, name: str, index: tuple[Expr, ...] = (), accent: str = "") -> Box:
        """A name with its subscripts: `mu_h`, `beta1` and `S[3]` all have one."""
        stem, *scripts = [part for part in re.split(r"[_\[\]]", name) if part] or [name]
        if (numbered := re.fullmatch(r"([^\W\d]+)(\d+)", stem)) and numbered[1] in GREEK:
            stem, scripts = numbered[1], [numbered[2], *scripts]
        base = self.dialect.word(stem)
        base = self.dialect.accented(base, accent) if accent else base
        below = [self.dialect.word(script) for script in scripts] + [self._exact().line(i) for i in index]
        if not below:
            return base
        return self.dialect.subscript(base, box(*[p for b in below for p in (box(","), b)][1:]))

    def _exact(self) -> "Printer":
        return Printer(self.dialect, Style(None, False, self.style.variable))

    def _listed(self, items: Any) -> Row:
        rows = [self.row(item) for item in items]
        return [
            b
            for i, row in enumerate(rows)
            for b in (glued(row, self.sign(",")) if i < len(rows) - 1 else row)
        ]

    def _parenthesised(self, row: Row, brackets: str = "()") -> Row:
        return glued(self.sign(brackets[0]), row, self.sign(brackets[1]))

    def _addends(self, e: Expr) -> list[Expr]:
        if isinstance(e, nodes.Terms):
            return [part for arg in e.args for part in self._addends(arg)]
        if not e.is_Add:
            return [e]
        parts = sorted(e.args, key=self._term_rank)
        if len(parts) == 2 and parts[1].is_Symbol and _is_negative(parts[0]):
            parts.reverse()
        elif any(part.is_Symbol and part.name not in ("hbar", self.style.variable) for part in parts):
            # n + 1 and m − j − 1, but 1 + t
            parts.sort(key=lambda part: part.is_Integer and not e.has(sympy.Symbol(self.style.variable)))
        return parts

    def _term_rank(self, part: Expr) -> tuple[Any, ...]:
        powers = {
            str(b): x for b, x in (f.as_base_exp() for f in _factors(part)) if b.is_Symbol and x.is_Number
        }
        size = sympy.count_ops(part.as_coeff_Mul()[1]) + (0 if part.is_Number else 1)
        rank = [_factor_rank(f) for f in _factors(part) if not f.is_Number]
        imaginary = part.has(sympy.I)
        return (
            powers.get(self.style.variable, 0),
            powers.get("hbar", 0),
            imaginary,
            _is_negative(part),
            size,
            rank,
        )

    def _sum(self, e: Expr) -> Row:
        out: Row = []
        for part in self._addends(e):
            negative, body = _is_negative(part), self._product(part)
            if out:
                out += glued(self.sign("-" if negative else "+"), body)
            else:
                out = glued(self.sign("negative"), body) if negative else body
        return out

    def _number(self, value: Expr) -> tuple[Box | None, Box | None]:
        """The numerator and denominator of a positive number; a 1 is left out."""
        if value.is_Float:
            return self.decimal(Decimal(str(value))), None
        if not value.is_Rational:
            return self.sign("oo"), None
        if value == 1:
            return None, None
        exact, digits = to_fmpq(value), self.style.digits
        long = exact.p.bit_length() + exact.q.bit_length() > 64
        decimal = terminating(exact, 40) if self.style.decimals and exact.q != 1 else None
        if self.rounds and digits is not None and (long or (self.style.decimals and exact.q != 1)):
            decimal = terminating(exact, digits) or rounded(exact, digits)
        if decimal is not None:
            return self.decimal(trimmed(decimal) if to_fmpq(decimal) == exact else decimal), None
        return (None if exact.p == 1 else box(str(exact.p))), (None if exact.q == 1 else box(str(exact.q)))

    def _product(self, e: Expr) -> Row:
        """A product without its sign."""
        if e.is_Number and not e.is_Rational:
            return [self._number(abs(e))[0] or box("1")]
        if e == 0:
            return [box("0")]
        factors = _factors(e)
        top, bottom = self._number(abs(sympy.Mul(*[f for f in factors if f.is_Number])))
        above: list[Row] = [[top]] if top else []
        below: list[Expr] = []
        rest = []
        for factor in factors:
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                below.append(sympy.Pow(factor.base, -factor.exp, evaluate=factor.exp == -1))
            elif not factor.is_Number:
                rest.append(factor)
        if not below and bottom is None:
            return self._juxtaposed(above + [self._factor(f) for f in rest])
        return self._quotient(above, rest, bottom, below)

    def _quotient(self, above: list[Row], rest: list[Expr], bottom: Box | None, below: list[Expr]) -> Row:
        stacks = self.dialect.stacks_fractions
        rows = [self._factor(f) for f in rest]
        under = ([[bottom]] if bottom else []) + [self._factor(f) for f in below]
        numerator, denominator = self._juxtaposed(above + rows), self._juxtaposed(under)
        if not stacks:
            if any(isinstance(f, sympy.Integral | sympy.Sum) for f in rest):
                front = self._parenthesised(self._quotient(above, [], bottom, below))
                return self._juxtaposed([front, *rows])
            return glued(
                numerator, box("/"), self._parenthesised(denominator) if len(under) > 1 else denominator
            )
        lower = self.line(below[0]) if len(under) == len(below) == 1 else box(*denominator)
        if lower.width > _WIDEST_FRACTION:
            return numerator + glued(
                box("/"), self._parenthesised(denominator) if len(under) > 1 else denominator
            )
        upper = self.line(rest[0]) if len(rest) == 1 and not above else box(*numerator)
        tall = any(f.has(sympy.Integral, sympy.Sum, sympy.exp, sympy.Derivative) for f in rest)
        if upper.width > _WIDEST_FRACTION or tall or (rows and not below and above):
            return self._juxtaposed([[self.dialect.fraction(box(*self._juxtaposed(above)), lower)], *rows])
        return [self.dialect.fraction(upper, lower)]

    def _juxtaposed(self, rows: list[Row]) -> Row:
        out: Row = rows[0] if rows else [box("1")]
        for row in rows[1:]:
            joined = glued(self.sign("times" if row[0].text[0].isdigit() else "space"), row)
            out = out + joined if out[-1].width + row[0].width > _WIDEST_FRACTION else glued(out, joined)
        return out

    def _factor(self, e: Expr) -> Row:
        return self._parenthesised(self._sum(e)) if _is_sum(e) else self._atom(e)

    def _power(self, base: Expr, exponent: Expr) -> Row:
        if exponent == sympy.S.Half and (inside := self.line(base)).width <= _WIDEST_FRACTION:
            return [self.dialect.root(inside)]
        bare = base.is_Symbol or base.is_NumberSymbol or (base.is_Integer and base > 0)
        bare = bare or (isinstance(base, nodes.Term) and not base.primes) or isinstance(base, nodes.Group)
        row = self.row(base) if bare else self._parenthesised(self.row(base))
        above = self.line(exponent) if base is sympy.E else self._exact().line(exponent)
        return [*row[:-1], self.dialect.superscript(row[-1], above)]

    def _limits(self, sign: str, lower: Box, upper: Expr) -> Box:
        marked = self.dialect.superscript(self.dialect.subscript(self.sign(sign), lower), self.line(upper))
        return box(marked, self.sign("space"))

    def _term(self, e: nodes.Term) -> Row:
        head = self.name(e.name, e.index, e.accent)
        if e.primes > 3:
            head = self.dialect.superscript(head, box(f"({e.primes})"))
        elif e.primes:
            head = box(head, *[self.sign("'")] * e.primes)
        return [box(head, *self._parenthesised(self._listed(e.at)))] if e.at else [head]

    def _derivative(self, e: sympy.Derivative) -> Row:
        ((variable, count),) = e.variable_count
        d = self.sign("partial")
        upper, lower = d, box(d, self.line(variable))
        if count != 1:
            upper, lower = (self.dialect.superscript(b, self.line(count)) for b in (upper, lower))
        if isinstance(e.expr, nodes.Term) or e.expr.is_Symbol:
            return [self.dialect.fraction(box(upper, self.line(e.expr)), lower)]
        return glued(self.dialect.fraction(upper, lower), self._parenthesised(self.row(e.expr), "[]"))

    def _atom(self, e: Expr) -> Row:
        """Anything that is neither a sum nor a product."""
        dialect = self.dialect
        if e.is_Symbol:
            stem = e.name.rstrip("'")
            return self._term(nodes.term(stem, primes=len(e.name) - len(stem)))
        if not e.args and (constant := {sympy.pi: "pi", sympy.E: "e", sympy.I: "i"}.get(e)):
            return [dialect.word(constant)]
        match e:
            case nodes.Term():
                return self._term(e)
            case nodes.Group():
                return self._parenthesised(self.row(e.args[0]))
            case nodes.Applied():
                return glued(self.row(e.args[0]), self._parenthesised(self.row(e.args[1]), "[]"))
            case nodes.Coefficient():
                mark = self._parenthesised(self._power(e.args[1], e.args[2]), "[]")
                return glued(mark, self._parenthesised(self.row(e.args[0])))
            case nodes.Where():
                place = box(self.line(e.args[1]), "=", self.line(e.args[2]))
                return glued(self._factor(e.args[0]), dialect.subscript(self.sign("|"), place))
            case nodes.More():
                count = [dialect.upright(f" ({e.args[0]} more terms)")] if e.args else []
                return [box(self.sign("..."), *count)]
        if e.is_Pow or isinstance(e, sympy.exp):
            base, exponent = e.args if e.is_Pow else (sympy.E, e.args[0])
            if base is not sympy.E or self.line(exponent).width <= _WIDEST_FRACTION:
                return self._power(base, exponent)
        if isinstance(e, sympy.Integral):
            ((variable, lower, upper),) = e.limits
            body = self._factor(e.function) if _is_sum(e.function) else self.row(e.function)
            body = self._parenthesised(body) if _is_negative(e.function) else body
            space = Box(r"\, ", 0.5) if dialect.stacks_fractions else box(" ")
            return glued(
                self._limits("integral", self.line(lower), upper), body, box(space, "d", self.line(variable))
            )
        if isinstance(e, sympy.Sum):
            signs = [
                self._limits("sum", box(self.line(j), "=", self.line(a)), b) for j, a, b in e.limits[::-1]
            ]
            return glued(*signs, self._factor(e.function) if _is_sum(e.function) else self.row(e.function))
        if isinstance(e, sympy.Derivative):
            return self._derivative(e)
        if isinstance(e, sympy.factorial):
            return glued(self._factor(e.args[0]), box("!"))
        name = type(e).__name__
        undefined = isinstance(e, sympy.core.function.AppliedUndef)
        head = self.name(name) if undefined else dialect.upright(_FUNCTION_NAMES.get(name, name))
        return glued(head, self._parenthesised(self._listed(e.args)))
