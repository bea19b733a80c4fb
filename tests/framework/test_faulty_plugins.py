"""What a user sees when a stranger's plugin is at fault."""

import json
import subprocess
import sys

import pytest

import ringdike as rd
from support import command

PLUGIN = '''
import numpy as np
import ringdike as rd

@rd.part
class Odd(rd.{interface}):
    """An odd one."""
    kind = "{kind}"
    def {method}(self, *given):
        return {value}

@rd.hookimpl
def ringdike_parts():
    return [Odd]
'''
PLACES = {
    "Fragility": ("failure_probability", "elements.north.mechanisms.x"),
    "DamageModel": ("loss", "areas.polder.damage.x"),
    "Hazard": ("events", "hazard"),
    "Aggregator": ("outcomes", "aggregator"),
    "Analysis": ("run", "analyses.x"),
}
EVENTS = 'rd.Events(weight=[%s], loads={"": {"level": np.array([[%s]])}}, basis="annual-maximum")'
CHART = 'rd.Result(charts=[rd.LineChart(title="T", x=%s, y=rd.Axis("Y"), series=[rd.Series("s", [1, 2], %s)])])'
MATRIX = """rd.Result(charts=[
    rd.MatrixChart(title="T", x_label="", y_label="", columns="c", rows="r", grades="ok", grade=%s, text=[[""]])])"""


def plugin(interface="Fragility", value="0.1", kind="odd.one"):
    return PLUGIN.format(interface=interface, kind=kind, method=PLACES[interface][0], value=value)


@pytest.fixture
def install(files, tmp_path, monkeypatch):
    """Make a module an installed plugin for the commands that a test runs."""
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))

    def write(name, text):
        files({
            f"site/{name}_module.py": text,
            f"site/{name}-1.0.dist-info/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n",
            f"site/{name}-1.0.dist-info/entry_points.txt": f"[ringdike]\n{name} = {name}_module\n",
        })  # fmt: skip

    return write


@pytest.mark.parametrize(
    ("interface", "value", "expected"),
    [
        ("Fragility", "np.nan", "returned the probability nan"),
        ("Fragility", 'np.where(given[0]["level"] > 6, np.nan, 0.1)', "returned the probability nan"),
        ("Fragility", "1.2", "returned the probability 1.2"),
        ("Fragility", "-0.1", "returned the probability -0.1"),
        ("Fragility", "None", "returned the probability nan"),
        ("Fragility", '"high"', "returned"),
        ("Fragility", "np.zeros(7)", "returned an array of shape (7,)"),
        ("Fragility", "1 / 0", "failed with ZeroDivisionError"),
        ("DamageModel", "np.inf", "returned the loss inf"),
        ("DamageModel", "-1", "returned the loss -1"),
        ("Hazard", EVENTS % (1.5, 4), "returned shares of the annual maximum that sum to more than 1"),
        ("Hazard", EVENTS % (1, "np.nan"), 'returned NaN in the load "level"'),
        ("Hazard", "None", "returned"),
        ("Aggregator", "rd.Outcomes(failure=2.0, groups=[])", "returned the probability 2"),
        ("Aggregator", "rd.Outcomes(failure=0.1, groups=[])", 'gave no outcome for the area "polder"'),
        ("Aggregator", "None", "returned"),
        ("Analysis", "{}", "returned no Result"),
        ("Analysis", 'rd.Result(figures={"a": "high"})', "returned a figure that is not a number"),
        ("Analysis", 'rd.Result(tables={"t": {2030: [1]}})', "whose name is not text"),
        ("Analysis", 'rd.Result(conventions={"a": np.zeros(2)})', "returned conventions that are not text"),
        ("Analysis", CHART % ('rd.Axis("Year")', '[1, 2], style="dots"'), 'with the style "dots"'),
        ("Analysis", MATRIX % '[["bad"]]', 'with the grade "bad"'),
        ("Analysis", MATRIX % '[["ok", "ok"]]', "with lists that differ in length"),
        ("Analysis", 'rd.Result(charts=["pie"])', "returned a chart that is not built of"),
        ("Analysis", CHART % ('"Year"', "[1, 2]"), "returned a chart that is not built of"),
        ("Analysis", CHART % ('rd.Axis("Year")', "[1]"), 'the chart "T" with lists that differ in length'),
    ],
)
def test_a_wrong_answer_is_stopped_with_the_plugins_name(files, polder, interface, value, expected):
    files({"stranger.py": plugin(interface, value), "s.toml": polder})
    place = PLACES[interface][1]
    study = rd.load("s.toml", {place: {"kind": "odd.one"}}, plugins=["stranger.py"])
    with pytest.raises(rd.RingdikeError, match=rf'{place}: kind "odd.one" from the plugin stranger_* ') as refusal:
        rd.run(study)
    assert expected in str(refusal.value)


def test_a_crash_in_a_plugins_own_checks_names_it_too(files, polder):
    crashing = plugin().replace("    def fail", "    def check_in(self, *given): return {}[1]\n    def fail")
    files({"stranger.py": crashing, "s.toml": polder})
    with pytest.raises(rd.RingdikeError, match="from the plugin stranger_* failed with KeyError"):
        rd.load("s.toml", {"elements.north.mechanisms.x.kind": "odd.one"}, plugins=["stranger.py"])


def test_the_command_then_exits_with_1_and_writes_nothing(files, polder, install, tmp_path):
    install("stranger", plugin(value="1.5"))
    files({"s.toml": polder})
    done = command("run", "s.toml", "--set", "elements.north.mechanisms.x.kind=odd.one", "--out", "out")
    assert (done.returncode, done.stdout, (tmp_path / "out").exists()) == (1, "", False)
    assert "from the plugin stranger_module returned the probability 1.5" in done.stderr


def test_plugins_that_fail_are_named_and_stop_no_other(files, polder, install):
    install("absent", "import no_such_library")
    install("quitter", "raise SystemExit(3)")
    install("misspelt", plugin().replace("ringdike_parts", "ringdike_part"))
    install("sound", plugin())
    files({"s.toml": polder})
    done = command("run", "s.toml", "--json", "--set", "elements.north.mechanisms.x.kind=odd.one")
    results = json.loads(done.stdout)
    assert results["analyses"]["risk"]["figures"]["failure_probability"] > 0.1
    assert [warning.split('"')[1] for warning in results["warnings"]] == ["absent", "misspelt", "quitter"]
    assert "No module named 'no_such_library'" in done.stderr
    refused = command("check", "s.toml", "--set", "hazard.kind=absent.surge")
    assert refused.returncode == 2
    assert 'the plugin "absent" failed to load' in refused.stderr


def test_two_installed_plugins_that_claim_one_kind_are_both_named(install):
    install("first", plugin())
    install("second", plugin())
    done = command("kinds")
    assert done.returncode == 2
    assert 'the fragility "odd.one" is claimed by the plugins first and second' in done.stderr


def test_a_plugin_cannot_take_over_a_kind_that_studies_use_by_default(files, polder):
    files({"rival.py": plugin("Aggregator", kind="series"), "s.toml": polder})
    with pytest.raises(rd.InputError, match='aggregator "series" is claimed by the plugins standard and rival.py'):
        rd.load("s.toml", plugins=["rival.py"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = 1\ny = z", "at line 2: NameError"),
        ("def (", "SyntaxError"),
        ("x = 1", "it has no hook"),
        (plugin().replace("@rd.part\n", ""), "Odd needs the decorator @ringdike.part"),
        (plugin().replace("kind =", "name ="), "Odd has no name"),
        (plugin().replace("def failure_", "def fail_"), "Odd lacks the method failure_probability"),
        (plugin().replace("    def fail", "    x: set = rd.field('X.')\n    def fail"), "a spec cannot hold a field"),
        (plugin().replace("    def fail", "    x = rd.field('X.')\n    def fail"), "Odd.x has no type"),
        (
            plugin().replace("    def fail", "    x: float = rd.field('X.', unit='Lenght')\n    def fail"),
            'write "length"',
        ),
        (None, "FileNotFoundError"),
    ],
    ids=range(10),
)
def test_a_faulty_local_file_is_an_error_that_says_why(files, polder, text, expected):
    files({"s.toml": polder} | ({"mine.py": text} if text else {}))
    with pytest.raises(rd.InputError, match="mine.py: failed to load as a plugin") as refusal:
        rd.load("s.toml", plugins=["mine.py"])
    assert expected in str(refusal.value)


def test_a_local_file_hides_no_module_of_its_name(files, polder):
    files({"x/colorsys.py": plugin(), "s.toml": polder})
    rd.load("s.toml", plugins=["x/colorsys.py"])
    assert hasattr(__import__("colorsys"), "rgb_to_hls")


def test_only_the_command_import_asks_for_importers(files, polder, install):
    hook = "import ringdike as rd\n@rd.hookimpl\ndef ringdike_importers():\n    "
    install("broken", hook + "import no_such_library")
    files({"s.toml": polder})
    code = """
import sys, ringdike
assert not ringdike.run(ringdike.load("s.toml")).warnings
assert "typer" not in sys.modules
from ringdike._cli.app import app
app(["run", "s.toml", "--json"], standalone_mode=False)
assert "rich" not in sys.modules
app(["import", "--help"])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8", check=False)
    assert (done.returncode, "vrtool  Turn" in done.stdout) == (0, True), done.stderr
    assert 'the plugin "broken" failed to load' in done.stderr
    install("rival", hook + "return {'vrtool': print}")
    assert 'the importer "vrtool" is claimed by the plugins rival and vrtool' in command("import", "vrtool").stderr
