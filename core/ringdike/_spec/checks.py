"""Checks on a whole study: its system, and what its measures, scenarios and uncertainty make of that."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from numbers import Real

import attrs

from ringdike._engine import boundary
from ringdike._errors import InputError, KeyPath, Problem, suggest
from ringdike._model.interfaces import Measure
from ringdike._model.parts import walk
from ringdike._model.study import Study
from ringdike._model.system import System
from ringdike._model.validation import Unreadable
from ringdike._spec.difference import first_difference
from ringdike._spec.paths import parse_path
from ringdike._spec.rules import Breach, Lock, locked_paths, new_breaches, rule_problems
from ringdike._spec.source import Source
from ringdike._spec.system_checks import Check, own_checks, system_checks


def study_problems(study: Study, *, damaged: bool = False) -> list[Problem]:
    """Every problem of the study as a whole.

    In a `damaged` study some fields could not be read. A check that trips over one is dropped.
    """
    return _gathered(_checks(study, damaged), damaged)


def _gathered(checks: Iterable[Check], damaged: bool) -> list[Problem]:
    problems: list[Problem] = []
    for check in checks:
        try:
            for problem in check():
                problems.append(problem)
        except InputError as error:
            problems += () if damaged else error.problems
        except Exception:
            if not damaged:
                raise
    return problems


def _checks(study: Study, damaged: bool) -> Iterator[Check]:
    system = _remains_of_system(study) if damaged else study.system
    yield from system_checks(study, system, None)
    for key in ("measures", "options"):
        yield from own_checks(study, getattr(study, key, {}), (key,), None)
    for name, analysis in getattr(study, "analyses", {}).items():
        if getattr(analysis, "scenario", None) is None:
            yield from own_checks(study, analysis, ("analyses", name), None)
        else:  # Its own checks come with those of its scenario.
            yield partial(_scenario_of, study, name)
    for path in getattr(study, "uncertainty", ()):
        yield partial(_uncertain_path, study, path)
    for name in getattr(study, "measures", ()):
        yield partial(_measure_year, study, name)
        yield partial(_measure, study, system, name, damaged)
    for name in getattr(study, "scenarios", ()):
        yield partial(_scenario, study, name, damaged)
    for rule in getattr(study, "_source", Source()).rules:
        if not damaged or not isinstance(rule, Lock) or rule.path[0] in ("economics", "standard"):
            yield partial(rule_problems, study, (rule,))
    yield partial(_options_within_rules, study, system)


def _remains_of_system(study: Study) -> System:
    system = object.__new__(System)
    for name in ("hazard", "elements", "areas", "aggregator"):
        object.__setattr__(system, name, getattr(study, name, Unreadable()))
    if system.aggregator is None:
        object.__setattr__(system, "aggregator", Study().system.aggregator)
    vars(study)["system"] = system
    return system


def _scenario_of(study: Study, analysis: str) -> Iterator[Problem]:
    if (name := study.analyses[analysis].scenario) not in study.scenarios:
        yield Problem(("analyses", analysis, "scenario"), "is no scenario", suggest(name, study.scenarios))


def _uncertain_path(study: Study, path: str) -> Iterator[Problem]:
    try:
        value, _ = study.value(path)
    except InputError as error:
        yield from (Problem(("uncertainty", path), each.message, each.remedy) for each in error.problems)
        return
    if isinstance(value, bool) or not isinstance(value, Real):
        yield Problem(("uncertainty", path), "names no number", "give the path of one number that the study sets")
    keys = parse_path(path)
    for locked, file in locked_paths(study).items():
        if keys[: len(locked)] == locked:
            yield Problem(("uncertainty", path), f"is locked by {file}", "a locked value cannot vary; remove this")


def _through(path: KeyPath, problems: Iterable[Problem], damaged: bool) -> Iterator[Problem]:
    """Problems that a change causes, told at the measure or scenario that makes it."""
    for problem in problems:
        if not damaged or problem.message in ("refers to nothing", "is an unknown key"):
            yield Problem(path, attrs.evolve(problem, file="").statement, problem.remedy)


def _measure_year(study: Study, name: str) -> Iterator[Problem]:
    return (problem.under("measures", name) for problem in study.economics.year_problems(study.measures[name].year))


def _measure(study: Study, system: System, name: str, damaged: bool) -> Iterator[Problem]:
    measure, path = study.measures[name], ("measures", name)
    if any(measure.check_in(study, None)):
        return
    try:
        changed = boundary.ask(System, measure, path, measure.apply, system)
        found = _new_problems(study, system, changed, damaged) + new_breaches(system, changed, study._source.rules)
    except InputError as error:
        found = list(error.problems)
    yield from _through(path, found, damaged)


def _new_problems(study: Study, system: System, changed: System, damaged: bool) -> list[Problem]:
    found = [problem for check in system_checks(study.with_system(changed), changed, system) for problem in check()]
    known = _gathered(system_checks(study, system, None), damaged) if found else []
    return [problem for problem in found if problem not in known]


def check_together(study: Study, states: Mapping[int, System]) -> None:
    """Refuse what several measures make of the system, by year, if it is unsound. Loading checks each on its own."""
    before = study.system
    for year, system in states.items():
        if system is not before and (found := _new_problems(study, before, system, False)):
            raise not_together(year, found)
        before = system


def not_together(year: int, problems: Iterable[Problem]) -> InputError:
    lead = f"the measures do not go together in {year}"
    return InputError(*(Problem((), f"{lead}: {each.statement}", each.remedy) for each in problems))


def _options_within_rules(study: Study, system: System) -> Iterator[Problem]:
    for path, measure in walk(study.options, ("options",)) if study._source.rules else ():
        if isinstance(measure, Measure) and not any(measure.check_in(study, None)):
            try:
                found = new_breaches(system, measure.apply(system), study._source.rules)
            except InputError as error:  # Other problems may go with an earlier option; its own checks say.
                found = [problem for problem in error.problems if isinstance(problem, Breach)]
            yield from _through(path, found, False)


def _scenario(study: Study, name: str, damaged: bool) -> Iterator[Problem]:
    try:
        if damaged:
            study.scenarios[name].apply(study)
            return
        variant = study.scenario(name)
        if first_difference(variant.units, study.units) is not None:
            remedy = 'change [units] for the whole study, or write a value with its own unit, such as "17 ft"'
            yield Problem(("scenarios", name), "changes the units, so its figures could not be compared", remedy)
            return
        found = study_problems(variant)
        known = study_problems(study.replace(scenarios={})) if found else []
        found = [problem for problem in found if problem not in known]
    except InputError as error:
        found = list(error.problems)
    yield from _through(("scenarios", name), found, damaged)
