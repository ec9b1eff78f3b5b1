"""`seriesbench models`."""

from typing import Annotated

import typer

from seriesbench.cli.options import Format, FormatOption, SetOption, read_model
from seriesbench.cli.output import show
from seriesbench.model.loading import catalogue


def models(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The model to print.")] = None,
    set_: SetOption = None,
    form: FormatOption = Format.text,
) -> None:
    """List the catalogue, or print one model."""
    if name is None:
        print("\n".join(catalogue()))
    else:
        show(read_model(name, set_), form)
