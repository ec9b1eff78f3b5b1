"""Published results, judged at their printed digits, with a cause for each that is wrong."""

from seriesbench.studies.claims.findings import Findings
from seriesbench.studies.claims.study import check

__all__ = ["Findings", "check"]
