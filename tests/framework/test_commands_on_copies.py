import contextlib

import pytest

import ringdike as rd
from support import SPECS


@pytest.mark.parametrize("name", sorted(file.stem for file in SPECS.glob("*.toml")))
def test_init_copies_all_that_a_study_reads(name, tmp_path, cli):
    cli("init", name, tmp_path)
    assert rd.load(tmp_path / f"{name}.toml").analyses


def test_a_closed_pipe_does_not_lose_the_files(files, polder, cli, monkeypatch, tmp_path):
    def closed(*given):
        raise BrokenPipeError

    files({"s.toml": polder})
    monkeypatch.setattr("ringdike._output.terminal.print_summary", closed)
    monkeypatch.setattr(rd.Results, "to_html", lambda self: "")
    with contextlib.suppress(BrokenPipeError):
        cli("run", "s.toml", "--out", "out")
    assert rd.read_results(tmp_path / "out" / "results.json")["risk"].figures["failure_probability"] > 0
