"""The studies that combine plugins are copied whole."""

import pytest
from typer.testing import CliRunner

import ringdike as rd
from ringdike._cli.app import app


@pytest.mark.parametrize("name", ["nam-dinh-traject", "forteville-industry", "forteville-barrier"])
def test_init_copies_all_that_a_study_needs(tmp_path, name):
    assert CliRunner().invoke(app, ["init", name, str(tmp_path)]).exit_code == 0
    assert rd.load(tmp_path / f"{name}.toml").elements
