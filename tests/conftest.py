import json
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from seriesbench.cli import run

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process: cli("derive", "dengue", "vim:1")."""
    monkeypatch.setenv("SERIESBENCH_TRACEBACK", "1")
    monkeypatch.setenv("COLUMNS", "110")

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def solutions():
    """Model -> t -> state -> value, computed independently with heyoka and checked with mpmath or SciPy."""
    return json.loads((Path(__file__).parent / "data" / "values.json").read_text(encoding="utf-8"))
