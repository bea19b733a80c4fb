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


POLDER = """
format = 1
name = "Test polder"

[units]
currency = "EUR"

[economics]
start_year = 2030
horizon = 60
discount_rate = 0.04

[hazard]
kind = "gumbel"
location = 2.5
scale = 0.25
rise = 0.004

[elements.sea]
protects = "town"
crest = 4.4
length = 2000
mechanisms.overflow = { kind = "crest" }
mechanisms.piping = { kind = "lognormal", median = 5.0, log_std = 0.12 }

[elements.river]
protects = "town"
mechanisms.slide = { kind = "table", level = [3, 4, 5], probability = [0, 0.02, 0.3] }

[areas.town]
ground = 1.0
damage.homes = { kind = "depth-damage", value = 2e8, depth = [0, 2, 5], fraction = [0, 0.5, 1] }
damage.trade = { kind = "factor", of = "homes", factor = 0.25 }

[measures.raise]
kind = "raise-crest"
elements = "sea"
by = 0.5
year = 2035
fixed_cost = 1e6

[analyses.risk]
kind = "risk"

[analyses.appraisal]
kind = "appraisal"
"""
"""A small study of our own, for tests to change and to break."""


def polder(folder, overrides=None):
    return rd.load(write(folder, POLDER), overrides)
