"""Values given beside a model: `--set`, numbers and lists of times."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from numbers import Real
from typing import Any

import sympy
from sympy import Expr

from seriesbench import limits
from seriesbench.errors import InputError, LimitError, suggestion
from seriesbench.model.expressions import read_expression
from seriesbench.model.system import Model


def exact(value: Any, place: str, model: Model | None = None) -> Expr:
    """A value from text or from Python. A float is the decimal that it shows."""
    if isinstance(value, Expr):
        return value.xreplace({f: sympy.Rational(Fraction(str(f))) for f in value.atoms(sympy.Float)})
    if isinstance(value, str):
        return read_expression(value, model, place)
    try:
        return sympy.Rational(Fraction(str(value)))
    except ValueError:
        raise InputError(f"{place}: `{value}` is not a finite number.") from None


def number(value: Any, place: str) -> Expr:
    """An exact real number, such as 0.1, 1/3 or 2*pi."""
    found = exact(value, place)
    if not (found.is_number and found.is_real):
        raise InputError(f"{place}: `{value}` is not a number. Write one such as 0.1 or 1/3.")
    return found


def with_values(model: Model, values: Mapping[str, Any]) -> Model:
    """The model with other parameters or initial values."""
    definitions, initial = dict(model.definitions), dict(model.initial)
    for key, value in values.items():
        name, place = key.strip(), f"--set {key}"
        if condition := re.fullmatch(r"(.+?)\s*\((.+)\)", name):
            if condition[1] not in model.components or model.bind(exact(condition[2], place)) != model.t0:
                known = [f"{c}({model.start})" for c in model.components]
                raise InputError(f"{place}: the model has no such initial value.{suggestion(name, known)}")
            initial[condition[1]] = exact(value, place, model)
        elif name in model.components:
            raise InputError(
                f'{place}: `{name}` is a state. For its initial value write "{name}({model.start})=...".'
            )
        elif name in model.names and name != model.variable.name:
            definitions[name] = exact(value, place, model)
        else:
            raise InputError(f"{place}: the model has no `{name}`.{suggestion(name, model.parameters)}")
    return replace(model, definitions=definitions, initial=initial)


def read_times(times: str | Real | Iterable[Any], place: str = "--at") -> list[Expr]:
    """Exact times from `1,12,64`, `1..12`, `0..64:0.1`, a mix of those, or Python numbers."""
    if not isinstance(times, str):
        found = [number(t, place) for t in (times if isinstance(times, Iterable) else [times])]
        if not found:
            raise InputError(f"{place}: there are no times.")
        return found
    out: list[Expr] = []
    for part in times.split(","):
        first, dots, rest = part.partition("..")
        if not dots:
            out.append(number(part, place))
            continue
        last, _, step = rest.partition(":")
        a, b, h = number(first, place), number(last, place), number(step or "1", place)
        if h == 0 or (b - a) / h < 0:
            raise InputError(f"{place}: `{part}` holds no times. Write FIRST..LAST:STEP, as in 0..64:0.1.")
        count = int(sympy.floor((b - a) / h)) + 1
        if len(out) + count > limits.ROWS:
            raise LimitError(f"{place}: `{part}` is more than {limits.ROWS:,} rows. Take a longer step.")
        out += [a + i * h for i in range(count)]
    return out
