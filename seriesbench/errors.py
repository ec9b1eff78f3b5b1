"""The errors that seriesbench raises. Each message says where, what, and what to do."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class SeriesbenchError(Exception):
    """Base of every error that is meant for the user."""


class InputError(SeriesbenchError):
    """A model, scheme, option or file cannot be read, or something is missing from it."""


class UndefinedError(SeriesbenchError):
    """What was asked for does not exist in mathematics."""


class UnsupportedError(SeriesbenchError):
    """What was asked for makes sense, but seriesbench cannot do it."""


class LimitError(SeriesbenchError):
    """The work would pass one of the limits in `seriesbench.limits`."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a leading space; empty if none is near."""
    near = get_close_matches(name, list(known), n=1, cutoff=0.7)
    return f" Did you mean `{near[0]}`?" if near else ""


def joined(words: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names in backquotes, joined for a sentence."""
    quoted = [f"`{name}`" for name in names]
    if len(quoted) > most:
        quoted[most:] = [f"{len(quoted) - most} more"]
    return joined(quoted)
