"""The figures of a convergence study: each panel alone for documents, and all on one page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from seriesbench.render.document import Figure
from seriesbench.studies.convergence import panels
from seriesbench.studies.convergence.findings import Findings

_MOST_STATES = 6
_WIDTH = 7.5
_PANEL = (4.6, 3.4)


def _single(panel: Callable[[Findings, Any], None], findings: Findings, caption: str) -> Figure:
    return Figure(lambda canvas: panel(findings, canvas.add_subplot()), caption, _PANEL)


def _solutions(findings: Findings) -> Figure:
    count = len(findings.model.states)
    states = np.unique(np.linspace(0, count - 1, min(count, _MOST_STATES)).round().astype(int)).tolist()
    columns = 2 if len(states) == 4 else min(len(states), 3)
    rows = -(-len(states) // columns)

    def draw(canvas: Any) -> None:
        axes = [canvas.add_subplot(rows, columns, place + 1) for place in range(len(states))]
        panels.solutions(findings, dict(zip(states, axes, strict=True)))
        canvas.legend(handles=axes[0].get_legend_handles_labels()[0], loc="outside upper center", ncols=6)

    some = "" if len(states) == count else f", for {len(states)} of the {count} states"
    return Figure(draw, f"The solution and its approximations{some}.", (_WIDTH, 2.5 * rows + 0.4))


def validity(findings: Findings) -> list[Figure]:
    single = partial(_single, findings=findings)
    found = [_solutions(findings), single(panels.errors, caption="The largest error among the states.")]
    if len(findings.orders) > 1:
        found.append(single(panels.orders, caption="The interval of validity against the order."))
    return found


def plane(findings: Findings) -> list[Figure]:
    if findings.singularities.radius is None:
        return []
    return [_single(panels.plane, findings, "The singularities and the disc of convergence.")]


def hbar(findings: Findings) -> list[Figure]:
    if (study := findings.hbar) is None:
        return []
    wanted = [
        (study.curves, panels.hbar_curves, "ħ-curves: derivatives at the start, over their true values."),
        (not study.optimum.reason, panels.residual, "The squared residual against ħ."),
        (study.reaches, panels.hbar_map, "The interval of validity against ħ."),
    ]
    return [_single(panel, findings, caption) for shown, panel, caption in wanted if shown]


def steps(findings: Findings) -> list[Figure]:
    if findings.steps is None or findings.steps.order is None:
        return []
    return [_single(panels.steps, findings, "The largest error against the step.")]


def overview(findings: Findings) -> Figure:
    """The solutions across the top, and the other panels below them in pairs."""
    top, *rest = (figure for part in (validity, plane, hbar, steps) for figure in part(findings))
    heights = [top.size[1], *[2.9] * -(-len(rest) // 2)]

    def draw(canvas: Any) -> None:
        grid = canvas.add_gridspec(len(heights), 2, height_ratios=heights)
        top.draw(canvas.add_subfigure(grid[0, :]))
        for place, figure in enumerate(rest):
            figure.draw(canvas.add_subfigure(grid[1 + place // 2, place % 2]))

    return Figure(draw, size=(_WIDTH, sum(heights)))
