"""Small studies whose answers have closed forms."""

import pytest

import ringdike as rd
from support import write

MEADOW = """
format = 1

[economics]
start_year = 2030
horizon = 20
discount_rate = 0.04

[hazard]
kind = "gumbel"
location = 2.0
scale = 0.25

[areas.meadow]
ground = 3.0
damage.crops = { kind = "fixed", value = 100 }
"""


@pytest.fixture
def meadow(tmp_path):
    """Loads open land that loses 100 in every flood, with more text and with overrides."""

    def load(text="", overrides=None):
        return rd.load(write(tmp_path, MEADOW + text), overrides)

    return load


@pytest.fixture
def answer(meadow):
    """The result of one analysis of the meadow."""

    def run(analysis, uncertainty=None, overrides=None, text="", **settings):
        study = meadow(text, {"analyses.it": analysis, "uncertainty": uncertainty or {}, **(overrides or {})})
        return rd.run(study, "it", **settings).analyses["it"]

    return run
