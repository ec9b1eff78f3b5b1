"""A stage evaluated on many doubles at once, without overflow and without cancellation.

The curve is expanded, in ball arithmetic, about the middle of the points and in a variable scaled to
[-1, 1]. Horner's rule in doubles is then right to a few units of the sum of the coefficients' sizes. A point
whose value is much smaller than that sum is done again on a shorter interval, or at last alone in balls.
"""

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

from seriesbench.algebra.balls import ball, nearest_fraction
from seriesbench.numeric.curves import Curve, Part
from seriesbench.numeric.pieces import Piece
from seriesbench.render.numbers import to_fmpq

Doubles = NDArray[np.float64]

_FEW_POINTS = 48
_BLOCK = 16_384
_MOST_CANCELLATION = 16


def _horner(coefficients: list[float], times: Doubles, centre: float, radius: float) -> Doubles:
    """In blocks that stay in the processor's cache."""
    out = np.empty_like(times)
    for first in range(0, len(times), _BLOCK):
        x, total = times[first : first + _BLOCK] - centre, out[first : first + _BLOCK]
        x /= radius
        total.fill(coefficients[-1])
        for c in reversed(coefficients[:-1]):
            total *= x
            total += c
    return out


def _local_coefficients(curve: Curve, centre: arb, radius: float) -> list[float] | None:
    """Doubles that stand for the curve within the radius, or None if the interval is too long for that."""
    speed = max((float(abs(part.rate) + abs(part.frequency)) for part in curve.parts), default=0) * radius
    if speed > 4:
        return None
    # The terms of exp(speed) are followed until they fall below the working precision.
    length, rest = 1, arb(1)
    while speed and rest > arb(2) ** -ctx.prec:
        length, rest = length + 1, rest * speed / length
    balls = curve.about(centre, arb(radius), length).coeffs() or [arb(0)]
    size = sum((abs(c.mid()) for c in balls), arb(0))
    error = sum((c.rad() for c in balls), arb(0))
    if size.is_zero() and error.is_zero():
        return [0.0]
    if not (1e-290 < size < 1e290 and error < size * 2.0**-56):
        return None
    while (error := error + abs(balls[-1])) < size * 2.0**-55:
        balls.pop()
    return [float(c.mid()) for c in balls]


def _state(piece: Piece, state: int, times: Doubles) -> Doubles:
    t0 = piece.workshop.plan.model.t0
    low, high = float(times.min()), float(times.max())
    centre = low / 2 + high / 2
    if len(times) <= _FEW_POINTS or not low < centre < high:
        start = nearest_fraction(t0, piece.precision) + piece.origin
        distinct, places = np.unique(times, return_inverse=True)
        return np.array([float(piece.states(to_fmpq(t) - start, [state])[0]) for t in distinct.tolist()])[
            places
        ]
    radius, curve = max(high - centre, centre - low), piece.curves[state]
    with ctx.workprec(piece.precision):
        curves = [Curve(curve.parts)] + (
            [] if curve.denominator is None else [Curve((Part(curve.denominator),))]
        )
        local = [_local_coefficients(c, centre - ball(t0) - piece.origin, radius) for c in curves]
    values, again = np.empty_like(times), np.ones(len(times), dtype=bool)
    if None not in local:
        sides = [(_horner(c, times, centre, radius), sum(map(abs, c))) for c in local if c is not None]
        again = np.logical_or.reduce([np.abs(side) < size / _MOST_CANCELLATION for side, size in sides])
        with np.errstate(all="ignore"):
            values = sides[0][0] if len(sides) == 1 else sides[0][0] / sides[1][0]
    if again.any():
        for half in (again & (times < centre), again & (times >= centre)):
            if half.any():
                values[half] = _state(piece, state, times[half])
    return values


def evaluate_doubles(piece: Piece, times: Doubles) -> Doubles:
    """times × states, for finite values of t itself."""
    out = np.empty((len(piece.curves), len(times)))
    for state in range(len(piece.curves)):
        out[state] = _state(piece, state, times)
    return out.T
