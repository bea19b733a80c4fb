"""The keys of a spec that say how it is put together, beside those of the study itself."""

from collections.abc import Iterator, Mapping
from typing import Any

from ringdike._errors import InputError, KeyPath, Problem, suggest
from ringdike._model.fields import field, fields_of, part, shape_of
from ringdike._model.parts import Spec, is_interface
from ringdike._model.study import Study
from ringdike._model.validation import Unreadable, coerced, field_problems
from ringdike._plugins import Registry, registry
from ringdike._spec.declared import keys_of, unit_of
from ringdike._spec.paths import parse_path
from ringdike._spec.reader import Reader
from ringdike._spec.source import Source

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
            kinds = plugins.kinds(interfaces[name]) if name in interfaces else tables
            for kind in [kind for kind in tables if kind not in kinds]:
                meant = [f"{kind}.{key}" for key in tables[kind] if f"{kind}.{key}" in kinds]
                remedy = f'write [defaults.{name}."{meant[0]}"], with the quotes' if meant else suggest(kind, kinds)
                yield Problem(("defaults", name, kind), f"is an unknown kind of {name}", remedy)

    def default_problems(self, source: Source) -> list[Problem]:
        """Faults in the single values of the defaults, which no study may have used yet."""
        plugins, reader = registry(source.plugins), Reader(source)
        for name, tables in self.defaults.items():
            for kind, table in tables.items():
                _read_some(reader, table, plugins.kinds(plugins.interfaces()[name])[kind], ("defaults", name, kind), "")
        return reader.problems


def _read_some(reader: Reader, raw: Any, annotation: Any, path: KeyPath, unit: str) -> Any:
    """Read a value whose tables may lack keys. Such a table is checked key by key, and is not built."""
    shape = shape_of(annotation)
    if not isinstance(raw, Mapping):
        return reader.read(raw, annotation, path, unit)
    if shape.form == "mapping":
        return {key: _read_some(reader, item, shape.inner, (*path, key), unit) for key, item in raw.items()}
    if shape.form == "spec" and not is_interface(shape.type):
        fields, remains = fields_of(shape.type), object.__new__(shape.type)
        known = keys_of(shape.type)
        for key, item in raw.items():
            if key in fields:
                value = _read_some(reader, item, fields[key].shape.type, (*path, key), unit_of(fields[key], unit))
                if not isinstance(value, Unreadable):
                    object.__setattr__(remains, key, coerced(value, fields[key].shape))
            elif key not in known:
                reader.problems.append(Problem((*path, key), "is an unknown key", suggest(key, known)))
        reader.problems += [problem.under(*path) for problem in field_problems(remains)]
    return Unreadable()
