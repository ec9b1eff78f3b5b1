"""Timing, and a row of the table."""

import gc
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from math import ceil
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")
Work = Callable[[], object]

_SAMPLE_SECONDS = 0.005
_MOST_ROUNDS = 200


def seconds(
    works: Mapping[str, Work], budget: float = 3.0, clock: Callable[[], float] = time.process_time
) -> dict[str, float]:
    """The shortest time of each work. They take turns, and each leaves when it has used up the budget."""

    def sample(work: Work, repeats: int) -> float:
        start = clock()
        for _ in range(repeats):
            work()
        return max(clock() - start, 1e-7) / repeats

    gc.collect()
    best = {name: sample(work, 1) for name, work in works.items()}
    spent = dict(best)
    for _ in range(_MOST_ROUNDS):
        for name, work in works.items():
            if spent[name] < budget:
                repeats = ceil(_SAMPLE_SECONDS / best[name])
                found = sample(work, repeats)
                best[name], spent[name] = min(best[name], found), spent[name] + found * repeats
    return best


def fastest(works: Mapping[str, Work]) -> str:
    """The name of the settings at which a peer does best."""
    times = seconds(works, budget=0.3)
    return min(times, key=times.__getitem__)


def afresh(function: Callable[..., T], *arguments: Any) -> T:
    """The result from a new process, in which nothing has been compiled or cached."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def megabytes(peak: bool) -> float:
    """This process's resident memory. Unlike `getrusage`, Linux's own table does not count the parent's."""
    fields = Path("/proc/self/status").read_text(encoding="utf-8").split()
    return int(fields[fields.index("VmHWM:" if peak else "VmRSS:") + 1]) * 1024 / 1e6


def duration(time: float) -> str:
    scale, unit = (1, "s") if time >= 1 else (1e3, "ms") if time >= 1e-3 else (1e6, "µs")
    return f"{figure(time * scale)} {unit}"


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


class Row(NamedTuple):
    work: str
    peer: str
    ours: str
    theirs: str
    ratio: str
    errors: str
    target: str
    verdict: str


HEADER = Row("Work", "Peer", "Ours", "Peer's", "Ratio", "Errors: ours, peer's", "Target", "Verdict")


def race(
    work: str, peer: str, times: Mapping[str, float], reach: float | None, errors: tuple[float, float] | None
) -> Row:
    """`times` has "ours" and "peer". `reach` is the speed-up to meet, and exact work has no `errors`."""
    ratio = times["peer"] / times["ours"]
    if reach is None:
        target = verdict = ""
    else:
        target = f"{reach:g}× faster" if reach > 1 else f"at most {1 / reach:g}× slower"
        target = "no slower" if reach == 1 else target
        verdict = "met" if ratio >= reach else "**missed**"
        if errors and not errors[0] <= errors[1]:
            verdict = "**missed** (error)" if ratio >= reach else "**missed** (time and error)"
    return Row(
        work,
        peer,
        duration(times["ours"]),
        duration(times["peer"]),
        f"{figure(ratio)}× faster" if ratio >= 1 else f"{figure(1 / ratio)}× slower",
        "exact and equal" if errors is None else f"{errors[0]:.1e}, {errors[1]:.1e}",
        target,
        verdict,
    )


def bounded(work: str, found: str, value: float, most: float, unit: str) -> Row:
    """A figure of ours that has a limit and no peer."""
    ratio = f"{figure(value)}×" if unit == "×" else ""
    return Row(
        work, "", found, "", ratio, "", f"at most {most:g}{unit}", "met" if value <= most else "**missed**"
    )
