"""The keys of a spec that say how it is put together, beside those of the study itself."""

from collections.abc import Iterator, Mapping
from typing import Any

from ringdike._errors import InputError, Problem, suggest
from ringdike._model.fields import field, fields_of, part
from ringdike._model.parts import Part, Spec
from ringdike._model.study import Study
from ringdike._plugins import Registry
from ringdike._spec.paths import parse_path

_NO_VALUES = ("scenarios", "uncertainty")


@part
class Rules(Spec):
    """What no later layer, study, override, scenario or measure may depart from."""

    lock: tuple[str, ...] = field("Dotted paths of the values that stay as this file leaves them.", default=())
    kinds: Mapping[str, tuple[str, ...]] = field(
        'By interface, the only kinds that may be used. "vrtool.*" allows all of one plugin.', factory=dict
    )

    def check(self) -> Iterator[Problem]:
        roots = [name for name in (*fields_of(Study), "defaults") if name not in _NO_VALUES]
        for index, text in enumerate(self.lock):
            try:
                root = parse_path(text)[0]
            except InputError as error:
                yield from (problem.under("lock", index) for problem in error.problems)
                continue
            if root in _NO_VALUES:
                yield Problem(("lock", index), "cannot be locked", "lock the values that it would vary")
            elif root not in roots:
                yield Problem(("lock", index), "refers to nothing", suggest(root, roots))


@part
class Heading(Spec):
    """What a spec builds on, and what it asks of those that build on it."""

    extends: tuple[str, ...] = field(
        "Profiles to build on, by name or as a .toml file. Later ones win, and this file wins over all.", default=()
    )
    defaults: Mapping[str, Mapping[str, Mapping[str, Any]]] = field(
        "Values for every part of a kind, as [defaults.INTERFACE.KIND]. A part's own values win.", factory=dict
    )
    rules: Rules = field("Locked values and allowed kinds.", factory=Rules)

    def unknown_names(self, plugins: Registry) -> Iterator[Problem]:
        """Slips that would otherwise make a default or a rule apply to nothing."""
        interfaces = plugins.interfaces()
        for path, names in ((("defaults",), self.defaults), (("rules", "kinds"), self.rules.kinds)):
            for name in names:
                if name not in interfaces:
                    yield Problem((*path, name), "is no interface", suggest(name, interfaces))
        for name, tables in self.defaults.items():
            kinds = plugins.kinds(interfaces[name]) if name in interfaces else {}
            for kind, table in tables.items() if kinds else ():
                if kind in kinds:
                    yield from (problem.under("defaults", name, kind) for problem in _unknown_keys(kinds[kind], table))
                elif meant := [f"{kind}.{key}" for key in table if f"{kind}.{key}" in kinds]:
                    remedy = f'write [defaults.{name}."{meant[0]}"], with the quotes'
                    yield Problem(("defaults", name, kind), f"is an unknown kind of {name}", remedy)
                else:
                    yield Problem(("defaults", name, kind), f"is an unknown kind of {name}", suggest(kind, kinds))


def _unknown_keys(cls: type[Part], table: Mapping[str, Any]) -> Iterator[Problem]:
    fields = fields_of(cls)
    known = [*fields, *(["file"] if any(each.tabular for each in fields.values()) else [])]
    return (Problem(key, "is an unknown key", suggest(key, known)) for key in table if key not in known)
