"""Documents as LaTeX to paste into a paper. It needs amsmath and no other package."""

from decimal import Decimal
from itertools import groupby

from seriesbench.render import document as d
from seriesbench.render.dialects import GREEK, Latex, Unicode, box, latex_text
from seriesbench.render.formulas import Printer, Style
from seriesbench.render.layout import PAGE_WIDTH, column_ranges, equation_row, flat_header, latex_lines
from seriesbench.render.text import inline_text, printable

_ROWS_PER_TABLE = 40
_IN_MATH = {letter: "\\" + name for name, letter in GREEK.items()} | {
    **{"−": "-", "×": r"\times", "≈": r"\approx", "≠": r"\neq", "≤": r"\leq", "≥": r"\geq", "±": r"\pm"},
    **{"′": "'", "∞": r"\infty", "→": r"\to", "₀": "_0", "²": "^2"},
}


def escaped(text: str) -> str:
    """Text that pdflatex sets as it is."""
    safe = latex_text(printable(text).replace("\n", " "))
    return "".join(f"\\ensuremath{{{_IN_MATH[c]}}}" if c in _IN_MATH else c for c in safe)


def _inline(part: d.Inline, style: Style) -> str:
    if isinstance(part, str):
        return escaped(part)
    if isinstance(part, d.Code):
        return rf"\texttt{{{escaped(part.text)}}}"
    if isinstance(part, d.Equation):
        return f"${box(*equation_row(part, Latex(), style)).text}$"
    printer = Printer(Latex(), style, rounds=True)
    if isinstance(part, d.Number):
        return f"${printer.decimal(part.value, part.scientific).text}${escaped(part.mark)}"
    return f"${printer.line(part).text}$"


def _table(table: d.Table, style: Style) -> str:
    def width(cell: d.Inline) -> int:
        return len(inline_text(cell, Unicode(), style)) + (5 if isinstance(cell, d.Number | Decimal) else 2)

    widths = [max(map(width, column)) for column in zip(table.header, *table.rows, strict=True)]
    titles = [title for title, _ in flat_header(table)]
    parts = [escaped(table.caption)] if table.caption else []
    for columns in column_ranges(table, widths, PAGE_WIDTH + 16):
        spans = [(title, len(list(group))) for title, group in groupby(columns, titles.__getitem__)]
        above = [" & ".join(rf"\multicolumn{{{n}}}{{c}}{{{escaped(title)}}}" for title, n in spans) + r" \\"]
        header, *rows = (
            " & ".join(_inline(row[c], style) for c in columns) + r" \\"
            for row in [table.header, *table.rows]
        )
        for first in range(0, max(len(rows), 1), _ROWS_PER_TABLE):
            lines = [r"\begin{center}", rf"\begin{{tabular}}{{{'l' * len(columns)}}}", r"\hline"]
            lines += [
                *(above if table.groups else []),
                header,
                r"\hline",
                *rows[first : first + _ROWS_PER_TABLE],
            ]
            parts.append("\n".join([*lines, r"\hline", r"\end{tabular}", r"\end{center}"]))
    return "\n\n".join(parts)


def _block(block: d.Block, style: Style) -> str:
    match block:
        case d.Heading():
            return rf"\{'sub' * min(block.level - 1, 2)}section*{{{escaped(block.text)}}}"
        case d.Paragraph():
            return "".join(_inline(part, style) for part in block.parts)
        case d.Equation():
            body = " \\nonumber \\\\\n& \\quad ".join(latex_lines(block, style))
            return f"\\begin{{align}}\n& {body}\n\\end{{align}}"
        case d.Values():
            return ", ".join(_inline(equation, style) for equation in block.equations)
        case d.Table():
            return _table(block, style)
        case d.Code():
            return "\n\n".join(rf"\noindent\texttt{{{escaped(line)}}}" for line in block.text.splitlines())
    return ""


def latex(document: d.Document) -> str:
    """The body of a LaTeX document. Figures are left out."""
    blocks = [d.Heading(document.title, 1)] if document.title else []
    out = ""
    for block in [*blocks, *document.blocks]:
        if drawn := _block(block, document.style):
            out += ("" if not out else "\n" if isinstance(block, d.Equation) else "\n\n") + drawn
    return out + "\n"
