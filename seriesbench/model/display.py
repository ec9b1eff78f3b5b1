"""The system as it was understood, which every printed result begins with."""

from collections.abc import Callable

from sympy import Expr, Rational, Symbol

from seriesbench.model.system import Model, initial_symbol, split_primes
from seriesbench.render.document import Block, Equation, Heading, Paragraph, Values
from seriesbench.render.formulas import Style
from seriesbench.render.nodes import term


def with_states(model: Model, expression: Expr, make: Callable[[str, int], Expr] | None = None) -> Expr:
    """The expression with each component replaced by `make(state, primes)`, by default its display node."""
    make = make or (lambda state, primes: term(state, primes=primes))
    parts = {symbol: split_primes(symbol.name) for symbol in expression.free_symbols}
    return expression.xreplace({s: make(*part) for s, part in parts.items() if part[0] in model.equations})


def style_of(model: Model, digits: int | None = None, exact: bool = False) -> Style:
    """Decimals for a model whose numbers look like measurements, fractions otherwise."""
    written = [
        *(ode.rhs for ode in model.equations.values()),
        *model.definitions.values(),
        *model.initial.values(),
    ]
    measured = any(n.q % 5 == 0 and pow(10, 60, n.q) == 0 for e in written for n in e.atoms(Rational))
    decimals = not exact and (measured or digits is not None)
    return Style(None if exact else digits or 10, decimals, model.variable.name)


def statement(model: Model) -> list[Block]:
    """The equations, definitions, values, initial conditions and warnings."""
    blocks: list[Block] = [Heading("The system")]
    if model.source:
        blocks.append(Paragraph(f"Source: {model.source}"))
    for state, ode in model.equations.items():
        blocks.append(Equation(term(state, primes=ode.order), with_states(model, ode.rhs), role="system"))
    constants = []
    for name, meaning in model.definitions.items():
        if Symbol(name) in model.values:
            constants.append(Equation(Symbol(name), meaning))
        else:
            blocks.append(Equation(Symbol(name), with_states(model, meaning)))
    if constants:
        blocks.append(Values(constants))
    conditions = []
    for component in model.components:
        state, primes = split_primes(component)
        value = model.initial.get(component, initial_symbol(component))
        conditions.append(Equation(term(state, at=model.start, primes=primes), value))
    return [*blocks, Values(conditions), *(Paragraph(f"Warning: {warning}") for warning in model.warnings)]
