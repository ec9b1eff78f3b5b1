"""Progress of long work. Loops report here, and the command line decides whether anything is shown."""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
Tracker = Callable[[Iterable[Any], str, int | None], Iterable[Any]]

tracker: ContextVar[Tracker | None] = ContextVar("tracker", default=None)


def track(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """The same items, counted on the terminal if the loop turns out to be slow."""
    show = tracker.get()
    return items if show is None else show(items, label, total)
