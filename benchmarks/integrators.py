"""heyoka's integrators, for the races and for true values."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import heyoka
import numpy as np
from systems import DENGUE_START, DENGUE_VALUES, Number, dengue

Rates = Callable[[Sequence[Any], Number], list[Any]]

heyoka.set_nthreads(1)
heyoka.llvm_state.set_diskcache_enabled(False)


def settings(*names: str) -> dict[str, dict[str, bool]]:
    """Every combination of these switches, under a label for the table."""
    combinations = (
        [name for name, on in zip(names, ons, strict=True) if on]
        for ons in product((0, 1), repeat=len(names))
    )
    return {", ".join(on) or "defaults": {name: name in on for name in names} for on in combinations}


def equations(rates: Rates, size: int, number: Number = float) -> list[tuple[Any, Any]]:
    u = [heyoka.expression(f"u{i}") for i in range(size)]
    return list(zip(u, rates(u, lambda value: heyoka.expression(number(value))), strict=True))


def dengue_rates(u: Sequence[Any], number: Number) -> list[Any]:
    return dengue(u, list(map(number, DENGUE_VALUES)))


def in_reals(
    rates: Rates,
    size: int,
    bits: int,
) -> Callable[[Sequence[Any], int], list[Fraction]]:
    """The function from initial values and a time to the states, at so many bits."""

    def real(value: Any) -> Any:
        top, bottom = value.as_integer_ratio()
        return heyoka.real(top, bits) / heyoka.real(bottom, bits)

    integrator = heyoka.taylor_adaptive(
        equations(rates, size, real), np.array([real(0)] * size), fp_type=heyoka.real, compact_mode=True
    )

    def solve(start: Sequence[Any], end: int) -> list[Fraction]:
        integrator.state[:], integrator.time = list(map(real, start)), real(0)
        integrator.propagate_until(real(end))
        return [Fraction(str(value)) for value in integrator.state]

    return solve


def true_dengue(end: int) -> list[Fraction]:
    return in_reals(dengue_rates, 3, 256)(DENGUE_START, end)


def error(found: Sequence[Any], true: Sequence[Fraction]) -> float:
    """The largest relative error of a state. A value may be a number or a decimal string."""
    return float(max(abs(Fraction(a) / b - 1) for a, b in zip(found, true, strict=True)))
