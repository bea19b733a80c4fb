"""Checks on a whole study: names that refer to nothing, and needs that nothing meets."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from numbers import Real

import attrs

from ringdike._engine import boundary
from ringdike._errors import InputError, KeyPath, Problem, path_text, suggest
from ringdike._model.fields import fields_of
from ringdike._model.interfaces import Measure
from ringdike._model.parts import Needs, Spec, walk
from ringdike._model.study import Study
from ringdike._model.system import Area, Element, System
from ringdike._model.validation import Unreadable
from ringdike._spec.difference import first_difference
from ringdike._spec.paths import parse_path
from ringdike._spec.rules import Lock, is_breach, locked_paths, rule_problems
from ringdike._spec.source import Source

Check = Callable[[], Iterable[Problem]]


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


def unused_sites(study: Study) -> list[str]:
    """The hazard's sites that load nothing, which is most likely a slip in a name."""
    system = study.system
    used = {"", *map(system.element_site, system.elements), *map(system.area_site, system.areas)}
    return [site for site in system._sites if site not in used]


def _checks(study: Study, damaged: bool) -> Iterator[Check]:
    system = _remains_of_system(study) if damaged else study.system
    yield from _system_checks(study, system, None)
    for key in ("measures", "options"):
        yield from _own_checks(study, getattr(study, key, {}), (key,), None)
    for name, analysis in getattr(study, "analyses", {}).items():
        if getattr(analysis, "scenario", None) is None:
            yield from _own_checks(study, analysis, ("analyses", name), None)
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
            yield partial(rule.problems, study)
    yield partial(_options_within_rules, study, system)


def _remains_of_system(study: Study) -> System:
    system = object.__new__(System)
    for name in ("hazard", "elements", "areas", "aggregator"):
        object.__setattr__(system, name, getattr(study, name, Unreadable()))
    if system.aggregator is None:
        object.__setattr__(system, "aggregator", Study().system.aggregator)
    vars(study)["system"] = system
    return system


def _system_checks(study: Study, system: System, before: System | None) -> Iterator[Check]:
    """Checks on the system; if it was changed from `before`, only on what the change can have broken."""
    if before is not None and (before.hazard is not system.hazard or before.aggregator is not system.aggregator):
        before = None
    if before is None:
        yield from _own_checks(study, system.hazard, ("hazard",), None)
    yield from _own_checks(study, system.aggregator, ("aggregator",), None)  # It may have to name every element.
    for key, check in (("elements", _element_checks), ("areas", _area_checks)):
        members = getattr(system, key)
        for name in () if isinstance(members, Unreadable) else members:
            if before is None or getattr(before, key).get(name) is not members[name]:
                yield from check(system, name)
                yield from _own_checks(study, members[name], (key, name), members[name])


def _own_checks(study: Study, tree: object, path: KeyPath, owner: Element | Area | None) -> Iterator[Check]:
    def check(where: KeyPath, spec: Spec) -> Iterator[Problem]:
        found = boundary.call(spec, where, lambda: iter(spec.check_in(study, owner)))
        while (problem := boundary.call(spec, where, next, found, None)) is not None:
            yield problem.under(*where)

    return (partial(check, where, spec) for where, spec in walk(tree, path))


def _element_checks(system: System, name: str) -> Iterator[Check]:
    element, path = system.elements[name], ("elements", name)

    def protects() -> Iterator[Problem]:
        for area in element.protects:
            if area not in system.areas:
                yield Problem((*path, "protects"), f'"{area}" is no area', suggest(area, system.areas))
        if system.areas and not element.protects:
            remedy = "name the area behind it: " + ", ".join(list(system.areas)[:10])
            yield Problem((*path, "protects"), "is missing, so its failure would flood nothing", remedy)

    def needs(mechanism: str | None) -> Iterator[Problem]:
        part = system.aggregator if mechanism is None else element.mechanisms[mechanism]
        where = path if mechanism is None else (*path, "mechanisms", mechanism)
        if part is not None:
            yield from _unmet(system, part.kind, part.needs(), element, where, lambda: [system.element_site(name)])

    yield protects
    yield partial(_site, system, element, path)
    for mechanism in (None, *getattr(element, "mechanisms", ())):
        yield partial(needs, mechanism)


def _area_checks(system: System, name: str) -> Iterator[Check]:
    area, path = system.areas[name], ("areas", name)

    def open_to_water() -> Iterator[Problem]:
        misnamed = any(other not in system.areas for other in system._defences)
        if not system.defences(name) and not misnamed:
            wanted = Needs(loads=("level",), fields=("ground",))
            for problem in _unmet(system, "", wanted, area, path, lambda: [system.area_site(name)]):
                yield attrs.evolve(problem, message=f"has no defence, so it{problem.message}")

    def needs(model: str) -> Iterator[Problem]:
        part, where = area.damage[model], (*path, "damage", model)
        yield from _unmet(system, part.kind, part.needs(), area, where, lambda: system._inflow_sites(name), name)

    yield open_to_water
    yield partial(_site, system, area, path)
    for model in getattr(area, "damage", ()):
        yield partial(needs, model)


def _site(system: System, owner: Element | Area, path: KeyPath) -> Iterator[Problem]:
    if owner.site and owner.site not in system._sites:
        yield Problem((*path, "site"), "is no site of the hazard", suggest(owner.site, filter(None, system._sites)))


def _unmet(
    system: System,
    kind: str,
    needs: Needs,
    owner: Element | Area,
    path: KeyPath,
    level_sites: Callable[[], Iterable[str]],
    area: str | None = None,
) -> Iterator[Problem]:
    who = f'"{kind}"' if kind else ""
    for name in needs.fields:
        own = name in fields_of(type(owner))
        if (getattr(owner, name) is None) if own else (name not in owner.properties):
            key = name if own else path_text(("properties", name))
            yield Problem(path, f"{who} needs the field {key}", f"add {key} to {path_text(path[:2])}")
    for load in needs.loads:
        sites = level_sites() if area is None or load == "level" else [system.area_site(area)]
        for site in sites:
            if load in (*system._sites.get("", ()), *system._sites.get(site, ())):
                continue
            having = [other for other, loads in system._sites.items() if load in loads]
            if system.hazard is None:
                remedy = "add a [hazard] that gives it"
            elif having:
                remedy = f"set site to one that has it: {', '.join(having[:10])}"
            else:
                remedy = f'use a hazard that gives it; "{system.hazard.kind}" does not'
            yield Problem(path, f'{who} needs the load "{load}"', remedy)
            break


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
            yield Problem(path, attrs.evolve(problem, file="")._statement, problem.remedy)


def _measure_year(study: Study, name: str) -> Iterator[Problem]:
    return (problem.under("measures", name) for problem in study.economics.year_problems(study.measures[name].year))


def _measure(study: Study, system: System, name: str, damaged: bool) -> Iterator[Problem]:
    measure, path = study.measures[name], ("measures", name)
    if any(measure.check_in(study, None)):
        return
    try:
        changed = boundary.ask(System, measure, path, measure.apply, system)
        after = study.with_system(changed)
        found = [problem for check in _system_checks(after, changed, system) for problem in check()]
        known = _gathered(_system_checks(study, system, None), damaged) if found else []
        found = [problem for problem in found if problem not in known] + _rules_broken(study, system, changed)
    except InputError as error:
        found = list(error.problems)
    yield from _through(path, found, damaged)


def _rules_broken(study: Study, before: System, after: System) -> list[Problem]:
    found = list(rule_problems(after, study._source.rules))
    known = list(rule_problems(before, study._source.rules)) if found else []
    return [problem for problem in found if problem not in known]


def _options_within_rules(study: Study, system: System) -> Iterator[Problem]:
    for path, measure in walk(study.options, ("options",)) if study._source.rules else ():
        if isinstance(measure, Measure) and not any(measure.check_in(study, None)):
            try:
                found = _rules_broken(study, system, measure.apply(system))
            except InputError as error:  # Other problems may go with an earlier option; its own checks say.
                found = [problem for problem in error.problems if is_breach(problem)]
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
