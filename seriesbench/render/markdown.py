"""Documents as Markdown with LaTeX mathematics, for GitHub and for notebooks."""

import re
from decimal import Decimal

from seriesbench.render import document as d
from seriesbench.render.dialects import Latex, box
from seriesbench.render.formulas import Printer, Style
from seriesbench.render.layout import aligned, equation_row, flat_header, latex_lines
from seriesbench.render.numbers import decimal_string
from seriesbench.render.text import printable


def escaped(text: str) -> str:
    """Text that Markdown shows as it is."""
    flat = printable(text).replace("\n", " ")
    return re.sub(r"([\\`*_\[\]#|~$])", r"\\\1", flat).replace("&", "&amp;").replace("<", "&lt;")


def _fence(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def _inline(part: d.Inline, style: Style, fenced: bool) -> str:
    if isinstance(part, str):
        return escaped(part)
    if isinstance(part, d.Code):
        code = printable(part.text).replace("\n", " ")
        return f"{_fence(code, 1)} {code} {_fence(code, 1)}" if "`" in code else f"`{code}`"
    if isinstance(part, Decimal):
        return decimal_string(part)
    if isinstance(part, d.Number):
        return decimal_string(part.value, part.scientific) + escaped(part.mark)
    row = equation_row(part, Latex(), style) if isinstance(part, d.Equation) else None
    formula = box(*(row or Printer(Latex(), style, rounds=True).row(part))).text.strip()
    return f"$`{formula}`$" if fenced else f"${formula}$"


def _block(block: d.Block, style: Style, fenced: bool) -> str:
    def cell(part: d.Inline) -> str:
        return re.sub(r"(?<!\\)\|", r"\\|", _inline(part, style, fenced))

    match block:
        case d.Heading():
            return "#" * block.level + " " + escaped(block.text)
        case d.Paragraph():
            return "".join(_inline(part, style, fenced) for part in block.parts)
        case d.Equation():
            formula = aligned(latex_lines(block, style))
            return f"```math\n{formula}\n```" if fenced else f"$$\n{formula}\n$$"
        case d.Values():
            return ", ".join(_inline(equation, style, fenced) for equation in block.equations)
        case d.Table():
            header = [(f"{escaped(title)}: " if title else "") + cell(c) for title, c in flat_header(block)]
            rows = [header, ["---"] * len(header), *([cell(c) for c in row] for row in block.rows)]
            caption = escaped(block.caption) + "\n\n" if block.caption else ""
            return caption + "\n".join("| " + " | ".join(row) + " |" for row in rows)
        case d.Code():
            return f"{_fence(block.text, 3)}\n{printable(block.text)}\n{_fence(block.text, 3)}"
    return ""


def markdown(document: d.Document, fenced: bool = True) -> str:
    """`fenced` gives GitHub's delimiters, inside which it leaves LaTeX alone; notebooks want dollars."""
    blocks = [d.Heading(document.title, 1)] if document.title else []
    drawn = (_block(block, document.style, fenced) for block in [*blocks, *document.blocks])
    return "\n\n".join(filter(None, drawn)) + "\n"
