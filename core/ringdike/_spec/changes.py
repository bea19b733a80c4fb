"""A table of dotted paths and new values, as a scenario or a measure holds it."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

import attrs

from ringdike._errors import InputError, Problem
from ringdike._model.parts import Spec
from ringdike._spec.paths import assign, parse_path
from ringdike._spec.source import Source

S = TypeVar("S", bound=Spec)


@attrs.frozen(eq=False)
class Changes:
    """New values by dotted path. They keep the units and the folder of the spec that they were read from."""

    _form: ClassVar[str] = "changes"

    values: Mapping[str, Any]
    _source: Source = attrs.field(factory=Source, kw_only=True, repr=False)

    def apply(self, target: S) -> S:
        """A changed and checked copy of a study, a system or a part. What no path touches is shared."""
        from ringdike._spec.reader import Reader

        if not self.values:
            return target
        tree, problems = assign_all(target, self.values)
        reader = Reader(self._source)
        changed = reader.read(tree, type(target))
        if problems := problems + [reader.located(problem, tree) for problem in reader.problems]:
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
