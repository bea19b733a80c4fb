"""The manual's examples run, and its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys

import pytest

import ringdike as rd
from support import ROOT, command, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
FILE_NAME = re.compile(r"# ([\w/-]+\.\w+)\n")


def page_id(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=page_id)
def test_examples_run(page, tmp_path):
    """A block that starts with a file's name is saved; studies, Python and `ringdike` lines are run."""
    folder = tmp_path
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if named := FILE_NAME.match(text):
            (folder / named[1]).parent.mkdir(parents=True, exist_ok=True)
            write(folder, text[named.end() :], named[1])
        elif language == "toml" and text.startswith("format = 1"):
            assert rd.run(rd.load(write(folder, text, "example.toml"))).analyses
        elif language == "python" and text.startswith(("import", "from")):
            done = subprocess.run([sys.executable, "-c", text], cwd=folder, capture_output=True, text=True, check=False)
            assert done.returncode == 0, done.stderr
        elif language == "sh":
            for words in (shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines()):
                if words[:1] == ["cd"]:
                    folder /= words[1]
                elif words[:1] == ["ringdike"]:
                    done = command(*words[1:], cwd=folder)
                    assert done.returncode == 0, (words, done.stderr)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", BLOCK.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_the_generated_one():
    line, environment = [sys.executable, ROOT / "docs" / "make_reference.py"], {**os.environ, "PYTHONUTF8": "1"}
    generated = subprocess.run(line, capture_output=True, encoding="utf-8", env=environment, check=True).stdout
    assert (ROOT / "docs" / "reference.md").read_text("utf-8") == generated, "run `make generated`"
