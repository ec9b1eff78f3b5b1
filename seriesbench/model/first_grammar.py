"""The grammar of the plain notation."""

from functools import cache
from typing import Any

import lark

from seriesbench.errors import InputError

_GRAMMAR = r"""
statement: sum "=" sum
expression: sum
?sum: product ((PLUS | MINUS) product)*
?product: signed ((TIMES | OVER) signed)*
?signed: power | (PLUS | MINUS) signed
?power: atom (("^" | "**") signed)?
?atom: NUMBER | NAME | call | "(" sum ")"
call: NAME "(" sum ("," sum)* ")"
PLUS: "+"
MINUS: "-"
TIMES: /\*(?!\*)/
OVER: "/"
NAME: /[^\W\d]\w*(\[\d+\])?'*/
NUMBER: /(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?/
%ignore /[ \t]+/
"""


@cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, start=["statement", "expression"], parser="lalr")


def syntax_tree(text: str, start: str, place: str) -> Any:
    """The tree of one statement or expression. `place` is the file and line, or the option."""
    try:
        return _parser().parse(text, start=start)
    except lark.UnexpectedInput as error:
        token = getattr(error, "token", None) or getattr(error, "char", "")
        found = f"`{token}`" if token else "the end of the line"
        raise InputError(
            f"{place}:{error.column}: did not expect {found}. Check the brackets; write products with `*`."
        ) from None
