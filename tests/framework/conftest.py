import pytest
from typer.testing import CliRunner

from ringdike._cli.app import app

POLDER = """
[hazard]
kind = "gumbel"
location = 3.0
scale = 0.3

[elements.north]
protects = "polder"
crest = 5.0
length = 2000
mechanisms.overflow = { kind = "crest" }

[areas.polder]
ground = 2.0
damage.direct = { kind = "depth-damage", value = 400e6, depth = [0, 3], fraction = [0, 1] }
"""


@pytest.fixture(scope="session")
def cli():
    """What a command prints, without the cost of a process. Bad input raises."""
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout


@pytest.fixture
def polder():
    """The tables of a small study, to put after a test's own lines."""
    return POLDER


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Write files by name, in a folder that is the working one, so that messages name them briefly."""
    monkeypatch.chdir(tmp_path)

    def write(contents):
        for name, content in contents.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())

    return write
