"""Equilibria, their stability, and R0."""

from seriesbench.studies.analysis.results import Analysis
from seriesbench.studies.analysis.study import analyze

__all__ = ["Analysis", "analyze"]
