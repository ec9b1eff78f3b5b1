"""The derivations folder is what the product writes today."""

import runpy
from pathlib import Path

FOLDER = Path(__file__).parent.parent / "derivations"


def test_the_folder_is_fresh_and_small():
    written = runpy.run_path(str(FOLDER / "generate.py"))["pages"]()
    stored = {p.relative_to(FOLDER).as_posix(): p.read_text(encoding="utf-8") for p in FOLDER.rglob("*.md")}
    stale = sorted(name for name in written | stored if written.get(name) != stored.get(name))
    assert stale == [], "Run `python derivations/generate.py`."
    assert max(map(len, written.values())) < 40_000
