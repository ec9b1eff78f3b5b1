"""`converge`: up to which t a scheme can be trusted, and how to get further."""

from seriesbench.studies.convergence.result import Convergence
from seriesbench.studies.convergence.study import converge

__all__ = ["Convergence", "converge"]
