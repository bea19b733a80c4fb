"""What has been released keeps working. The files here are only ever added to, never regenerated."""

import json
import runpy
from pathlib import Path

import pytest

import ringdike as rd
from support import ROOT

HERE = Path(__file__).parent
STORED = sorted(HERE.glob("format-*"))


def released(name):
    """The lines of a list, each as its first word and the words after it."""
    return {first: set(rest) for first, *rest in map(str.split, (HERE / name).read_text().splitlines())}


def test_the_public_api_is_the_listed_one():
    """A new name or optional argument is added to api.txt by hand, on purpose."""
    assert set(runpy.run_path(HERE / "surface.py")["lines"]()) == set((HERE / "api.txt").read_text().splitlines())


def test_spec_keys_stay():
    schema = json.loads((ROOT / "schemas" / "study.schema.json").read_text())
    tables = {"Study": schema, **schema["$defs"]}
    lost = {name: keys - set(tables[name]["properties"]) for name, keys in released("keys.txt").items()}
    assert {name: keys for name, keys in lost.items() if keys} == {}


def holds(new, old):
    """Whether all that the old JSON holds is in the new."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_stored_results_open_whole(folder):
    results = rd.read_results(folder)
    assert holds(json.loads(results.to_json()), json.loads((folder / "results.json").read_text()))
    assert results.study in results.to_html()


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_a_stored_spec_gives_its_stored_results(folder):
    fresh = rd.run(rd.load(folder / "study.toml"))
    for name, stored in rd.read_results(folder).analyses.items():
        assert {key: fresh[name].figures[key] for key in stored.figures} == pytest.approx(stored.figures, rel=1e-3)
        assert all(set(table) <= set(fresh[name].tables[key]) for key, table in stored.tables.items())
