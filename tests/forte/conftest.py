import csv
import functools
import tomllib

import pytest
import tomli_w

import ringdike as rd
from support import write

DISTRICT = """
format = 1
units.currency = "EUR"
economics = { start_year = 2030, horizon = 20 }
aggregator.kind = "forte.event-tree"

[hazard]
kind = "forte.storms"
rate = [0.5, 0.05, 0.01]
sites = { sea = [2.0, 4.2, 5.8], lake = [1.0, 2.0, 3.0] }
rain = { town = [1e5, 4e5, 9e5], farms = [2e5, 6e5, 1e6] }
shape = { duration = 10, rising = 0.4, holding = 0.2 }

[elements.sea]
protects = "town"
crest = 5.0
length = 1000

[elements.sea.mechanisms.breach]
kind = "forte.eight-point"
design_level = 4
probability = [1e-12, 0.01, 0.1, 0.1, 0.2, 0.4, 0.6, 1]

[elements.sea.properties."forte.reach"]
weir_coefficient = 1.5
material = "W7"
gates = { width = [5, 10], sill = [1.5, 3], open_probability = [0.1, 0.05] }

[elements.lake]
protects = "farms"
crest = 4.0
length = 3000
mechanisms.slide = { kind = "normal", mean = 4.5, std = 0.7 }
properties."forte.reach" = { weir_coefficient = 1.4, material = "C9" }

[areas.town]
ground = -1.0
damage.homes = { kind = "depth-damage", value = 5e8, depth = [0, 1, 4], fraction = [0, 0.4, 1] }

[areas.town.properties."forte.subbasin"]
level = [-1.5, -1, 0, 5]
volume = [0, 4e5, 4e6, 4e7]
sills.farms = 0.5
pumps = { capacity = 10, duration = 10, reliability = 0.8 }

[areas.farms]
ground = -2.0
properties."forte.subbasin".surface = 2e7
damage.crops = { kind = "depth-ramp", value = 5e7, onset = 0.1, full = 1.0 }

[analyses]
risk.kind = "risk"
curves.kind = "forte.exceedance"
trace = { kind = "forte.trace", storm = 2 }
"""


@pytest.fixture
def district(tmp_path):
    """Load a small study of our own, with the rules for new studies. A change replaces a whole table."""

    def load(changes=None):
        spec = tomllib.loads(DISTRICT)
        for path, value in (changes or {}).items():
            *parents, last = next(csv.reader([path], delimiter="."))
            functools.reduce(lambda table, key: table.setdefault(key, {}), parents, spec)[last] = value
        return rd.load(write(tmp_path, tomli_w.dumps(spec)))

    return load


@pytest.fixture(scope="session")
def answer():
    """Run one analysis of a study."""
    return lambda study, name: rd.run(study.replace(analyses={name: study.analyses[name]})).analyses[name]


@pytest.fixture(scope="session")
def rows():
    """A table's rows, by their values in some columns."""

    def by(table, *keys):
        listed = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
        return {tuple(row[key] for key in keys) if len(keys) > 1 else row[keys[0]]: row for row in listed}

    return by


@pytest.fixture
def traced(district, answer, rows):
    def table(name, changes=None):
        keys = {"reaches": ["element"], "basins": ["basin"]}.get(name, ["subbasin", "branch"])
        return rows(answer(district(changes), "trace").tables[name], *keys)

    return table
