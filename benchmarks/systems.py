"""The systems as a user of each peer would write them, apart from seriesbench's own reading of them."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

# Turns a fraction into the peer's kind of number
Number = Callable[[Fraction], Any]

DENGUE_VALUES = tuple(map(Fraction, ("0.000046", "0.232198", "0.328879", "0.375", "0.0323")))
DENGUE_START = (Fraction(7675406, 7675893), Fraction(487, 7675893), Fraction("0.056"))
PENDULUM = "x' = v\nv' = cos(t) - v/10 - sin(x)\nx(0) = 0\nv(0) = 1.85"
SARS_FIELDS = "SEIJR"


def dengue(u: Sequence[Any], values: Sequence[Any]) -> list[Any]:
    (x, y, z), (mu, alpha, beta, gamma, delta) = u, values
    infections = alpha * x * z
    return [mu * (1 - x) - infections, infections - beta * y, gamma * (1 - z) * y - delta * z]


def lorenz(u: Sequence[Any], number: Number) -> list[Any]:
    x, y, z = u
    return [10 * (y - x), x * (28 - z) - y, x * y - number(Fraction(8, 3)) * z]


def pendulum(u: Sequence[Any], number: Number) -> list[Any]:
    import heyoka

    x, v = u
    return [v, heyoka.cos(heyoka.time) - number(Fraction(1, 10)) * v - heyoka.sin(x)]


def sars(fields: Sequence[Sequence[Any]], number: Number) -> list[Any]:
    """The rates of S, E, I, J and R, each given at evenly spaced points from -2 to 2, with no flux."""
    written = "0.000033 0.75 0.000034 0.38 0.33 0.1 0.33 0.125 0.2 0.006"
    births, beta, mu, tau, kappa, q, alpha, gamma_1, gamma_2, delta = map(Fraction, written.split())
    last, reactions = len(fields[0]) - 1, []
    for s, e, i, j, r in zip(*fields, strict=True):
        infections = number(beta) * (i + number(q) * e + number(tau) * j) * s / (s + e + i + j + r)
        reactions.append(
            [
                number(births) - infections - number(mu) * s,
                infections - number(mu + kappa) * e,
                number(kappa) * e - number(mu + alpha + gamma_1 + delta) * i,
                number(alpha) * i - number(mu + gamma_2 + delta) * j,
                number(gamma_1) * i + number(gamma_2) * j - number(mu) * r,
            ]
        )
    for field, (u, d) in enumerate(zip(fields, ("0.025", "0.01", "0.001"), strict=False)):
        weight = number(Fraction(d) * Fraction(last, 4) ** 2)
        for k, own in enumerate(reactions):
            own[field] += weight * (u[abs(k - 1)] - 2 * u[k] + u[last - abs(last - k - 1)])
    return [own[field] for field in range(len(fields)) for own in reactions]


def sars_start(points: int, kind: type) -> Any:
    bump = 1 / np.cosh(5 * (np.arange(points).astype(kind) * 4 / (points - 1) - 2) - 1)
    return np.concatenate([98 * bump, 0 * bump, 2 * bump, 0 * bump, 0 * bump])
