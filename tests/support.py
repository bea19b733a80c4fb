"""What the tests share."""

import subprocess
import sys
from pathlib import Path

import pytest

import ringdike as rd

ROOT = Path(__file__).parents[1]
SPECS = ROOT / "specs"


def shared(name):
    """A file of other people's data, which lies beside the repository or not at all."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not distributed with ringdike, and is not in ../shared")
    return path


def command(*arguments, cwd=None):
    """Run the real command in a process of its own."""
    line = [sys.executable, "-m", "ringdike", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8", cwd=cwd, check=False)


def write(folder, text, name="study.toml"):
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def problems(path, overrides=None):
    """The messages with which a study is refused."""
    with pytest.raises(rd.InputError) as refusal:
        rd.load(path, overrides)
    return [str(problem) for problem in refusal.value.problems]
