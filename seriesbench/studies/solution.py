"""`solve`: the values of the states at given times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from seriesbench.methods.scheme import parse_scheme
from seriesbench.model.display import statement, style_of
from seriesbench.model.loading import ModelLike, load
from seriesbench.model.settings import number, read_times
from seriesbench.model.system import Model
from seriesbench.numeric.doubles import Doubles
from seriesbench.numeric.evaluators import approximant, require_digits
from seriesbench.numeric.optimal import resolved
from seriesbench.render.document import Block, Document, Heading, Number, Paragraph, Result, Table
from seriesbench.render.numbers import decimal_string, rounded
from seriesbench.studies.times import furthest, shown_time, state_header


@dataclass(frozen=True, repr=False)
class Solution(Result):
    """`t` and `values` (times × states) are NumPy arrays."""

    model: Model
    _times: Sequence[Decimal]
    _rows: Sequence[Sequence[Decimal]]
    notes: Sequence[str]
    warnings: Sequence[str]

    @property
    def t(self) -> Doubles:
        return np.array(self._times, dtype=float)

    @property
    def values(self) -> Doubles:
        return np.array(self._rows, dtype=float)

    def document(self) -> Document:
        model = self.model
        rows = [[Number(t), *map(Number, row)] for t, row in zip(self._times, self._rows, strict=True)]
        blocks: list[Block] = [*statement(model), Heading("Values"), Paragraph(" ".join(self.notes))]
        blocks += [Table([model.variable, *state_header(model)], rows)]
        blocks += [Paragraph(f"Warning: {warning}") for warning in self.warnings]
        return Document(model.title, blocks, style_of(model), [*model.warnings, *self.warnings])

    def to_json(self) -> dict[str, Any]:
        columns = zip(self.model.states, zip(*self._rows, strict=True), strict=True)
        return {
            "t": [decimal_string(t) for t in self._times],
            "values": {state: [decimal_string(value) for value in column] for state, column in columns},
            "notes": list(self.notes),
            "warnings": [*self.model.warnings, *self.warnings],
        }


def solve(
    model: ModelLike,
    scheme: str | None = None,
    *,
    at: Any,
    set: Mapping[str, Any] | None = None,
    digits: int | None = None,
    until: Any = None,
) -> Solution:
    """The states at the times `at`, by a scheme or else by adaptive Taylor patches."""
    system, times = load(model).with_values(set or {}), read_times(at)
    digits = 16 if digits is None else require_digits(digits)
    system.require_numbers()
    parsed = parse_scheme(scheme or f"dtm:{digits + 8},tol=1e-{digits + 6}")
    parsed, notes = resolved(
        system, parsed, furthest(system, times) if until is None else number(until, "--until")
    )
    evaluator = approximant(system, parsed, digits + 10)
    rows = [[rounded(value, digits) for value in row] for row in evaluator.at(times)]
    offsets = evaluator.offsets(times)
    notes = [f"By {scheme or 'adaptive Taylor patches'}.", *notes, *evaluator.notes()]
    return Solution(
        system, list(map(shown_time, times)), rows, notes, evaluator.warnings(min(offsets), max(offsets))
    )
