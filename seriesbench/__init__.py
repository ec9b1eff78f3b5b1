"""Series solutions of ODE systems: derive, print, evaluate, compare and check them.

The names in `__all__` are the public interface. Everything in the subpackages is internal.
"""

from importlib.metadata import version as _version

from seriesbench.errors import InputError, LimitError, SeriesbenchError, UndefinedError, UnsupportedError
from seriesbench.model.loading import load
from seriesbench.model.reader import parse
from seriesbench.model.system import Model
from seriesbench.studies.adomian import AdomianPolynomials, adomian
from seriesbench.studies.analysis import Analysis, analyze
from seriesbench.studies.claims import Findings, check
from seriesbench.studies.comparison import Comparison, compare
from seriesbench.studies.convergence import Convergence, converge
from seriesbench.studies.derivation import Series, derive
from seriesbench.studies.export import Export, export
from seriesbench.studies.plots import Plot, plot
from seriesbench.studies.report import Report, report
from seriesbench.studies.solution import Solution, solve
from seriesbench.studies.solver import Solver

__version__ = _version("seriesbench")
__all__ = [
    "AdomianPolynomials",
    "Analysis",
    "Comparison",
    "Convergence",
    "Export",
    "Findings",
    "InputError",
    "LimitError",
    "Model",
    "Plot",
    "Report",
    "Series",
    "SeriesbenchError",
    "Solution",
    "Solver",
    "UndefinedError",
    "UnsupportedError",
    "adomian",
    "analyze",
    "check",
    "compare",
    "converge",
    "derive",
    "export",
    "load",
    "parse",
    "plot",
    "report",
    "solve",
]
