"""The rows of the reaction-diffusion model, in which compiling counts."""

import time
from collections.abc import Iterator, Sequence
from fractions import Fraction
from importlib.resources import files
from typing import Any

import heyoka
import numpy as np
import systems
from integrators import equations
from measure import Row, afresh, bounded, duration, figure, megabytes, race

import seriesbench as sb

_POINTS, _END, _ROUNDS = 41, 100.0, 3


def _model(points: int) -> sb.Model:
    text = files("seriesbench.model").joinpath("catalogue/sars-diffusion.ode").read_text(encoding="utf-8")
    return sb.parse(text.replace(f"{_POINTS} points", f"{points} points"))


def _rates(u: Sequence[Any], number: systems.Number) -> list[Any]:
    return systems.sars([u[first : first + _POINTS] for first in range(0, len(u), _POINTS)], number)


def _ours() -> tuple[float, Any]:
    began = time.process_time()
    solver = sb.Solver(_model(_POINTS))
    values = solver.solve([_END]).values[0]
    spent = time.process_time() - began
    order = [
        solver.model.states.index(f"{field}[{k}]") for field in systems.SARS_FIELDS for k in range(_POINTS)
    ]
    return spent, values[order]


def _peer(kind: type, options: dict[str, Any]) -> tuple[float, Any]:
    def number(value: Fraction) -> Any:
        return kind(value.numerator) / kind(value.denominator)

    began, start = time.process_time(), systems.sars_start(_POINTS, kind)
    integrator = heyoka.taylor_adaptive(
        equations(_rates, len(start), number), start, compact_mode=True, fp_type=kind, **options
    )
    integrator.propagate_until(kind(_END))
    return time.process_time() - began, integrator.state.copy()


def _compiling(points: int) -> tuple[float, float]:
    """The seconds and the megabytes that reading and compiling add."""
    before, began = megabytes(peak=False), time.process_time()
    sb.Solver(_model(points))
    return time.process_time() - began, megabytes(peak=True) - before


def diffusion() -> Iterator[Row]:
    def tried(level: int) -> tuple[float, Any]:
        return afresh(_peer, float, {"opt_level": level, "fast_math": True})

    level = min(range(4), key=lambda level: tried(level)[0])
    ours, peer = zip(*((afresh(_ours), tried(level)) for _ in range(_ROUNDS)), strict=True)
    times = {"ours": min(spent for spent, _ in ours), "peer": min(spent for spent, _ in peer)}
    true = _peer(np.longdouble, {})[1]
    our_error, peer_error = (float(abs(found[0][1] / true - 1).max()) for found in (ours, peer))
    yield race(
        f"`sars-diffusion` ({len(true)} equations) to t = {_END:g}: read, compile and run",
        f"heyoka's compact mode (opt_level {level}, fast_math)",
        times,
        1,
        (our_error, peer_error),
    )
    small, large = (np.min([afresh(_compiling, n * _POINTS) for _ in range(2)], axis=0) for n in (1, 10))
    growth = large / small
    yield bounded(
        "Its compile time, for 10× the points",
        f"{duration(small[0])}, then {duration(large[0])}",
        growth[0],
        12,
        "×",
    )
    yield bounded(
        "Its memory, for 10× the points",
        f"{figure(small[1])} MB, then {figure(large[1])} MB",
        growth[1],
        12,
        "×",
    )
