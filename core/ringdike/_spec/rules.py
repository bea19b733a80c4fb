"""A profile's locks and allowed kinds.

They are checked on the built study and not on its text, so it does not matter by which route a value came.
"""

import fnmatch
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from ringdike._errors import InputError, KeyPath, Problem, path_text, suggest, value_text
from ringdike._model.fields import fields_of, shape_of
from ringdike._model.parts import Part, Spec, walk
from ringdike._model.study import Standard, Study
from ringdike._model.system import System
from ringdike._plugins import registry
from ringdike._spec.declared import item_type
from ringdike._spec.difference import first_difference
from ringdike._spec.layered import LayeredReader
from ringdike._spec.paths import parse_path, value_at
from ringdike._spec.source import Source, bare, inherited, within

if TYPE_CHECKING:
    from ringdike._spec.heading import Rules

Root = Study | System
Parts = Iterable[tuple[KeyPath, Part]]

_FROM_FILE = Problem((), "cannot lock a kind's columns that come from a file", "write the columns in the profile")


class Breach(Problem):
    """A departure from the rules."""


@attrs.frozen(eq=False)
class Allowed:
    """The only kinds of an interface that may be used."""

    interface: str
    patterns: tuple[str, ...]
    file: str

    def problems(self, root: Root, parts: Parts) -> Iterator[Problem]:
        for path, part in parts:
            if part.interface == self.interface and not any(fnmatch.fnmatchcase(part.kind, p) for p in self.patterns):
                remedy = f"use one of: {', '.join(self.patterns)}" if self.patterns else "remove it"
                yield Breach((*path, "kind"), f'{self.file} does not allow the {self.interface} "{part.kind}"', remedy)


@attrs.frozen(eq=False)
class Lock:
    """A value that stays as `raw` states it, or at its default where `raw` is None.

    With `kind`, an interface and one of its kinds, the path counts from every part of that kind.
    """

    path: KeyPath
    raw: Any
    source: Source
    kind: tuple[str, str] | None = None
    _expected: dict[tuple[Any, ...], Any] = attrs.field(factory=dict, init=False)

    def places(self, root: Root, parts: Parts) -> list[KeyPath]:
        """The paths in a study, or in a system, that it holds."""
        if self.kind is not None:
            return [(*path, *self.path) for path, part in parts if (part.interface, part.kind) == self.kind]
        if self.path[0] not in fields_of(type(root)):
            return []
        if self.path[0] == "standard" and isinstance(root, Study):  # A planner may carry a standard of its own.
            own = [path for path, spec in walk(root.analyses, ("analyses",)) if isinstance(spec, Standard)]
            return [self.path, *((*path, *self.path[1:]) for path in own)]
        return [self.path]

    def problems(self, root: Root, parts: Parts) -> Iterator[Problem]:
        for path in self.places(root, parts):
            try:
                difference = self._difference(root, path)
            except InputError as error:
                (missing,) = error.problems
                if self.raw is None:
                    yield Breach(path, f"is locked by {self.source.file}, but refers to nothing", missing.remedy)
                    continue
                difference = ()
            if difference is not None:
                yield self._broken(path, difference)

    def _broken(self, path: KeyPath, difference: KeyPath) -> Problem:
        stated = bare(within(self.raw, difference))
        at = " at its default" if stated is None else "" if isinstance(stated, Mapping) else f" at {value_text(stated)}"
        remedy = "leave it as that file has it, or ask its keeper to lift the lock"
        return Breach((*path, *difference), f"is locked{at} by {self.source.file}", remedy)

    def _difference(self, root: Root, path: KeyPath) -> KeyPath | None:
        holder = _value(root, path[:-1])[0]
        if path[-1] == "kind" and isinstance(holder, Part):
            return None if holder.kind == bare(self.raw) else ()
        if self.raw is None and (holder is None or (isinstance(holder, Mapping) and path[-1] not in holder)):
            return None
        value, unit = _value(root, path)
        if self.raw is None and path == ("aggregator",):
            return first_difference(value, Study().system.aggregator)
        if self.raw is None:
            return first_difference(value, _field(holder, path).default) if isinstance(holder, Spec) else ()
        units = root.units if isinstance(root, Study) else self.source.units
        key = (_annotation(root, path), unit, units.label("money"), units.price_year)
        if key not in self._expected:  # The same number in other money is another value, so it is read as money here.
            reader = LayeredReader(attrs.evolve(self.source, units=units))
            expected = reader.read(self.raw, key[0], path, unit)
            self._expected[key] = None if reader.problems else expected
        return first_difference(value, self._expected[key])


Rule = Allowed | Lock


def rules_of(rules: "Rules", tree: Mapping[str, Any], source: Source) -> Iterator[Rule]:
    """A file's rules. `tree` holds the values as they stand with that file laid."""
    source = attrs.evolve(source, defaults=inherited(tree.get("defaults", {}), source, source.file))
    yield from (Allowed(interface, patterns, source.file) for interface, patterns in rules.kinds.items())
    for index, text in enumerate(rules.lock):
        try:
            yield from _locks(parse_path(text), tree, source)
        except InputError as error:
            path = ("rules", "lock", index)
            raise InputError(attrs.evolve(error.problems[0], path=path, value=text, file=source.file)) from None


def _locks(path: KeyPath, tree: Mapping[str, Any], source: Source) -> Iterator[Lock]:
    raw = within(tree, path)
    raw = None if raw is None else inherited(raw, source, source.file)
    if path[0] != "defaults":
        if raw is None and len(path) > 1 and path[0] in ("economics", "units", "report"):
            value_at(Study(), path)
        elif raw is None and len(path) > 1 and path[0] != "standard":
            remedy = "set it in this file, or lock it for a kind: defaults.INTERFACE.KIND.FIELD"
            raise InputError(Problem((), "has no value to be locked at", remedy))
        yield Lock(path, raw, source)
    elif len(path) > 3:
        plugins = registry(source.plugins)
        interfaces, interface, kind = plugins.interfaces(), str(path[1]), str(path[2])
        kinds = plugins.kinds(interfaces[interface]) if interface in interfaces else {}
        for key, known in ((interface, interfaces), (kind, kinds), (path[3], fields_of(kinds.get(kind, object)))):
            if key not in known:
                raise InputError(Problem((), "refers to nothing", suggest(key, known)))
        if raw is None and "file" in (within(tree, path[:3]) or ()) and fields_of(kinds[kind])[str(path[3])].tabular:
            raise InputError(_FROM_FILE)
        if raw is None and len(path) > 4 and fields_of(kinds[kind])[str(path[3])].shape.form == "mapping":
            names = within(tree, path[:4]) or ()
            if path[4] not in names:
                raise InputError(Problem((), "refers to nothing", suggest(path[4], names)))
        yield Lock(path[3:], raw, source, (interface, kind))
    elif not raw:
        raise InputError(Problem((), "has no defaults to lock", f"give them in [{path_text(path)}]"))
    elif len(path) == 3 and "file" in raw:
        raise InputError(_FROM_FILE)
    else:
        for key in raw:
            yield from _locks((*path, key), tree, source)


def rule_problems(root: Root, rules: tuple[Rule, ...]) -> Iterator[Problem]:
    """Where a study, or a system that was made of it, departs from the rules."""
    for rule in rules:
        yield from rule.problems(root, _parts(root))


def new_breaches(before: Root, after: Root, rules: tuple[Rule, ...]) -> list[Problem]:
    """The departures that a change brings. Parts that it left alone are not looked at."""
    found = [problem for rule in rules for problem in rule.problems(after, _parts(after, before))]
    known = list(rule_problems(before, rules)) if found else []
    return [problem for problem in found if problem not in known]


def locked_paths(study: Study) -> dict[KeyPath, str]:
    """The locked paths of a study, each with the first file that locks it."""
    locks = [rule for rule in reversed(study._source.rules) if isinstance(rule, Lock)]
    return {path: lock.source.file for lock in locks for path in lock.places(study, _parts(study))}


def _parts(root: Root, before: Root | None = None) -> Parts:
    """Every part in use, but for the elements and the like that are the very ones of `before`."""
    for name in fields_of(type(root)):
        value, old = getattr(root, name, None), getattr(before, name, None)
        if name == "aggregator" and isinstance(root, System):
            value = value if root.elements else None
        elif name == "aggregator" and isinstance(root, Study) and value is None and root.elements:
            value = root.system.aggregator
        elif isinstance(value, Mapping) and isinstance(old, Mapping):
            value = {key: item for key, item in value.items() if item is not old.get(key)}
        yield from ((path, spec) for path, spec in walk(value, (name,)) if isinstance(spec, Part))


def _value(root: Root, path: KeyPath) -> tuple[Any, str]:
    return value_at(root.system if isinstance(root, Study) and path[:1] == ("aggregator",) else root, path)


def _field(holder: Spec, path: KeyPath) -> Any:
    return fields_of(type(holder))[str(path[-1])]


def _annotation(root: Root, path: KeyPath) -> Any:
    holder = _value(root, path[:-1])[0]
    if isinstance(holder, Spec):
        return _field(holder, path).shape.type
    return item_type(shape_of(_annotation(root, path[:-1])))
