"""A researcher's way: write a plugin with the command, install it, and find the mechanism everywhere."""

import json
import os
import subprocess
import sys
import sysconfig
import venv

import pytest

import ringdike as rd
from support import ROOT, command, problems

SEEPAGE = "elements.dike.mechanisms.seepage"


def call(*line, cwd):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHONPATH", "PYTEST"))}
    environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    done = subprocess.run(list(map(str, line)), cwd=cwd, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_generated_package_builds_installs_and_runs(tmp_path):
    """Both wheels go into a new environment. It borrows NumPy and the like from this one, to need no network."""
    pytest.importorskip("pip")
    venv.create(tmp_path / "env", symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": tmp_path / "env", "platbase": tmp_path / "env"})
    python = f"{paths['scripts']}/python"

    def install(project, wheels):
        call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", wheels, cwd=project)
        offline = ["--no-index", "--no-deps", "--no-compile", "--disable-pip-version-check"]
        call(sys.executable, "-m", "pip", "--python", python, "install", *offline, *wheels.iterdir(), cwd=tmp_path)

    install(ROOT, tmp_path / "ours")
    (tmp_path / paths["purelib"] / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = call(python, "-c", "import ringdike; print(ringdike.__file__)", cwd=tmp_path)
    assert where.startswith(str(tmp_path))

    call(python, "-m", "ringdike", "new-plugin", "animal-burrows", cwd=tmp_path)
    project = tmp_path / "animal-burrows"
    install(project, tmp_path / "theirs")
    line = python, "-m", "ringdike", "run", "study.toml", "--json", "--set", "extends=netherlands"
    results = json.loads(call(*line, cwd=project))
    assert results["provenance"]["plugins"]["animal-burrows"] == "0.1.0"
    assert results["analyses"]["risk"]["figures"]["failure_probability"] == pytest.approx(by_quadrature(), rel=1e-3)
    assert "4 passed" in call(python, "-m", "pytest", "-q", cwd=project)


def by_quadrature():
    from scipy import integrate, stats

    level, strength = stats.gumbel_r(2.5, 0.3), stats.lognorm(0.2, 0.5, 60 / 15)
    return integrate.quad(lambda h: level.pdf(h) * strength.cdf(h), 1, 5.2)[0] + level.sf(5.2)


@pytest.fixture(scope="module")
def project(tmp_path_factory, cli):
    folder = tmp_path_factory.mktemp("plugin")
    cli("new-plugin", "sand", folder)
    return folder


@pytest.fixture
def plugin(project):
    return project / "src" / "ringdike_sand" / "__init__.py"


def test_the_mechanism_is_in_kinds_and_the_schema(plugin, cli):
    listed = " ".join(cli("kinds", "sand.seepage", "--plugin", plugin).split())
    assert "seepage_length Length of the seepage path. [unit length; above 0; required]" in listed
    schema = json.loads(cli("schema", "--plugin", plugin))
    assert schema["$defs"]["fragility.sand.seepage"]["required"] == ["seepage_length", "inside_level"]


def test_the_mechanism_is_in_error_messages(project, plugin):
    for key, value, expected in [
        ("kind", "sand.sepage", 'did you mean "sand.seepage"?'),
        ("seepage_lenght", 3, 'did you mean "seepage_length"?'),
        ("seepage_length", "3 kg", "has the wrong dimension"),
        ("log_std", -1, "give a value that is above 0"),
    ]:
        with pytest.raises(rd.InputError) as refusal:
            rd.load(project / "study.toml", {f"{SEEPAGE}.{key}": value}, plugins=[plugin])
        assert expected in str(refusal.value)


def test_the_mechanism_is_in_the_report(project, plugin):
    page = rd.run(rd.load(project / "study.toml", plugins=[plugin]), "risk").to_html()
    assert "sand.seepage; after Bligh&#39;s creep rule" in page
    assert ">seepage</td>" in page


def test_a_spec_alone_never_loads_code(project, plugin, monkeypatch):
    monkeypatch.chdir(plugin.parent)
    assert "is an unknown kind of fragility" in problems(project / "study.toml")[0]
    assert "plugins" in problems(project / "study.toml", {"plugins": [str(plugin)]})[-1]


@pytest.mark.parametrize(("name", "expected"), [("../up", "cannot name a plugin"), ("standard", "installed already")])
def test_a_bad_name_is_refused(tmp_path, cli, name, expected):
    with pytest.raises(rd.InputError, match=expected):
        cli("new-plugin", name, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "README.md").write_text("mine")
    done = command("new-plugin", "sand", tmp_path)
    assert (done.returncode, [file.read_text() for file in tmp_path.iterdir()]) == (2, ["mine"])


def test_the_mechanism_is_in_uncertainty_and_the_planners(project, plugin):
    changes = {
        "economics.horizon": 30,
        "uncertainty": {f"{SEEPAGE}.seepage_length": {"kind": "uniform", "lower": "164 ft", "upper": 70}},
        "analyses.ratios": {"kind": "one-at-a-time", "samples": 64},
        "analyses.exact": {"kind": "plan.exact"},
        "analyses.eac": {"kind": "plan.eac"},
    }
    results = rd.run(rd.load(project / "study.toml", changes, plugins=[plugin]))
    assert f"{SEEPAGE}.seepage_length" in str(results["ratios"].tables)
    for planner in ("exact", "eac"):
        assert results[planner].tables["plan"]["option"] == ["berm"]
        total = results["appraisal"].tables["measures"]["total_cost"][0]
        assert results[planner].figures["total_cost"] == pytest.approx(total, rel=1e-3)
