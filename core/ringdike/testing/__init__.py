"""Contract checks for a plugin's tests. They raise `AssertionError`, naming the part and what it does wrong.

    ringdike.testing.check_part(MyMechanism(strength=2.0))
    ringdike.testing.check_study(ringdike.load("study.toml"))

They show that a part keeps to its interface, not that its physics is right.
"""

from collections.abc import Iterator

from ringdike._errors import KeyPath, RingdikeError, path_text
from ringdike._feedback import collecting_warnings
from ringdike._model.parts import Part, describe, walk
from ringdike._model.study import Study
from ringdike._plugins import registry
from ringdike._spec.checks import study_problems
from ringdike.testing._calls import Breach
from ringdike.testing._declaration import check_declaration
from ringdike.testing._interfaces import check_behaviour, is_placed
from ringdike.testing._stand_in import study_round

__all__ = ["check_part", "check_study"]


def check_part(part: Part, study: Study | None = None) -> None:
    """Check one part: in its place in `study`, or else in a small stand-in study.

    The stand-in has a water level, an element "dike" with a crest at 5 m and a length, and an area "land" at
    2 m. A part that needs other loads, properties or neighbours has to come with a study that holds it.
    """
    if study is None:
        study, path = study_round(part)
        if problems := study_problems(study):
            needs = "\n".join(map(str, problems))
            raise ValueError(f"the stand-in study does not suit {describe(part)}; pass one that holds it:\n{needs}")
        return _check(part, study, path)
    places = [(within, path) for within, path, found in _parts(study) if found is part]
    if not places:
        raise ValueError(f"the study does not hold this very object of {describe(part)}")
    return _check(part, *next((place for place in places if is_placed(part, place[1])), places[0]))


def check_study(study: Study) -> set[type[Part]]:
    """Check every part of a study, its scenarios and its measures' works. Analyses are run, twice.

    Returns the classes that were checked in full, so that a test can assert that it covers a plugin. A
    fragility or damage model inside another part is only declared there, and is not counted.
    """
    checked: set[type[Part]] = set()
    public = {*registry(study._source.plugins).owners, *(type(spec) for _, spec in walk(study))}
    for within, path, part in _parts(study):
        # What a measure builds of a private class never stands in a spec.
        _check(part, within, path, declared=type(part) in public)
        checked |= {type(part)} if is_placed(part, path) else set()
    return checked


def _parts(study: Study) -> Iterator[tuple[Study, KeyPath, Part]]:
    """Each part once, with a study in which it can be called, and its path there."""
    seen: dict[tuple[int, bool], Part] = {}
    for within, tree in _trees(study):
        for path, part in walk(tree):
            if isinstance(part, Part) and getattr(part, "scenario", None) is None:
                key = id(part), is_placed(part, path)
                if key not in seen:
                    seen[key] = part
                    yield within, path, part


def _trees(study: Study) -> Iterator[tuple[Study, object]]:
    for variant in (study, *map(study.scenario, study.scenarios)):
        if variant.elements:
            yield variant, variant.system
        yield variant, variant
    for measure in study.measures.values():
        system = measure.apply(study.system)
        yield study.with_system(system), system


def _check(part: Part, study: Study, path: KeyPath, *, declared: bool = True) -> None:
    try:
        with collecting_warnings():
            if declared:
                check_declaration(part, study)
            check_behaviour(part, study, path)
    except Breach as breach:
        raise AssertionError(f"{path_text(path)}: {describe(part)} {breach}") from None
    except RingdikeError as error:  # The engine's own checks have named the part.
        raise AssertionError(str(error)) from error
