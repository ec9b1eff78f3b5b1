"""Series solutions of ODE systems: derive, print, evaluate, compare and check them."""

from seriesbench.errors import InputError, LimitError, SeriesbenchError, UndefinedError, UnsupportedError
from seriesbench.model.loading import load
from seriesbench.model.reader import parse
from seriesbench.model.system import Model

__all__ = [
    "InputError",
    "LimitError",
    "Model",
    "SeriesbenchError",
    "UndefinedError",
    "UnsupportedError",
    "load",
    "parse",
]
