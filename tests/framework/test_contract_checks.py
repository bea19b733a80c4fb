"""The contract checks catch what they are there for."""

import numpy as np
import pytest

import ringdike as rd
from ringdike.testing import check_part, check_study
from ringdike_standard import Crest, FaultTree, Gumbel, RaiseCrest, Series

FAULTS = {
    "sound": lambda loads, element, context: loads["level"] > 4,
    "changes its input loads.level": lambda loads, element, context: np.add(loads["level"], 1, out=loads["level"]) > 4,
    "gives another answer when": lambda loads, element, context: np.random.default_rng().random(),
    "returned the probability 2": lambda loads, element, context: 2.0,
    "returned an array of shape": lambda loads, element, context: np.zeros(3),
    "for a year on its own": lambda loads, element, context: np.full((1, 1), context.elapsed.mean() / 100),
    "returned the probability nan": lambda loads, element, context: np.where(np.isinf(loads["level"]), np.nan, 0),
}


@rd.part
class Mechanism(rd.Fragility):
    """A mechanism with one of the faults."""

    kind = "test.mechanism"
    fault: str = rd.field("Which.")

    def failure_probability(self, loads, element, context):
        return FAULTS[self.fault](loads, element, context)


@rd.part
class Secretive(Mechanism):
    """Reads a load that it does not declare."""

    kind = "test.secretive"

    def needs(self):
        return rd.Needs()


@rd.part
class Undescribed(Mechanism):
    """Has a bare field."""

    kind = "test.undescribed"
    width: float = 1.0


@rd.part
class Drifting(Mechanism):
    """Changes its own value whenever it is built."""

    kind = "test.drifting"
    width: float = rd.field("A width.", default=1.0)

    def __attrs_post_init__(self):
        object.__setattr__(self, "width", self.width * 2)


@rd.part
class Noisy(Gumbel):
    """Draws its own random numbers."""

    kind = "test.noisy"

    def shift(self, context):
        return np.random.default_rng().random((1, 1))


@rd.part
class Forgetful(Series):
    """Takes away what it was given."""

    kind = "test.forgetful"

    def blame(self, system, events, probabilities, context):
        probabilities["dike"]["overflow"] = np.zeros((1, 1))
        return probabilities


@rd.part
class Draining(rd.DamageModel):
    """Lowers the water that it is shown."""

    kind = "test.draining"

    def loss(self, flood):
        return np.multiply(flood.depth, 0.5, out=flood.depth)


@rd.part
class InPlace(RaiseCrest):
    """Changes the system that it is given."""

    kind = "test.in-place"

    def apply(self, system):
        system.elements.update(super().apply(system).elements)
        return system


@rd.part
class Rebuilding(RaiseCrest):
    """Copies what it does not change."""

    kind = "test.rebuilding"

    def apply(self, system):
        return super().apply(system).with_area("land", system.areas["land"].replace())


@rd.part
class Lottery(rd.Analysis):
    """Ignores the seed."""

    kind = "test.lottery"

    def run(self, engine):
        return rd.Result(figures={"luck": np.random.default_rng().random()})


@rd.part
class Lopsided(rd.Distribution):
    """Its two functions disagree."""

    kind = "test.lopsided"

    def cdf(self, x):
        return np.square(x)

    def ppf(self, probability):
        return np.array(probability)


@pytest.mark.parametrize(
    ("part", "expected"),
    [
        *((Mechanism(fault=fault), fault) for fault in list(FAULTS)[1:]),
        (Secretive(fault="sound"), 'reads the load "level", which its needs'),
        (Undescribed(fault="sound"), "does not describe its field width"),
        (Drifting(fault="sound"), "has another width when it is written to a spec and read back"),
        (Noisy(location=3, scale=0.3), "gives another answer when events is called again"),
        (Forgetful(), "changes its input"),
        (Draining(), "changes its input flood"),
        (InPlace(elements="dike", by=1), "changes its input system.elements.dike.crest in apply"),
        (Rebuilding(elements="dike", by=1), "rebuilds areas.land without changing it"),
        (Lottery(), "gives another answer when run is called again"),
        (Lopsided(), "has a cdf that is not the inverse of its ppf"),
    ],
    ids=lambda value: value if isinstance(value, str) else value.kind,
)
def test_a_fault_is_caught_and_named(part, expected):
    with pytest.raises(AssertionError, match=f'kind "{part.kind}"') as failure:
        check_part(part)
    assert expected in str(failure.value)


def test_a_sound_part_passes_alone_and_in_a_study(files, polder):
    sound = Mechanism(fault="sound")
    check_part(sound)
    files({"s.toml": polder})
    study = rd.load("s.toml").changed({"elements.north.mechanisms.x": {"kind": "crest"}})
    study = study.changed({"elements.north.mechanisms.x": sound})
    check_part(sound, study)
    assert {Mechanism, Crest, Gumbel, Series} <= check_study(study)
    with pytest.raises(ValueError, match="does not hold"):
        check_part(Crest(), study)


def test_a_part_that_needs_more_than_the_stand_in_has_says_so():
    with pytest.raises(ValueError, match="pass one that holds it"):
        check_part(FaultTree(top="all", gates={"all": rd.Gate(kind="and", of=("east", "west"))}))


@rd.part
class Stage(rd.LevelHazard):
    """An exponential tail."""

    kind = "test.stage"

    def exceedance_of(self, level):
        return 10 ** -np.maximum(level - 3, 0)

    def level_of(self, exceedance):
        return 3 - np.log10(exceedance)


@pytest.mark.parametrize(
    ("level_of", "expected"),
    [(lambda p: 3 - np.log(p), "is not the inverse"), (lambda p: 3 - np.log10(1 - p), "rises with the probability")],
)
def test_a_hazards_two_functions_have_to_agree(monkeypatch, level_of, expected):
    check_part(Stage())
    monkeypatch.setattr(Stage, "level_of", staticmethod(level_of))
    with pytest.raises(AssertionError, match=expected), np.errstate(divide="ignore"):
        check_part(Stage())
