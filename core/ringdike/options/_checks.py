"""A study's sets of options, and what can be wrong with them before anything is computed."""

import collections
import graphlib
from collections.abc import Iterator, Sequence

from ringdike._engine import boundary
from ringdike._errors import InputError, Problem, RingdikeError, suggest
from ringdike._model.options import Designs, Option, OptionSet
from ringdike._model.study import Study
from ringdike._model.system import System
from ringdike._spec.checks import study_problems
from ringdike.options._explore import Name, needs_of
from ringdike.options._overlays import applied


def sets_of(study: Study) -> list[OptionSet | Designs]:
    if not study.options:
        return [
            OptionSet(name=name, options=[Option(name=name, measures=(m,), years=None if m.year is None else [m.year])])
            for name, m in study.measures.items()
        ]
    sets = [
        each
        for name, options in study.options.items()
        for each in boundary.call(options, ("options", name), options.sets, study, name)
    ]
    if twice := [name for name, count in collections.Counter(each.name for each in sets).items() if count > 1]:
        raise InputError(Problem((), f'two sets of options are named "{twice[0]}"', "rename one, or join them"))
    timed = [each for each in sets if isinstance(each, OptionSet)]
    for each in timed:
        for option in each.options:
            if not option.measures:
                raise RingdikeError(f'the option "{option.name}" of the set "{each.name}" has no measures')
            for problem in _references(option, timed):
                raise InputError(problem.under("options", each.name, option.name))
    return sets


def set_problems(study: Study, own: OptionSet, others: Sequence[OptionSet]) -> Iterator[Problem]:
    """The problems of a set, each under its option's name. `others` are the sets that its options may name.

    Every option is tried on the study's system, after those that it needs.
    """
    sets = [own, *others]
    options = {(each.name, option.name): (each, option) for each in sets for option in each.options}
    needs = needs_of(sets)
    for option in own.options:
        name = own.name, option.name
        found = list(_references(option, sets)) or list(_conflicts(name, options, needs))
        if not found and (before := _prerequisites(name, needs)) is not None:
            found = _tried(study, [options[each][1] for each in before if each in options])
        yield from (problem.under(option.name) for problem in found)


def _references(option: Option, sets: Sequence[OptionSet]) -> Iterator[Problem]:
    known = {each.name: [other.name for other in each.options] for each in sets}
    for key in ("needs", "excludes"):
        for name, other in getattr(option, key):
            if name not in known:
                yield Problem(key, f'"{name}" is no set with free years', suggest(name, known))
            elif other not in known[name]:
                yield Problem(key, f'"{other}" is no option of "{name}"', suggest(other, known[name]))


def _prerequisites(name: Name, needs: dict[Name, frozenset[Name]]) -> list[Name] | None:
    """All that an option needs and then itself, in an order in which they can be taken; None in a cycle."""
    chain = [name]
    for each in chain:
        chain += sorted(needs.get(each, frozenset()) - set(chain))
    listed = [each for each in needs if each in chain]
    order = {each: [*sorted(needs[each]), *(o for o in listed[:n] if o[0] == each[0])] for n, each in enumerate(listed)}
    try:
        return list(graphlib.TopologicalSorter(order).static_order())
    except graphlib.CycleError:
        return None


def _conflicts(
    name: Name, options: dict[Name, tuple[OptionSet, Option]], needs: dict[Name, frozenset[Name]]
) -> Iterator[Problem]:
    if (chain := _prerequisites(name, needs)) is None:
        remedy = "a set's options are taken in the order listed, so list what is needed first"
        yield Problem("needs", "can never be met: it needs an option that must come after it", remedy)
        return
    for each in (each for each in chain if each in options):
        holder, option = options[each]
        rivals = [o for o in chain if o in option.excludes or (holder.take == "one" and o[0] == each[0] and o != each)]
        if rivals:
            message = f'can never be taken: that takes both "{each[1]}" and "{rivals[0][1]}", which exclude each other'
            yield Problem((), message, "drop the need or the exclusion")
            return


def _tried(study: Study, chain: Sequence[Option]) -> list[Problem]:
    """What goes wrong in taking the last of these options, after the others."""
    measures = [measure for option in chain for measure in option.measures]
    if any(any(measure.check_in(study, None)) for measure in measures):
        return []
    bare = study.replace(measures={}, options={}, analyses={}, scenarios={}, uncertainty={})

    def after(options: Sequence[Option], system: System) -> System:
        for measure in (measure for option in options for measure in option.measures):
            system = applied(measure, system)
        return system

    try:
        before = after(chain[:-1], study.system)
    except InputError:  # The option that is at fault says so itself.
        return []
    try:
        found = study_problems(bare.with_system(after(chain[-1:], before)))
        known = study_problems(bare.with_system(before)) if found else []
    except InputError as error:
        found, known = list(error.problems), []
    new = (Problem(each.path, each.message, each.remedy, value=each.value) for each in found if each not in known)
    return [Problem((), each.statement, each.remedy) for each in new]
