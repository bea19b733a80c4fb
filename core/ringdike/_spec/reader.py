"""Structure a spec's tables into parts with cattrs, gathering every problem on the way.

A table with problems is still returned, without its faulty fields, so that the checks on the whole
study can run and the user hears of everything at once.
"""

import contextlib
import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import cattrs

from ringdike._errors import InputError, KeyPath, Problem, suggest
from ringdike._model.fields import Field, Form, fields_of, shape_of
from ringdike._model.parts import Part, Spec, interface_of, is_interface
from ringdike._model.validation import EXPECTED, MOST_NAMES, Unreadable, coerced, field_problems, too_many
from ringdike._plugins import registry
from ringdike._spec.changes import Changes
from ringdike._spec.declared import item_type, keys_of, unit_of
from ringdike._spec.paths import Ready
from ringdike._spec.slips import key_remedy, number_remedy, thousands_doubt
from ringdike._spec.source import Source, within
from ringdike._spec.tables import FileColumn, TableFile, read_columns

MAX_DEPTH = 60


class Reader:
    """Reads values written in one source's units, and keeps the problems that it meets."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.problems: list[Problem] = []
        self.file_columns: dict[KeyPath, FileColumn] = {}
        self.file_problems: set[Problem] = set()  # A file that serves many parts has its faults told once.

    def read(self, raw: Any, annotation: Any, path: KeyPath = (), unit: str = "") -> Any:
        """The value for a field of this type, or an `Unreadable`."""
        if isinstance(raw, Ready):
            return raw.value
        if raw is None or isinstance(raw, Spec | Changes):
            return raw
        node = _Node(self, raw, path, unit)
        if len(path) > MAX_DEPTH:
            return node.refuse(f"is nested more than {MAX_DEPTH} deep", "flatten it")
        return _converter().structure(node, shape_of(annotation).type)

    def located(self, problem: Problem, raw: Any) -> Problem:
        """The problem with its value as the user wrote it, or with the cell that it came from."""
        for depth in (len(problem.path), len(problem.path) - 1):
            if column := self.file_columns.get(problem.path[:depth]):
                row = problem.path[depth] if depth < len(problem.path) else None
                place = column.place(row if isinstance(row, int) else None)
                return attrs.evolve(problem, message=f"{problem.message} ({place})")
        written = within(raw, problem.path)
        if isinstance(written, list):
            written = [item.value if isinstance(item, Ready) else item for item in written]
        return problem if written is None or isinstance(written, Ready) else attrs.evolve(problem, value=written)


@attrs.frozen
class _Node:
    """A value on its way through cattrs, with its place and its unit."""

    reader: Reader
    raw: Any
    path: KeyPath
    unit: str

    def child(self, key: str | int, annotation: Any, unit: str) -> Any:
        return self.reader.read(self.raw[key], annotation, (*self.path, key), unit)

    def refuse(self, message: str, remedy: str, *keys: str) -> Unreadable:
        self.reader.problems.append(Problem((*self.path, *keys), message, remedy))
        return Unreadable()

    def wrong_type(self, form: Form) -> Unreadable:
        return self.refuse("has the wrong type", f"give {EXPECTED[form]}")


def _as_written(node: _Node, annotation: Any) -> Any:
    """Text, flags, choices and whole numbers need no conversion; the part that holds them checks them."""
    whole = annotation is int and isinstance(node.raw, float) and node.raw.is_integer()
    return int(node.raw) if whole else node.raw


def _number(node: _Node, annotation: Any) -> Any:
    units = node.reader.source.units
    if "money" in node.unit and (doubt := thousands_doubt(node.raw)):
        return node.refuse(doubt, "write the one that you mean")
    try:
        if isinstance(node.raw, str):
            return units.parse(node.raw, node.unit)
        if not isinstance(node.raw, bool):
            return float(node.raw) * units.scale(node.unit)
    except (TypeError, OverflowError):
        pass
    except ValueError as error:
        return node.refuse(str(error), number_remedy(str(node.raw), node.unit, units))
    return node.wrong_type("number")


def _number_or_part(node: _Node, annotation: Any) -> Any:
    either = shape_of(annotation).inner if isinstance(node.raw, Mapping) else float
    return node.reader.read(node.raw, either, node.path, node.unit)


def _sequence(node: _Node, annotation: Any) -> Any:
    shape = shape_of(annotation)
    inner = item_type(shape)
    if inner is str and isinstance(node.raw, str):
        return (node.raw,)
    if isinstance(node.raw, str | Mapping) or not hasattr(node.raw, "__len__"):
        return node.wrong_type(shape.form)
    items = [node.child(index, inner, node.unit) for index in range(len(node.raw))]
    if shape.form == "labels" and not all(isinstance(item, str) for item in items):
        return node.wrong_type(shape.form)
    return Unreadable() if any(isinstance(item, Unreadable) for item in items) else items


def _mapping(node: _Node, annotation: Any) -> Any:
    if not isinstance(node.raw, Mapping):
        return node.wrong_type("mapping")
    if len(node.raw) > MOST_NAMES:
        node.reader.problems.append(too_many(node.raw, node.path))
        return Unreadable()
    inner = shape_of(annotation).inner
    return {key: node.child(key, inner, node.unit) for key in node.raw}


def _changes(node: _Node, annotation: Any) -> Any:
    if not isinstance(node.raw, Mapping):
        return node.wrong_type("changes")
    return Changes(node.raw, source=node.reader.source)


def _table(node: _Node, annotation: Any) -> Any:
    if not isinstance(node.raw, Mapping):
        example = ' with its kind, like { kind = "…" }' if is_interface(annotation) else ""
        return node.refuse("has the wrong type", f"give a table{example}")
    cls = _class_of(node, annotation)
    if isinstance(cls, Unreadable):
        return cls
    before = len(node.reader.problems)
    fields = fields_of(cls)
    tabular = {name: field for name, field in fields.items() if field.tabular}
    known = [*keys_of(cls), *(["kind"] if issubclass(cls, Part) else [])]
    values: dict[str, Any] = {}
    for key in node.raw:
        if key in fields:
            values[key] = node.child(key, fields[key].shape.type, unit_of(fields[key], node.unit))
        elif key not in known:
            remedy = key_remedy(key, known, node.path)
            node.refuse("is an unknown key", remedy, key)
            # The field that was meant is not called missing as well.
            values |= {name: Unreadable() for name in fields if f'"{name}"' in remedy and name not in node.raw}
    if tabular and "file" in node.raw:
        _fill_from_file(node, tabular, values)
    for name, field in fields.items():
        if field.required and name not in values:
            values[name] = node.refuse("is missing", f"add it ({field.meta.doc.rstrip('.') or name})", name)
    sound = len(node.reader.problems) == before and not any(isinstance(each, Unreadable) for each in values.values())
    return _built(node, cls, values, sound)


def _class_of(node: _Node, annotation: Any) -> Any:
    kept = getattr(node.raw, "cls", annotation)
    if not issubclass(annotation, Part):
        return kept
    keyed = getattr(annotation, "_keyed_by_kind", False) and "kind" not in node.raw
    kind = node.path[-1] if keyed else node.raw.get("kind")
    if not is_interface(kept) and kind in (None, kept.kind):
        return kept
    plugins = registry(node.reader.source.plugins)
    kinds = plugins.kinds(annotation if node.path else interface_of(annotation))
    if kind is None:
        return node.refuse("is missing", suggest("", kinds), "kind")
    keys = () if keyed else ("kind",)
    if not isinstance(kind, str) or kind not in kinds:
        prefix, dot, _ = str(kind).partition(".")
        absent = dot and not any(cls.kind.startswith(prefix + dot) for cls in plugins.owners)
        remedy = plugins.remedy(kind, kinds, "or install its plugin, or load that with --plugin" if absent else "")
        return node.refuse(f"is an unknown kind of {annotation.interface}", remedy, *keys)
    return kinds[kind]


def _fill_from_file(node: _Node, tabular: Mapping[str, Field], values: dict[str, Any]) -> None:
    reader, path, raw = node.reader, (*node.path, "file"), node.raw["file"]
    before = len(reader.problems)
    table = reader.read({"path": raw} if isinstance(raw, str) else raw, TableFile, path)
    inline = {name for name in tabular if name in node.raw and not isinstance(node.raw[name], Ready)}
    wanted = {name: field for name, field in tabular.items() if name not in inline}
    columns: dict[KeyPath, FileColumn] = {}
    failed = len(reader.problems) > before
    if not wanted:
        node.refuse("gives no column that is not written here too", "keep either the file or the lists", "file")
    elif not failed:
        try:
            columns = read_columns(table, wanted, reader.source)
        except InputError as error:
            new = [each for each in error.problems if each not in reader.file_problems]
            reader.file_problems.update(new)
            reader.problems += [Problem(path, f"{each.file}: {each.message}", each.remedy) for each in new]
            failed = True
    for name in wanted:
        values.pop(name, None)
        if failed:
            values[name] = Unreadable()
    for key, column in columns.items():
        reader.file_columns[(*node.path, *key)] = column
        holder = values.setdefault(str(key[0]), {}) if len(key) > 1 else values
        holder[str(key[-1])] = column.values


def _built(node: _Node, cls: type[Spec], values: dict[str, Any], sound: bool) -> Spec:
    problems: list[Problem] = []
    if sound:
        try:
            return cls(**values)
        except InputError:
            pass
        except (ValueError, TypeError) as error:  # From a plugin's own attrs validator.
            problems.append(Problem((), str(error.args[0] if error.args else error), "correct the value"))
    remains = object.__new__(cls)
    for name, field in fields_of(cls).items():
        value = values.get(name, field.default)
        if not isinstance(value, Unreadable):
            object.__setattr__(remains, name, coerced(value, field.shape))
    faulty = list(field_problems(remains))
    for name in {str(problem.path[0]) for problem in faulty}:
        object.__delattr__(remains, name)
    problems += faulty
    with contextlib.suppress(Exception):  # A check that reads a faulty field has nothing to add.
        for problem in remains.check():
            problems.append(problem)
    if sound and not problems:
        problems.append(Problem((), "cannot be built from these values", "check them against `ringdike kinds`"))
    node.reader.problems += [problem.under(*node.path) for problem in problems]
    return remains


_HOOKS: dict[Form, Callable[[_Node, Any], Any]] = {
    "number": _number,
    "number-or-part": _number_or_part,
    "column": _sequence,
    "labels": _sequence,
    "list": _sequence,
    "mapping": _mapping,
    "changes": _changes,
    "spec": _table,
}


@functools.cache
def _converter() -> cattrs.BaseConverter:
    converter = cattrs.BaseConverter()
    converter.register_structure_hook_factory(lambda _: True, lambda tp: _HOOKS.get(shape_of(tp).form, _as_written))
    for cls in (float, int, str):  # cattrs has hooks of its own for these, which would come first.
        converter.register_structure_hook(cls, _number if cls is float else _as_written)
    return converter
