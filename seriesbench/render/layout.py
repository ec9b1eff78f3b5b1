"""Layout that the output formats share: equations as lines, and tables cut to the page."""

from collections.abc import Iterator, Sequence

from seriesbench.render.dialects import Latex, Unicode
from seriesbench.render.document import Equation, Table
from seriesbench.render.formulas import Printer, Row, Style, glued, wrapped

# Characters of mathematics across a page with ordinary margins, less the equation number
PAGE_WIDTH = 72


def equation_row(equation: Equation, dialect: Unicode, style: Style) -> Row:
    """The equation and its conditions."""
    printer = Printer(dialect, style, equation.result)
    row = printer.row(equation.lhs) + glued(dialect.sign(equation.relation), printer.row(equation.rhs))
    for condition in equation.conditions:
        parts = equation_row(condition, dialect, style)
        row = glued(row, dialect.sign("gap")) + glued(parts[0], parts[1:])
    return row


def latex_lines(equation: Equation, style: Style) -> list[str]:
    """The equation in LaTeX, broken into lines that fit a page."""
    return [line.text.strip() for line in wrapped(equation_row(equation, Latex(), style), PAGE_WIDTH)]


def aligned(lines: Sequence[str]) -> str:
    """Lines of one equation as a single formula."""
    if len(lines) == 1:
        return lines[0]
    return "\\begin{aligned}\n& " + " \\\\\n& \\quad {} ".join(lines) + "\n\\end{aligned}"


def flat_header(table: Table) -> list[tuple[str, object]]:
    """Each header cell with the title of its group."""
    titles = [title for title, span in table.groups for _ in range(span)] or [""] * len(table.header)
    return list(zip(titles, table.header, strict=True))


def column_ranges(table: Table, widths: Sequence[float], room: float) -> Iterator[list[int]]:
    """Sets of columns that fit the room, each with the first column. A group stays whole if it can."""
    units: list[list[int]] = []
    column = 0
    for _, span in table.groups or [("", 1)] * len(widths):
        members = [c for c in range(column, column + span) if c]
        fits = widths[0] + sum(widths[c] for c in members) <= room
        units += [members] if fits else [[c] for c in members]
        column += span
    part = [0]
    for unit in units:
        if len(part) > 1 and sum(widths[c] for c in part + unit) > room:
            yield part
            part = [0]
        part = part + unit
    yield part
