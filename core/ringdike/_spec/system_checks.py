"""Checks on a system: names that refer to nothing, and needs that nothing meets."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import attrs

from ringdike._engine import boundary
from ringdike._errors import KeyPath, Problem, path_text, suggest
from ringdike._model.fields import fields_of
from ringdike._model.parts import Needs, Spec, walk
from ringdike._model.study import Study
from ringdike._model.system import Area, Element, System
from ringdike._model.validation import Unreadable

Check = Callable[[], Iterable[Problem]]
"""Checks are run one by one, so that one that trips over an unreadable field does not stop the others."""


def unused_sites(study: Study) -> list[str]:
    """The hazard's sites that load nothing, which is most likely a slip in a name."""
    system = study.system
    used = {"", *map(system.element_site, system.elements), *map(system.area_site, system.areas)}
    return [site for site in system._sites if site not in used]


def system_checks(study: Study, system: System, before: System | None) -> Iterator[Check]:
    """Checks on the system; if it was changed from `before`, only on what the change can have broken."""
    if before is not None and (before.hazard is not system.hazard or before.aggregator is not system.aggregator):
        before = None
    if before is None:
        yield from own_checks(study, system.hazard, ("hazard",), None)
    yield from own_checks(study, system.aggregator, ("aggregator",), None)  # It may have to name every element.
    for key, check in (("elements", _element_checks), ("areas", _area_checks)):
        members = getattr(system, key)
        for name in () if isinstance(members, Unreadable) else members:
            if before is None or getattr(before, key).get(name) is not members[name]:
                yield from check(system, name)
                yield from own_checks(study, members[name], (key, name), members[name])


def own_checks(study: Study, tree: object, path: KeyPath, owner: Element | Area | None) -> Iterator[Check]:
    """The `check_in` of every table in a tree of them."""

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
