"""Dotted paths: the one way to name and to change a value, in a spec's text or in a built study."""

import functools
import json
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from ringdike._errors import InputError, KeyPath, Problem, suggest
from ringdike._model.fields import fields_of
from ringdike._model.parts import Part, Spec
from ringdike._model.validation import Unreadable
from ringdike._spec.declared import unit_of
from ringdike._spec.source import inherited

_KEY = re.compile(r"""\s*(?:"((?:[^"\\]|\\["\\])*)"|'([^']*)'|([^.\[\]"']+))((?:\[\d{1,9}\])*)\s*(\.|\Z)""")
# Tables whose keys are the user's own names: a slip of the pen there would quietly add an entry.
_NAMED = {"elements", "areas", "measures", "options", "analyses", "scenarios", "mechanisms", "damage"}


@attrs.frozen
class Ready:
    """A value of a built study, which the reader passes on as it is."""

    value: Any


@functools.lru_cache(maxsize=4096)
def parse_path(text: str) -> KeyPath:
    """Split `elements."dike 1.2".mechanisms.piping.level[0]` into keys and indices."""
    keys: list[str | int] = []
    position, text = 0, unicodedata.normalize("NFC", text)  # As names in files are.
    while found := _KEY.match(text, position):
        quoted, literal, bare, indices, dot = found.groups()
        keys.append(bare.strip() if bare else literal or json.loads(f'"{quoted or ""}"', strict=False))
        keys += map(int, re.findall(r"\d+", indices))
        position = found.end()
        if not dot:
            return tuple(keys)
    remedy = "write it like elements.north.crest or hazard.level[0], with quotes round a name that has a dot"
    raise InputError(Problem((), f'"{text}" is not a dotted path', remedy))


def value_at(root: Any, path: KeyPath) -> tuple[Any, str]:
    """The value at a path in a built study, with its unit."""
    value, unit = root, ""
    for depth, key in enumerate(path):
        if isinstance(value, Unreadable):  # As a field that could not be read does; its fault has been told.
            raise AttributeError(key)
        if isinstance(value, Spec) and key in (fields := fields_of(type(value))):
            value, unit = getattr(value, str(key)), unit_of(fields[str(key)], unit)
        elif _is_changes(value):  # What it sets is known, with its unit, once it is applied.
            value_at(value.values, path[depth:])
            return value_at(value.apply(root), (*parse_path(str(key)), *path[depth + 1 :]))
        elif _holds(value, key):
            value = value[key]
        else:
            raise _missing(fields_of(type(value)) if isinstance(value, Spec) else value, path[: depth + 1])
    return value, unit


def _is_changes(value: Any) -> bool:
    return getattr(value, "_form", "") == "changes"


def _holds(holder: Any, key: str | int) -> bool:
    if isinstance(holder, Mapping):
        return key in holder
    return isinstance(holder, list | tuple | np.ndarray) and isinstance(key, int) and key < len(holder)


def assign(tree: Any, path: KeyPath, value: Any) -> Any:
    """A copy of `tree`, which is a spec's text or a built part, with `value` at `path`.

    A table is merged into the table that stands there, unless it names a `kind`: then it replaces it.
    Built parts along the path are opened into tables, for the reader to check and build again.
    """
    return _assign(tree, path, value, (), may_add=True)


def _assign(tree: Any, path: KeyPath, value: Any, here: KeyPath, may_add: bool) -> Any:
    if not path:
        if not isinstance(value, Mapping) or "kind" in value or not isinstance(_opened(tree), dict):
            return value
        if may_add and not value and _opened(tree):
            remedy = "give the values to change; a path cannot remove what stands there"
            raise InputError(Problem(here, "is given an empty table, which changes nothing", remedy))
        for key, item in value.items():
            tree = _assign(tree, (key,), item, here, may_add=False)
        return tree
    tree, key = _opened(tree), path[0]
    if isinstance(tree, Unreadable):
        return tree
    if tree is None:
        tree = {}
    if isinstance(tree, list) and isinstance(key, int) and key < len(tree):
        tree[key] = _assign(tree[key], path[1:], value, (*here, key), may_add)
        return tree
    if not isinstance(tree, dict) or isinstance(key, int):
        raise _missing(tree, (*here, key))
    if key not in tree and here and here[-1] in _NAMED:
        names_kind = path[1:] == ("kind",) or (len(path) == 1 and isinstance(value, Mapping) and "kind" in value)
        if not names_kind and not (may_add and len(path) == 1):
            raise _missing(tree, (*here, key))
    tree[key] = _assign(tree.get(key), path[1:], value, (*here, key), may_add)
    return tree


def _opened(tree: Any) -> Any:
    """A shallow copy of a table or list, in the form of a spec's text."""
    if isinstance(tree, dict | list):
        return tree.copy()
    value = tree.value if isinstance(tree, Ready) else tree
    if isinstance(value, Spec):
        table: dict[str, Any] = {"kind": value.kind} if isinstance(value, Part) else {}
        for name, field in fields_of(type(value)).items():
            item = getattr(value, name, Unreadable())
            if field.required or not isinstance(item, str | float | int | None) or item != field.default:
                table[name] = Ready(item)
        return _Opened(table, type(value))
    if _is_changes(value):  # Its other values stay in the units that they were written in.
        return inherited(value.values, value._source, "")
    if isinstance(value, Mapping):
        return {key: Ready(item) for key, item in value.items()}
    if isinstance(value, tuple | np.ndarray):
        return [Ready(item) for item in value]
    return value


class _Opened(dict[str, Any]):
    """An opened part. It keeps its class, which need not belong to an installed plugin."""

    def __init__(self, table: Mapping[str, Any], cls: type) -> None:
        super().__init__(table)
        self.cls = cls

    def copy(self) -> "_Opened":
        return _Opened(self, self.cls)


def _missing(holder: Any, path: KeyPath) -> InputError:
    if isinstance(holder, Mapping) and isinstance(path[-1], str):
        remedy = suggest(path[-1], holder)
    elif isinstance(holder, list | tuple | np.ndarray):
        remedy = f"give an index from [0] to [{len(holder) - 1}]"
    else:
        remedy = "set the whole value instead"
    return InputError(Problem(path, "refers to nothing", remedy))
