"""The methods by name."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from seriesbench.methods import adm, dtm, ham, hpm, ladm, vim
from seriesbench.methods.notation import Notation
from seriesbench.methods.stage import Stage, Vector
from seriesbench.render.document import Block


class Method(NamedTuple):
    """`terms` never ends. With `iterates`, the last one is the approximation; otherwise their sum is."""

    title: str
    terms: Callable[[Stage], Iterator[Vector]]
    steps: Callable[[Notation], list[Block]]
    iterates: bool = False


METHODS = {
    "vim": Method("Variational iteration method", vim.iterates, vim.steps, iterates=True),
    "hpm": Method("Homotopy perturbation method", hpm.terms, hpm.steps),
    "ham": Method("Homotopy analysis method", ham.terms, ham.steps),
    "adm": Method("Adomian decomposition method", adm.terms, adm.steps),
    "ladm": Method("Laplace–Adomian decomposition method", adm.terms, ladm.steps),
    "dtm": Method("Differential transform method", dtm.terms, dtm.steps),
}
