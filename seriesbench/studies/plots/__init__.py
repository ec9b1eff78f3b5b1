"""Pictures of a solution."""

from seriesbench.studies.plots.study import Plot, plot

__all__ = ["Plot", "plot"]
