"""A table of dotted paths and new values, as a scenario or a measure holds it."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, TypeVar

import attrs

from ringdike._errors import InputError, KeyPath, Problem
from ringdike._model.parts import Spec
from ringdike._spec.paths import assign, parse_path
from ringdike._spec.quick import with_numbers
from ringdike._spec.source import Source, bare

S = TypeVar("S", bound=Spec)


@attrs.frozen(eq=False)
class Changes:
    """New values by dotted path. They keep the units and the folder of the spec that they were read from."""

    _form: ClassVar[str] = "changes"

    values: Mapping[str, Any]
    _source: Source = attrs.field(factory=Source, kw_only=True, repr=False)

    def apply(self, target: S) -> S:
        """A changed and checked copy of a study, a system or a part. What no path touches is shared."""
        from ringdike._spec.rules import Root, new_breaches

        if not self.values:
            return target
        changed = with_numbers(target, self.values, self._source.units) or self._read(target)
        rules = getattr(target, "_source", self._source).rules
        if rules and isinstance(changed, Root) and (problems := new_breaches(target, changed, rules)):  # type: ignore[arg-type]
            raise InputError(*problems)
        return changed

    def _read(self, target: S) -> S:
        from ringdike._spec.layered import LayeredReader

        tree, problems = assign_all(target, self.values)
        reader = LayeredReader(self._source)
        changed = reader.read(tree, type(target))
        if problems := problems + [reader.located(problem, bare(tree)) for problem in reader.problems]:
            raise InputError(*problems)
        for each in attrs.fields(type(target)):  # type: ignore[arg-type]
            if each.metadata.get("internal"):
                object.__setattr__(changed, each.name, getattr(target, each.name))
        return changed


def assign_all(tree: Any, values: Mapping[str, Any]) -> tuple[Any, list[Problem]]:
    """Assign every value that can be assigned, and list the problems of the others."""
    problems: list[Problem] = []
    for path, value in values.items():
        try:
            tree = assign(tree, parse_path(path), value)
        except InputError as error:
            problems += error.problems
    return tree, problems


def overlay(tree: Any, layer: Mapping[str, Any]) -> Any:
    """`tree` with each of a layer's values assigned at its path. A table of another kind replaces the one there."""
    for path, value in list(_assignments(tree, layer, ())):
        tree = assign(tree, path, value)
    return tree


def _assignments(table: Mapping[str, Any], layer: Mapping[str, Any], here: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    for key, value in layer.items():
        below = table.get(key)
        if isinstance(below, Mapping) and isinstance(value, Mapping) and not _other_kind(below, value):
            yield from _assignments(below, value, (*here, key))
        else:
            yield (*here, key), value


def _other_kind(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    return "kind" in first and "kind" in second and bare(first["kind"]) != bare(second["kind"])
