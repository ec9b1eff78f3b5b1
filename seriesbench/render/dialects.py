"""The spelling of mathematics in Unicode text, in ASCII and in LaTeX."""

import re
from typing import ClassVar, NamedTuple

GREEK = dict(
    zip(
        "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "  # noqa: SIM905
        "phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega hbar".split(),
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩħ",
        strict=True,
    )
)
_SUBSCRIPTS = dict(zip("0123456789+−=()aehijklmnoprstuvx,", "₀₁₂₃₄₅₆₇₈₉₊₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ,", strict=True))
_SUPERSCRIPTS = dict(zip("0123456789+−()ijkmnt", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ⁱʲᵏᵐⁿᵗ", strict=True))
_LATEX_SPECIALS = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}"},
}


class Box(NamedTuple):
    """A piece of a formula that is never broken, and about how many characters wide it prints."""

    text: str
    width: float


def box(*parts: "Box | str") -> Box:
    """The parts side by side. A string is as wide as it is long."""
    boxes = [Box(part, len(part)) if isinstance(part, str) else part for part in parts]
    return Box("".join(b.text for b in boxes), sum(b.width for b in boxes))


class Unicode:
    """Terminal text. The other dialects change what they spell differently."""

    stacks_fractions = False
    signs: ClassVar[dict[str, str]] = {
        **{"+": " + ", "-": " − ", "negative": "−", "space": " ", "times": "·", "ten": "×10", ",": ", "},
        **{"(": "(", ")": ")", "[": "[", "]": "]", "...": "…", "oo": "∞", "'": "′", "gap": ",   "},
        **{"==": " = ", "!=": " ≠ ", "<": " < ", ">": " > ", "<=": " ≤ ", ">=": " ≥ ", "~": " ≈ "},
        **{"sum": "Σ", "integral": "∫", "partial": "∂", "|": "|"},
    }

    def sign(self, name: str) -> Box:
        return box(self.signs[name])

    def word(self, name: str) -> Box:
        """One name, without its subscripts."""
        return box(GREEK.get(name, name))

    def upright(self, text: str) -> Box:
        return box(text)

    def accented(self, base: Box, accent: str) -> Box:
        if accent == "script":
            return box("ℒ") if base.text == "L" else base
        return Box(base.text + {"tilde": "\u0303", "bar": "\u0304"}[accent], base.width)

    def _script(self, base: Box, script: Box, small: dict[str, str], mark: str) -> Box:
        tight = script.text.replace(" ", "")
        if all(c in small for c in tight):
            return box(base, "".join(small[c] for c in tight))
        simple = re.fullmatch(r"[\w.]+|[∞*]", script.text)
        return box(base, mark, script) if simple else box(base, mark, "(", script, ")")

    def subscript(self, base: Box, script: Box) -> Box:
        return self._script(base, script, _SUBSCRIPTS, "_")

    def superscript(self, base: Box, script: Box) -> Box:
        return self._script(base, script, _SUPERSCRIPTS, "^")

    def fraction(self, top: Box, bottom: Box) -> Box:
        return box(top, "/", bottom)

    def root(self, inside: Box) -> Box:
        return box("√", inside) if inside.text.isalnum() else box("√(", inside, ")")

    def matrix(self, rows: list[list[Box]]) -> Box:
        return box("[" + ", ".join("[" + ", ".join(cell.text for cell in row) + "]" for row in rows) + "]")


class Ascii(Unicode):
    """Text for a console or a pipe that cannot take Unicode."""

    signs: ClassVar[dict[str, str]] = Unicode.signs | {
        **{"-": " - ", "negative": "-", "times": "*", "ten": "*10", "...": "...", "oo": "oo", "'": "'"},
        **{"!=": " != ", "<=": " <= ", ">=": " >= ", "~": " ~ ", "sum": "sum", "integral": "int"},
        "partial": "d",
    }

    def word(self, name: str) -> Box:
        return box(name)

    def accented(self, base: Box, accent: str) -> Box:
        return box({"tilde": "~", "bar": "bar_", "script": "Lap"}[accent], "" if accent == "script" else base)

    def _script(self, base: Box, script: Box, small: dict[str, str], mark: str) -> Box:
        return super()._script(base, script, {}, mark)

    def root(self, inside: Box) -> Box:
        return box("sqrt(", inside, ")")


def latex_text(text: str) -> str:
    """Text with every character that LaTeX would act on made harmless."""
    return "".join(_LATEX_SPECIALS.get(c, c) for c in text)


class Latex(Unicode):
    """LaTeX that amsmath, GitHub and pandoc all read. Brackets are plain, so a line can break inside them."""

    stacks_fractions = True
    signs: ClassVar[dict[str, str]] = Unicode.signs | {
        **{"-": " - ", "negative": "-", "times": r" \cdot ", "ten": r" \times 10", "...": r"\cdots "},
        **{"oo": r"\infty ", "'": "'", "gap": r", \qquad ", "!=": r" \neq ", "<=": r" \leq "},
        **{">=": r" \geq ", "~": r" \approx ", "sum": r"\sum", "integral": r"\int", "partial": r"\partial "},
        "|": r"\vert",
    }

    def sign(self, name: str) -> Box:
        width = {"space": 0.2, "+": 2.4, "-": 2.4, "ten": 4.4, "sum": 3, "integral": 2}.get(name)
        return Box(self.signs[name], width or len(Unicode.signs[name]))

    def word(self, name: str) -> Box:
        if name in GREEK:
            return Box(r"\varepsilon" if name == "epsilon" else "\\" + name, 1.2)
        if name.isascii() and (name.isdigit() or name == "*" or (len(name) == 1 and name.isalpha())):
            return Box(name, 1.5 if name.isupper() else 1.1 * len(name))
        kind = "mathit" if name.isascii() and name.isalnum() else "text"
        return Box(rf"\{kind}{{{latex_text(name)}}}", 1.1 * len(name))

    def upright(self, text: str) -> Box:
        kind = "operatorname" if text.isalpha() else "text"
        known = text in {
            "sin",
            "cos",
            "tan",
            "cot",
            "sec",
            "csc",
            "sinh",
            "cosh",
            "tanh",
            "coth",
            "ln",
            "exp",
        }
        if known or text in {"arcsin", "arccos", "arctan"}:
            return Box("\\" + text, len(text))
        return Box(rf"\{'mathrm' if kind == 'operatorname' else kind}{{{latex_text(text)}}}", len(text))

    def accented(self, base: Box, accent: str) -> Box:
        return Box(rf"\{'mathcal' if accent == 'script' else accent}{{{base.text}}}", base.width)

    def subscript(self, base: Box, script: Box) -> Box:
        return Box(f"{base.text}_{{{script.text}}}", base.width + 0.7 * script.width)

    def superscript(self, base: Box, script: Box) -> Box:
        return Box(f"{base.text}^{{{script.text}}}", base.width + 0.7 * script.width)

    def fraction(self, top: Box, bottom: Box) -> Box:
        return Box(rf"\frac{{{top.text}}}{{{bottom.text}}}", max(top.width, bottom.width) + 0.6)

    def root(self, inside: Box) -> Box:
        return Box(rf"\sqrt{{{inside.text}}}", inside.width + 2)

    def matrix(self, rows: list[list[Box]]) -> Box:
        body = r" \\ ".join(" & ".join(cell.text for cell in row) for row in rows)
        width = sum(max(cell.width for cell in column) + 2 for column in zip(*rows, strict=True))
        return Box(rf"\begin{{pmatrix}} {body} \end{{pmatrix}}", width + 2)
