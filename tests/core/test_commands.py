"""The command line, in processes of its own."""

import json
import subprocess
import sys

import jsonschema
import pytest
import tomli

import ringdike as rd
from ringdike._cli import console
from support import POLDER, ROOT, command, write


def test_run_prints_a_summary_and_writes_the_files(tmp_path):
    done = command("run", write(tmp_path, POLDER), "--out", tmp_path / "out")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Failure probability in 2030" in done.stdout
    assert "Benefit/cost" in done.stdout
    assert {"results.json", "report.html", "risk-years.csv"} <= {path.name for path in (tmp_path / "out").iterdir()}


def test_json_stands_alone_and_the_same_input_gives_the_same_bytes(tmp_path):
    flags = [
        "--json",
        "--analysis",
        "risk",
        "--set",
        "elements.sea.crest=17.6 ft",
        "--set",
        "hazard.sites.x={}",
        "--seed",
        7,
    ]
    first = command("run", write(tmp_path, POLDER), *flags)
    assert first.stdout == command("run", "study.toml", *flags, cwd=tmp_path).stdout
    results = json.loads(first.stdout)
    assert list(results["analyses"]) == ["risk"]
    assert {"kind", "figures", "tables", "units"} <= set(results["analyses"]["risk"])
    assert (results["provenance"]["seed"], results["provenance"]["overrides"]["elements.sea.crest"]) == (7, "17.6 ft")
    assert first.stderr == f"warning: {results['warnings'][0]}\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nowhere.toml"], "nowhere.toml"),
        (["run", "study.toml", "--analysis", "rsk"], 'did you mean "risk"?'),
        (["run", "study.toml", "--set", "hazard.rise"], "PATH=VALUE"),
        (["run", "study.toml", "--out", "study.toml/x"], "is a file"),
        (["run", "study.toml", "--jobs", 2, "--scheduler", "x"], "exclude each other"),
        (["kinds", "gumble"], 'did you mean "gumbel"?'),
        (["init", "botlec"], 'did you mean "botlek"?'),
    ],
)
def test_bad_arguments_exit_with_2(tmp_path, arguments, message):
    write(tmp_path, POLDER)
    done = command(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_init_copies_a_study_and_never_overwrites(tmp_path):
    assert command("init", "botlek", "new", cwd=tmp_path).returncode == 0
    copy = tmp_path / "new" / "botlek.toml"
    assert rd.load(copy).name.startswith("Botlek")
    copy.write_text("mine")
    assert command("init", "botlek", "new", cwd=tmp_path).returncode == 2
    assert copy.read_text() == "mine"


def test_kinds_shows_fields_units_and_source():
    shown = " ".join(command("kinds", "depth-ramp").stdout.split())
    assert "onset The depth at which damage starts. [unit length; at least 0; required]" in shown
    assert "Source: de Way (2016)" in shown


def test_the_stored_schema_is_the_generated_one():
    stored = json.loads((ROOT / "schemas" / "study.schema.json").read_text())
    assert json.loads(command("schema").stdout) == stored, "run `make generated`"


def test_any_validator_can_use_the_schema():
    schema = json.loads((ROOT / "schemas" / "study.schema.json").read_text())
    validator = jsonschema.Draft202012Validator(schema)
    assert validator.is_valid(tomli.loads(POLDER))
    for good, bad in (("scale =", "scael ="), ("0.02, 0.3]", "0.02, 3]"), ('"lognormal"', '"lognormel"')):
        assert not validator.is_valid(tomli.loads(POLDER.replace(good, bad)))
    assert schema["$defs"]["hazard.gumbel"]["properties"]["rise"]["x-unit"] == "length/year"


def test_heavy_libraries_wait_until_they_are_needed(tmp_path):
    code = f"""
import sys, ringdike._cli.app
assert "numpy" not in sys.modules
import ringdike
ringdike.run(ringdike.load({str(write(tmp_path, POLDER))!r}))
print(sorted({{"matplotlib", "pint", "scipy.stats", "scipy.optimize", "dask", "pandas"}} & set(sys.modules)))
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_long_work_shows_a_bar_on_a_terminal(monkeypatch, capsys):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(console, "_PATIENCE", -1)
    with console.progress_bars():
        assert list(rd.progress(range(3), "Samples [bold]")) == [0, 1, 2]
    shown = capsys.readouterr()
    assert (shown.out, "Samples [bold]" in shown.err) == ("", True)
