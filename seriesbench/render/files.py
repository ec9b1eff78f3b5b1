"""Output files, written whole or not at all."""

import os
import secrets
from pathlib import Path

from seriesbench.errors import InputError


def write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one as it was."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write `{path}`: it is not an ordinary file. Give the name of a file.")
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write `{path}`: {error.strerror}. Check the folder and the name.") from None
