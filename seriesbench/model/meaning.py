"""What factors that stand side by side mean: a product, a call, a state at t, or two things at once."""

import re
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy

from seriesbench import limits
from seriesbench.errors import InputError, LimitError, UnsupportedError, suggestion
from seriesbench.model.functions import FUNCTIONS, UNSUPPORTED, function_name
from seriesbench.model.grammar import Bracket, Chain, Factor, Stacked, Terms, lone, token, too_deep
from seriesbench.model.names import Context, Names, canonical
from seriesbench.model.numerals import Marks, Number, read_numeral
from seriesbench.model.source import Source
from seriesbench.model.syntax import (
    AT,
    DERIVATIVE,
    Call,
    Constant,
    More,
    Name,
    Negative,
    Node,
    Power,
    Product,
    Sum,
    walk,
)
from seriesbench.render.dialects import GREEK

DIFF = ("diff", "Diff", "D", "Derivative")
Queue = deque[Factor]


class Formula(NamedTuple):
    """A function that the text defines."""

    parameters: tuple[str, ...]
    body: Terms


class _Read(NamedTuple):
    """A node, with the first of its factors and the end of the last."""

    node: Node
    first: Factor
    end: int


def _whole(node: Node) -> int | None:
    if isinstance(node, Negative):
        return None if (inner := _whole(node.operand)) is None else -inner
    return int(node.value) if isinstance(node, Number) and node.whole else None


def _brackets(queue: Queue) -> Bracket | None:
    """The bracket that comes next, with no sign before it."""
    return queue[0].atom if queue and not queue[0].join and isinstance(queue[0].atom, Bracket) else None


@dataclass
class Meaning:
    """Reads the expressions of one text. With `abstract`, an unknown `F(u)` is a function."""

    source: Source
    names: Names
    formulas: Mapping[str, Formula] = field(default_factory=dict)
    abstract: bool = False
    imaginary: bool = False
    # Where each name is first used
    places: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._marks = Marks.of(self.source.text)
        self._arguments: dict[str, Node] = {}
        self._depth = self._expanded = 0

    def tree(self, terms: Terms) -> Node:
        nodes = [self._chain(chain) for chain in terms]
        return nodes[0] if len(nodes) == 1 else Sum(tuple(nodes), place=self._place(terms[0][0]))

    def complete(self, terms: Terms) -> Node:
        """The tree of an expression in which nothing may be left out."""
        tree = self.tree(terms)
        if more := next((node for node in walk(tree) if isinstance(node, More)), None):
            raise InputError(f"{more.place}: terms are left out here. Write all of them.")
        return tree

    def _place(self, factor: Factor) -> str:
        return self.source.place(factor.start)

    def _text(self, start: int, end: int) -> str:
        return self.source.written(start, end)

    def _two_readings(self, start: int, end: int, one: str, other: str) -> InputError:
        place, written = self.source.place(start), self._text(start, end)
        return InputError(f"{place}: `{written}` has two readings. Write `{one}` or `{other}`.")

    def _apart(self, chain: Sequence[Factor]) -> Queue:
        """The factors, with each word split into its names."""
        queue: Queue = deque()
        for factor, after in zip(chain, [*chain[1:], None], strict=True):
            called = after is not None and after.kind == "Bracket" and not after.join
            if not factor.word or factor.word in self._arguments or (called and factor.word in DIFF):
                queue.append(factor)
                continue
            starred = factor.join == "*" or (after is not None and after.join == "*")
            context = Context(starred, called, factor.exponent is not None, factor.primes > 0)
            start, join, negative = factor.start, factor.join, factor.negative
            *firsts, last = self.names.parts(factor.word, context, self.source, start)
            for part in firsts:
                end = start + len(part)
                queue.append(
                    Factor(token("WORD", part, start, end), start, end, join=join, negative=negative)
                )
                start, join, negative = end, "", False
            atom = token("WORD", last, start, start + len(last))
            queue.append(
                replace(factor, atom=atom, start=start, join=join, negative=negative) if firsts else factor
            )
        return queue

    def _chain(self, chain: Chain) -> Node:
        self._depth += 1
        if self._depth > limits.NESTING + 1:
            raise too_deep(self._place(chain[0]))
        queue = self._apart(chain)
        read: list[_Read] = []
        while queue:
            self._join(read, self._next(queue))
        self._depth -= 1
        place = self._place(chain[0])
        factors, divisors = (
            tuple(r.node for r in read if (r.first.join == "/") == side) for side in (False, True)
        )
        node = factors[0] if len(read) == 1 else Product(factors, divisors, place=place)
        return Negative(node, place=place) if sum(r.first.negative for r in read) % 2 else node

    def _join(self, read: list[_Read], this: _Read) -> None:
        """Add a factor to a product, unless the way in which it is attached has two readings."""
        if not read:
            read.append(this)
            return
        last, join = read[-1], this.first.join
        left, right = self._text(last.first.start, last.end), self._text(this.first.start, this.end)
        tens = isinstance(this.node, Power) and _whole(this.node.base) == 10 and _whole(this.node.exponent)
        if last.first.join == "/" and (not join or (join == "×" and tens)):
            above = self._text(read[0].first.start, read[-2].end)
            spaced = self.source.text[last.end : this.first.start].strip("\x1f") and not join
            plain = isinstance(last.node, Number) and not tens
            if not (spaced and plain) and "wolfram" not in self.source.notations:
                one, other = f"{above}/({left}*{right})", f"({above}/{left})*{right}"
                raise self._two_readings(read[0].first.start, this.end, one, other)
            if "wolfram" not in self.source.notations:
                self.source.warn(
                    last.first.start, f"`{above}/{left} {right}` is read as `({above}/{left})*{right}`."
                )
        elif (
            tens
            and isinstance(last.node, Number)
            and join != "/"
            and last.first.join != "/"
            and not this.first.negative
        ):
            read[-1] = _Read(
                last.node.scaled(tens, self._text(last.first.start, this.end)), last.first, this.end
            )
            return
        elif (
            not join
            and isinstance(this.node, Number)
            and this.first.kind == "NUMBER"
            and last.first.kind != "Stacked"
        ):
            if last.first.kind in ("NUMBER", "Bracket") or not this.node.value % 1:
                raise InputError(
                    f"{self._place(this.first)}: a sign is missing between `{left}` and `{right}`. "
                    f"Write `{left}*{right}`, `{left}^{right}` or `{left} + {right}`."
                )
        elif (
            join == "/"
            and last.first.exponent
            and last.first.exponent.kind == "NUMBER"
            and left.endswith(("^1", "^-1"))
        ):
            if isinstance(this.node, Number) and left.endswith("^1"):
                raise self._two_readings(
                    last.first.start, this.end, f"{left[:-1]}(1/{right})", f"{left[:-2]}/{right}"
                )
        read.append(this)

    def _next(self, queue: Queue) -> _Read:
        """Take one factor from the queue, with the arguments that belong to it."""
        first = last = queue.popleft()
        atom, place = first.atom, self._place(first)
        waiting = list(queue)[:8] if len(queue) < 8 else [queue[i] for i in range(8)]
        size = len(queue)
        if first.word or first.kind in ("ROOT", "OPERATOR"):
            node = self._operator(first, queue) if first.kind == "OPERATOR" else self._word(first, queue)
        else:
            if isinstance(atom, Bracket):
                node = self._inside(atom)
            elif isinstance(atom, Stacked):
                node = Product((self._inside(atom.top),), (self._inside(atom.bottom),), place=place)
            else:
                node = More(place=place) if first.kind == "MORE" else read_numeral(atom, self._marks, place)
            node = self._finished(node, first, queue)
        if taken := size - len(queue):
            last = waiting[min(taken, 8) - 1]
        return _Read(node, first, last.end)

    def _inside(self, bracket: Bracket) -> Node:
        if len(bracket.items) > 1:
            place = self._place(bracket.items[1][0][0])
            raise InputError(f"{place}: a list cannot stand here. Write one expression in these brackets.")
        return self.tree(bracket.items[0])

    def _finished(self, node: Node, factor: Factor, queue: Queue) -> Node:
        """The node with the primes and the power that the factor carries."""
        place = self._place(factor)
        if factor.primes:
            node = self._derivative(node, self.names.variables[0], factor.primes, place)
        if not (exponent := factor.exponent):
            return node
        run, word = [exponent], self.names.name(exponent.word)
        if exponent.word and _brackets(queue) and (function_name(word) or self._is_at_variable(queue)):
            run.append(queue.popleft())
        if exponent.kind != "Bracket":
            apart, base = self._apart(run), self._text(factor.start, exponent.start).rstrip("^*-+ ")
            rest = list(apart)[1:] if len(apart) > len(run) else []
            growth = node == Constant(sympy.E) or (exponent.negative and _whole(node) != 10)
            if not rest and growth and queue and queue[0].word and not queue[0].join:
                rest = [queue[0]] if queue[0].start == run[-1].end or exponent.kind == "NUMBER" else []
            if rest and not (_whole(node) == 10 or "wolfram" in self.source.notations):
                head = "-" * exponent.negative + self._text(apart[0].start, apart[0].end)
                tail = self._text(rest[0].start, rest[-1].end)
                one, other = f"{base}^({head}*{tail})", f"{base}^({head})*{tail}"
                raise self._two_readings(factor.start, rest[-1].end, one, other)
        return Power(node, self._chain(tuple(run)), place=place)

    def _is_at_variable(self, queue: Queue) -> bool:
        """Whether `(t)`, or `(x, t)`, comes next."""
        bracket = _brackets(queue)
        words = [factor.word if (factor := lone(item)) else "" for item in bracket.items] if bracket else []
        return bool(words) and sorted(map(canonical, words)) in (
            sorted(self.names.variables),
            [self.names.variables[0]],
        )

    def _word(self, factor: Factor, queue: Queue) -> Node:
        name, place = self.names.name(factor.word) or "sqrt", self._place(factor)
        bracket, known = _brackets(queue), canonical(factor.word) in self.names.known
        if factor.word in self._arguments:
            return self._finished(self._arguments[factor.word], factor, queue)
        if bracket and name in self.formulas:
            node = self._formula(name, bracket, place)
        elif bracket and name in DIFF and (len(bracket.items) > 1 or (name != "D" and not known)):
            node = self._diff(bracket, place)
        elif not known and (function_name(name) in FUNCTIONS or (bracket and function_name(name))):
            return self._function(function_name(name), factor, queue)
        elif bracket and name == "O" and not known:
            node = More(place=place)
        elif bracket and name in ("pow", "Power", "Rational") and len(bracket.items) == 2:
            a, b = map(self.tree, bracket.items)
            node = Product((a,), (b,), place=place) if name == "Rational" else Power(a, b, place=place)
        elif bracket and (call := self._applied(name, factor, queue)):
            node = call
        else:
            return self._finished(self._name(name, factor), replace(factor, primes=0), queue)
        return self._finished(self._finished(node, factor, deque()), queue.popleft(), queue)

    def _name(self, name: str, factor: Factor) -> Node:
        place, notations = self._place(factor), self.source.notations
        if name in self.formulas:
            raise InputError(f"{place}: `{name}` is a function. Write its arguments in brackets after it.")
        if canonical(factor.word) not in self.names.known and not factor.primes:
            if name == "pi" or (factor.word == "Pi" and notations & {"maple", "wolfram"}):
                return Constant(sympy.pi, place=place)
            if factor.exponent and (name == "e" or (name == "E" and "wolfram" in notations)):
                return Constant(sympy.E, place=place)
            if self.imaginary and name in ("i", "j", "I"):
                return Constant(sympy.I, place=place)
        self.places.setdefault(name, place)
        node = Name(name, place=place)
        return (
            self._derivative(node, self.names.variables[0], factor.primes, place) if factor.primes else node
        )

    def _applied(self, name: str, factor: Factor, queue: Queue) -> Node | None:
        """`x(t)`, `x(0)` or `F(u)`; None if the name is multiplied by the bracket."""
        bracket, place, names = _brackets(queue), self._place(factor), self.names
        assert bracket
        written, inside = self._text(factor.start, queue[0].end), self._text(queue[0].start, queue[0].end)
        known = canonical(factor.word) in names.known
        if self._is_at_variable(queue) and (name in names.states or name in names.varying):
            return self._name(name, replace(factor, primes=0))
        if ("wolfram" in self.source.notations and bracket.opening == "(") or bracket.opening == "{":
            return None
        single = lone(bracket.items[0])
        if name in names.states or name in names.varying:
            return self._state_at(name, factor, bracket, written)
        if name in names.variables or (name in ("e", "pi") and not known):
            return None
        if (
            self.abstract
            and not known
            and not factor.exponent
            and (name in "fgFGHN" or single or len(bracket.items) > 1)
        ):
            return Call(name, tuple(map(self.tree, bracket.items)), place=place)
        if self._is_at_variable(queue) and not factor.exponent:
            raise InputError(
                f"{place}: `{written}` has no equation and no formula. Write `{written} = ...` for a "
                f"function, `{name}` for a constant, or `{name}*{inside}` for a product."
            )
        if known or factor.exponent or (queue[0].start > factor.end + 1 and name not in "fg"):
            return None
        short = re.fullmatch(r"(.|[^\W\d]+(?=[\d_]|$))[\d_]?.*", name)
        short = bool(short and (len(short[1]) == 1 or short[1] in GREEK))
        spaced = self.source.text[factor.end] == " " and not single
        if (
            len(bracket.items) > 1
            or (single and single.word)
            or not (short or spaced)
            or name in ("f", "F", "Gamma")
        ):
            raise InputError(
                f"{place}: `{name}` is not a known function.{suggestion(name, FUNCTIONS)} "
                f"Define it, as in `{name}(u) = ...`, or write `{name}*{inside}` for a product."
            )
        return None

    def _state_at(self, name: str, factor: Factor, bracket: Bracket, written: str) -> Node | None:
        place, names = self._place(factor), self.names
        arguments = tuple(map(self.tree, bracket.items))
        used = {n.name.rstrip("'") for a in arguments for n in walk(a) if isinstance(n, Name)}
        first = arguments[0]
        lagged = isinstance(first, Sum) and first.terms[0] == Name(names.variables[0])
        lagged = lagged and isinstance(first, Sum) and isinstance(first.terms[1], Negative)
        if len(arguments) == 1 and not (lagged and not factor.exponent):
            moving = any(n in names.states or n in names.varying for n in used)
            if moving or (isinstance(first, Sum) and (factor.exponent or names.variables[0] not in used)):
                return None
        if any(Name(names.variables[0]) in walk(a) and not isinstance(a, Name) for a in arguments):
            raise UnsupportedError(
                f"{place}: `{written}` reads as a delayed term, and those are not supported. "
                f"For a product write `*` after `{name}`."
            )
        return Call(AT, (Name(name, place=place), *arguments), place=place)

    def _function(self, name: str, factor: Factor, queue: Queue) -> Node:
        place, bracket = self._place(factor), _brackets(queue)
        if name in UNSUPPORTED:
            raise UnsupportedError(f"{place}: `{factor.word}` is not supported: {UNSUPPORTED[name]}.")
        if not queue or queue[0].join or factor.primes:
            raise InputError(f"{place}: `{name}` is a function. Write its argument in brackets after it.")
        if name[1:] in FUNCTIONS and name[0] in self.names.known and not factor.join:
            self.source.warn(factor.start, f"`{name}` is read as arc{name[1:]}, not as `a*{name[1:]}`.")
        if factor.exponent and _whole(self._chain((factor.exponent,))) == -1 and "arc" + name in FUNCTIONS:
            name, factor = "arc" + name, replace(factor, exponent=None)
        if not bracket:
            node: Node = Call(name, (self._bare_argument(factor, queue),), place=place)
            return self._finished(node, factor, deque())
        closing = queue.popleft()
        if factor.kind == "ROOT" and bracket.opening == "[" and _brackets(queue):
            closing, degree = (
                queue.popleft(),
                Product((Constant(sympy.S.One),), (self._inside(bracket),), place=place),
            )
            node = Power(self._next(deque([replace(closing, exponent=None)])).node, degree, place=place)
        elif name == "log" and len(bracket.items) == 2:
            a, b = (Call(name, (self.tree(item),), place=place) for item in bracket.items)
            node = Product(*(((b,), (a,)) if bracket.opening == "[" else ((a,), (b,))), place=place)
        else:
            node = Call(name, (self._inside(bracket),), place=place)
        return self._finished(self._finished(node, factor, deque()), closing, queue)

    def _bare_argument(self, function: Factor, queue: Queue) -> Node:
        """The argument of `sin 2t` or `cos ωt`: constants, and then one thing that varies."""

        def continues() -> bool:
            simple = queue and not queue[0].join and queue[0].kind in ("WORD", "NUMBER", "Stacked")
            return bool(simple) and function_name(queue[0].word) not in FUNCTIONS

        def varies(node: Node) -> bool:
            used = [n.name.rstrip("'") for n in walk(node) if isinstance(n, Name)]
            return any(n in group for n in used for group in (self.names.states, self.names.variables))

        self._depth += 1
        if self._depth > limits.NESTING:
            raise too_deep(self._place(function))
        read = [self._next(queue)]
        while continues() and not varies(read[-1].node) and function.kind != "ROOT":
            read.append(self._next(queue))
        self._depth -= 1
        open_ended = queue and queue[0].join and (queue[0].join == "/" or not varies(read[-1].node))
        if continues() or (open_ended and function.kind != "ROOT"):
            name, end = function.word or "sqrt", queue[0].end
            first, rest = self._text(read[0].first.start, read[-1].end), self._text(queue[0].start, end)
            join = queue[0].join or "*"
            raise self._two_readings(
                function.start, end, f"{name}({first}{join}{rest})", f"{name}({first}){join}{rest}"
            )
        return (
            read[0].node if len(read) == 1 else Product(tuple(r.node for r in read), place=read[0].node.place)
        )

    def _formula(self, name: str, bracket: Bracket, place: str) -> Node:
        parameters, body = self.formulas[name]
        if len(parameters) != len(bracket.items):
            raise InputError(
                f"{place}: `{name}` takes ({', '.join(parameters)}). Give one argument for each."
            )
        outer, self._arguments = (
            self._arguments,
            dict(zip(parameters, map(self.tree, bracket.items), strict=True)),
        )
        node = self.tree(body)
        self._arguments = outer
        self._expanded += sum(1 for _ in walk(node))
        if self._expanded > limits.EXPRESSION_SIZE:
            raise LimitError(
                f"{place}: written out, the functions have more than {limits.EXPRESSION_SIZE:,} parts."
            )
        return node

    def _derivative(self, node: Node, variable: str, order: int, place: str) -> Node:
        if order > limits.DERIVATIVE_ORDER:
            raise LimitError(f"{place}: a derivative is above order {limits.DERIVATIVE_ORDER}, the limit.")
        if variable not in self.names.variables:
            raise UnsupportedError(
                f"{place}: this is a derivative by `{variable}`, but the variable is `{self.names.variables[0]}`. "
                f"For diffusion add a line such as `space: {variable} from 0 to 1, 21 points`."
            )
        if isinstance(node, Call) and node.function == AT:
            inner = self._derivative(node.arguments[0], variable, order, place)
            return replace(node, arguments=(inner, *node.arguments[1:]))
        if (
            isinstance(node, Name)
            and node.name.rstrip("'") in self.names.states
            and variable == self.names.variables[0]
        ):
            return replace(node, name=node.name + "'" * order)
        return Call(DERIVATIVE, (node, Name(variable), Constant(sympy.Integer(order))), place=place)

    def _operator(self, factor: Factor, queue: Queue) -> Node:
        _, variable, order = str(factor.atom).split("∂")
        if not queue or queue[0].join or queue[0].kind == "OPERATOR":
            raise InputError(f"{self._place(factor)}: this derivative is of nothing. Write it as `dy/dt`.")
        return self._derivative(self._next(queue).node, canonical(variable), int(order), self._place(factor))

    def _diff(self, bracket: Bracket, place: str) -> Node:
        """`diff(y, t, t)`, `diff(y, t, 2)` or `D[y[t], {t, 2}]`."""
        node = self.tree(bracket.items[0])
        steps: list[tuple[str, int]] = []
        for factor in diff_steps(bracket):
            if factor and factor.word:
                steps.append((canonical(factor.word), 1))
            elif factor and factor.kind == "NUMBER" and re.fullmatch(r"\d{1,4}", str(factor.atom)):
                steps[-1:] = [(steps[-1][0] if steps else self.names.variables[0], int(str(factor.atom)))]
            else:
                raise UnsupportedError(
                    f"{place}: fractional derivatives are not supported. Write a whole order, as in `diff(y, t, 2)`."
                )
        for variable, order in steps or [(self.names.variables[0], 1)]:
            node = self._derivative(node, variable, order, place)
        return node


def diff_steps(bracket: Bracket) -> list[Factor | None]:
    """The variables and orders in a call of `diff`, out of any inner list."""
    found = [lone(item) for item in bracket.items[1:]]
    return [g for f in found for g in (map(lone, f.atom.items) if f and isinstance(f.atom, Bracket) else [f])]
