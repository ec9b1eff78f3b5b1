"""The ħ that minimises the squared residual."""

from sympy import Expr

from seriesbench.errors import UnsupportedError
from seriesbench.methods.scheme import Scheme
from seriesbench.model.system import Model


def resolved(model: Model, scheme: Scheme, until: Expr | None) -> tuple[Scheme, list[str]]:
    """The scheme with a number for `hbar=optimal`, and the sentences that say what was chosen."""
    if not scheme.optimal or scheme.hbar is not None:
        return scheme, []
    raise UnsupportedError(f"{scheme.text}: hbar=optimal is not supported yet. Give a number.")
