"""An analysis as a reader sees it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from typing import Any

import sympy
from sympy import Expr, Symbol

from seriesbench.model.display import statement, style_of
from seriesbench.model.system import initial_symbol
from seriesbench.render.document import Block, Code, Document, Equation, Heading, Paragraph, Table, Values
from seriesbench.render.nodes import Factors, ordered_product, ordered_sum, term
from seriesbench.render.numbers import rounded
from seriesbench.render.python import python_syntax
from seriesbench.studies.analysis.formulas import Family, Formula, Linearisation
from seriesbench.studies.analysis.results import R0, Analysis, Equilibrium, Rows
from seriesbench.studies.analysis.system import system_of

_VERDICTS = {True: "stable", False: "unstable", None: "undecided"}
# The most operations in a formula that is printed, and in one that stands in a table
_LONGEST, _LONGEST_CELL = 500, 24
_R0 = term("R", 0)


class _Page:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.model = analysis, analysis.model
        free = (name for name in ("lambda", "xi", "zeta") if name not in self.model.names)
        self.eigenvalue = Symbol(next(free, "lambda_J"))
        # Written as R(0), since R_0 would read as the reproduction number
        self.starts = {initial_symbol(x): term(x, at=self.model.start) for x in self.model.states}

    def number(self, x: Any) -> Any:
        if isinstance(x, Expr):
            return x.xreplace(self.starts)
        long = isinstance(x, Decimal) and len(x.as_tuple().digits) > self.analysis.digits
        return rounded(x, self.analysis.digits) if long else x

    def inexact(self, x: Any) -> Expr:
        """A decimal that can stand inside a formula."""
        if not isinstance(x := self.number(x), Decimal):
            return x
        if x == x.to_integral_value() and x.adjusted() < self.analysis.digits:
            return sympy.Integer(int(x))
        return sympy.Float(str(x), len(x.as_tuple().digits))

    def equation(self, left: Any, right: Any, relation: str = "==") -> Block:
        if any(isinstance(e, Expr) and sympy.count_ops(e) > _LONGEST for e in (left, right)):
            name = [left] if relation == "==" else ["One condition"]
            return Paragraph(*name, " is too long to print; ", Code("--format json"), " has it.")
        return Equation(left, self.number(right), relation=relation, result=True)

    def matrix(self, name: str, labels: Sequence[Any], rows: Rows) -> list[Block]:
        """A table, or its entries one by one if they are long."""
        if all(isinstance(x, Decimal) or sympy.count_ops(x) <= _LONGEST_CELL for row in rows for x in row):
            body = [[label, *map(self.number, row)] for label, row in zip(labels, rows, strict=True)]
            return [Table([Symbol(name), *labels], body)]
        return [
            self.equation(term(name, (i, j)), x)
            for i, row in enumerate(rows, 1)
            for j, x in enumerate(row, 1)
            if x != 0
        ]

    def polynomial(self, descending: Sequence[Any]) -> Expr:
        powers = range(len(descending) - 1, -1, -1)
        pairs = zip(map(self.inexact, descending), powers, strict=True)
        return ordered_sum(*(ordered_product(c, self.eigenvalue**k) for c, k in pairs))

    def complex(self, z: Sequence[Any]) -> Expr:
        return ordered_sum(self.inexact(z[0]), ordered_product(self.inexact(z[1]), sympy.I))

    def listing(self, eigenvalues: Rows, first: int = 1) -> Values:
        names = (term(self.eigenvalue.name, k) for k in range(first, first + len(eigenvalues)))
        return Values([Equation(name, self.complex(z)) for name, z in zip(names, eigenvalues, strict=True)])

    def numeric(self, e: Equilibrium) -> Iterator[Block]:
        assert e.jacobian is not None and e.characteristic and e.eigenvalues is not None
        yield Values([Equation(Symbol(name), self.number(x)) for name, x in e.point.items()])
        yield from self.matrix("J", [Symbol(name) for name in e.point], e.jacobian)
        yield Paragraph("The characteristic equation and the eigenvalues:")
        yield Equation(self.polynomial(e.characteristic), 0)
        inside = len(e.eigenvalues) - len(e.transverse or ())
        yield self.listing(e.eigenvalues[:inside])
        if e.transverse:
            yield Paragraph("Pointing out of the conserved set, and left out of the verdict:")
            yield self.listing(e.transverse, inside + 1)
        if e.stable is None:
            yield Paragraph("An eigenvalue has a real part of exactly zero, so the Jacobian cannot decide.")

    def factored(self, factors: Sequence[Sequence[Expr]]) -> Block:
        parts = [(self.polynomial(p[::-1]), len(list(same))) for p, same in groupby(sorted(factors, key=str))]
        powers = [f if k == 1 else sympy.Pow(f, k, evaluate=False) for f, k in parts]
        if sum(sympy.count_ops(c) for p in factors for c in p) > _LONGEST:
            return Paragraph("It is too long to print; ", Code("--format json"), " has it.")
        return Equation(Factors(*powers) if len(powers) > 1 else powers[0], 0, result=True)

    def characteristic(self, linear: Linearisation) -> Iterator[Block]:
        if linear.factors:
            yield Paragraph(
                f"The characteristic equation{' within the conserved set' * bool(linear.transverse)}:"
            )
            yield self.factored(linear.factors)
        yield from (self.equation(name, e) for name, e in linear.names.items())
        if linear.transverse:
            yield Paragraph("Across the conserved set:")
            yield self.factored(linear.transverse)

    def symbolic(self, formula: Formula) -> Iterator[Block]:
        if formula.root is not None:
            yield Paragraph("One equilibrium for each real root ", formula.root, " of")
            yield self.equation(formula.polynomial, 0)
        order = {name: k for k, name in enumerate(self.model.components)}
        steps = [(name, e) for name, e in formula.steps.items() if name != e]
        if all(e.free_symbols.isdisjoint(formula.steps) for _, e in steps):
            steps.sort(key=lambda step: order.get(step[0].name, -1))
        yield from (self.equation(name, e) for name, e in steps)
        if not formula.radicand.is_number:
            yield Paragraph("It is real where the expression under the root sign is not negative.")
        if (linear := formula.linearisation) is None:
            return
        if all(sympy.count_ops(x) <= _LONGEST_CELL for x in linear.jacobian):
            yield from self.matrix("J", [Symbol(name) for name in order], linear.jacobian.tolist())
        yield from self.characteristic(linear)
        if linear.stable is not None:
            yield Paragraph(f"It is {_VERDICTS[linear.stable]} for all values of the parameters.")
        elif any(-c in linear.conditions for c in linear.conditions):
            yield Paragraph("The Routh–Hurwitz conditions never hold: it is unstable or undecided.")
        else:
            yield Paragraph("By the Routh–Hurwitz criterion, every eigenvalue has a negative real part when")
            yield from (self.equation(c, 0, ">") for c in linear.conditions)

    def family(self, family: Family) -> Iterator[Block]:
        free = [part for name in family.free for part in (", ", Symbol(name))][1:]
        where = "Every point at which the equations are defined" + " and" * bool(family.equations)
        yield Paragraph(where if family.equations else f"{where} is an equilibrium.")
        yield from (self.equation(left, right) for left, right in family.equations)
        yield Paragraph(f"{'is an equilibrium. ' * bool(family.equations)}Free: ", *free, ".")
        yield from self.characteristic(family.linearisation)
        yield Paragraph(
            "Each free direction has a zero eigenvalue, so a point of the family is unstable where an "
            "eigenvalue has a positive real part, and undecided elsewhere."
        )

    def summary(self) -> Table:
        """The isolated equilibria, one a row."""
        answers = {True: "yes", False: "no", None: ""}
        rows = [
            [
                str(k),
                *map(self.number, e.point.values()),
                e.type or "",
                "" if e.formula else _VERDICTS[e.stable],
                answers[e.feasible],
            ]
            for k, e in enumerate(self.analysis.equilibria or (), 1)
        ]
        return Table(["no.", *map(Symbol, self.model.components), "type", "stability", "feasible"], rows)

    def angles(self) -> list[Symbol]:
        ring = system_of(self.model).ring
        return [ring.meanings[v] for v in ring.angles]

    def equilibria(self) -> Iterator[Block]:
        points, families, model = self.analysis.equilibria, self.analysis.families, self.model
        if points is None:
            return
        yield Heading("Equilibria")
        if model.conserved:
            yield Paragraph("Equilibria and their stability are taken within the conserved set.")
        counts = [
            (len(points), "isolated equilibrium", "isolated equilibria"),
            (len(families), "family", "families"),
        ]
        if any(e.formula for e in points):
            yield Paragraph(
                "These are the equilibria for general values of the parameters; special values may merge "
                "them or give more. A state in a formula stands for its value at that equilibrium."
            )
        else:
            found = " and ".join(f"{n} {one if n == 1 else many}" for n, one, many in counts if n)
            yield Paragraph(f"The system has {found or 'no real equilibrium'}.")
            yield from [self.summary()] if points else []
        if angles := [part for x in self.angles() for part in (", ", x)][1:]:
            yield Paragraph(
                "Adding a multiple of 2π to ", *angles, " gives further equilibria of the same kind."
            )
        for total, value in self.analysis.undeclared:
            law = f"conserved: {python_syntax(total)} = {python_syntax(value)}"
            yield Paragraph(
                "The equations keep a total. To work on that set alone, add ", Code(law), " to the model."
            )
        if points or families:
            states = [Symbol(name) for name in model.components]
            yield Paragraph("The Jacobian, with a row for each equation:")
            yield from self.matrix(
                "J", states, sympy.Matrix(model.first_order(False)).jacobian(states).tolist()
            )
        for k, e in enumerate(points, 1):
            verdict = f": {_VERDICTS[e.stable]}, {e.type}{', not feasible' * (not e.feasible)}"
            yield Heading(f"Equilibrium {k}{'' if e.formula else verdict}", 3)
            yield from self.symbolic(e.formula) if e.formula else self.numeric(e)
        for k, family in enumerate(families, 1):
            yield Heading(f"Family {k}, of dimension {len(family.free)}", 3)
            yield from self.family(family)

    def disease_free(self, r0: R0) -> Iterator[Block]:
        if not r0.disease_free:
            return
        pinned = [part for total in r0.pinned for part in (", ", total)][1:]
        if pinned:
            yield Paragraph(
                "The disease-free equilibria form a family. The initial value is taken for ", *pinned, ":"
            )
        elif r0.choices > 1:
            yield Paragraph(f"Of {r0.choices} disease-free equilibria, this one is taken:")
        else:
            yield Paragraph("The disease-free equilibrium:")
        formulas = r0.threshold.point if r0.threshold else {}
        for name, x in r0.disease_free.items():
            yield from self.both(
                Symbol(name), formulas.get(Symbol(name)), x if isinstance(x, Decimal) else None
            )

    def both(self, name: Any, formula: Any, value: Any) -> Iterator[Block]:
        """A formula and its value, or whichever there is."""
        if formula is not None and (value is None or not formula.is_Rational):
            if value is not None and sympy.count_ops(formula) <= _LONGEST:
                yield Equation(
                    name, sympy.Eq(self.number(formula), self.inexact(value), evaluate=False), result=True
                )
                return
            yield self.equation(name, formula)
        if value is not None:
            yield self.equation(name, value)

    def reproduction(self, r0: R0) -> Iterator[Block]:
        infected, formula = list(r0.new.terms), r0.threshold
        yield Heading("The basic reproduction number")
        if r0.new.chosen_by_user:
            yield Paragraph("The new infections, as given:")
        else:
            example = Code(f'--new-infections "{infected[0]}=..."')
            yield Paragraph("These terms are taken as new infections; ", example, " chooses others.")
        yield from (self.equation(term("F", x, accent="script"), e) for x, e in r0.new.terms.items())
        yield from self.disease_free(r0)
        yield Paragraph(
            "There, F is the Jacobian of the new infections, and V that of the other net outflows:"
        )
        for name, named, values in zip("FV", r0.new.matrices(self.model), (r0.F, r0.V), strict=True):
            yield from self.matrix(name, infected, named.tolist())
            yield from self.matrix(name, infected, values) if isinstance(values[0][0], Decimal) else []
        yield Paragraph(
            _R0,
            " is the spectral radius of the next-generation matrix K, the product of F and the inverse of V.",
        )
        yield from self.matrix("K", infected, formula.matrix.tolist()) if formula else []
        brief = formula.brief if formula else None
        yield from self.both(_R0, brief, r0.value)
        if formula and brief is None:
            yield Paragraph(
                "It is a root of a polynomial that has no short solution, so no formula is given."
            )
        if r0.squared:
            yield Paragraph("Infection alternates between two groups, and papers often print the square:")
            yield from self.both(_R0**2, None if brief is None else brief**2, r0.squared["value"])
        if r0.sensitivities:
            yield Paragraph(
                "The normalised sensitivities: the relative change of ",
                _R0,
                " per relative change of a parameter.",
            )
            if not all(isinstance(x, Decimal) for x in r0.sensitivities.values()):
                yield from (
                    self.equation(term("Upsilon", self.number(Symbol(p))), x)
                    for p, x in r0.sensitivities.items()
                )
            else:
                ranked = sorted(r0.sensitivities.items(), key=lambda item: -abs(self.number(item[1])))
                yield Table(["parameter", "sensitivity"], [[Symbol(p), self.number(x)] for p, x in ranked])


def document(analysis: Analysis) -> Document:
    page, model = _Page(analysis), analysis.model
    blocks = [*statement(model), *page.equilibria(), *(page.reproduction(analysis.r0) if analysis.r0 else ())]
    blocks += [Paragraph(f"Warning: {warning}") for warning in analysis.warnings]
    style = replace(style_of(model), digits=analysis.digits)
    return Document(model.title, blocks, style, [*model.warnings, *analysis.warnings])


def table(analysis: Analysis) -> Document:
    """Only the table of isolated equilibria, for a spreadsheet."""
    warnings = [*analysis.model.warnings, *analysis.warnings]
    if analysis.families:
        warnings.append("The table leaves out the families of equilibria; --format text shows them.")
    return Document("", [_Page(analysis).summary()], style_of(analysis.model, exact=True), warnings)
