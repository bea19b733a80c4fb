import numpy as np
import pytest

import ringdike as rd
from ringdike_tanks import Farm
from support import SPECS


@pytest.fixture(scope="session")
def shipped():
    return rd.load(SPECS / "botlek.toml")


@pytest.fixture(scope="session")
def botlek(shipped):
    """The study without the analyses that sample it or need a scenario, whose checks take the most time."""
    kept = ("risk", "crest", "floodproofing", "fire", "matrix")
    return shipped.replace(analyses={name: shipped.analyses[name] for name in kept})


@pytest.fixture(scope="session")
def refusal(botlek):
    """The first message with which the study is refused after these changes."""

    def refusal(changes):
        with pytest.raises(rd.InputError) as error:
            rd.run(botlek.replace(scenarios={}).changed(changes))
        return str(error.value.problems[0])

    return refusal


@pytest.fixture(scope="session")
def tank(botlek):
    """The Botlek's tank of 15 by 10 m, unanchored."""
    return botlek.areas["botlek"].get(Farm).types["crude"].replace(diameter=15, height=10, thickness=0.01)


@pytest.fixture(scope="session")
def flood():
    """Water of some depths round a farm."""

    def flood(depths, farm=None, years=(2025,), **loads):
        level = np.array(depths, dtype=float, ndmin=3)
        context = rd.Context(year=years, start_year=2025)
        properties = {Farm.kind: farm}
        return rd.Flood(level=level, ground=0.0, failed=level > 0, loads=loads, context=context, properties=properties)

    return flood
