"""Each value of a loaded study, and where it came from."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from ringdike._errors import KeyPath, path_text, value_text
from ringdike._model.fields import fields_of
from ringdike._model.parts import Part, Spec
from ringdike._model.units import Units
from ringdike._spec.changes import Changes
from ringdike._spec.declared import unit_of
from ringdike._spec.load import Reading
from ringdike._spec.rules import locked_paths
from ringdike._spec.source import bare, within

_MOST_SHOWN = 6


@attrs.frozen
class Explained:
    """A value in the study's units. `origin` is a file, or "default"."""

    path: str
    value: str
    origin: str
    locked_by: str


def explain(reading: Reading) -> Iterator[Explained]:
    study, locks = reading.study, locked_paths(reading.study)
    if study.elements:
        study = study.with_system(study.system)
    for path, value, unit in _values(study, (), ""):
        written, column = within(reading.text, path), reading.reader.file_columns.get(path)
        origin = reading.origin(path) if written is not None or column else "default"
        origin += f" ({column.place(None)})" if column else ""
        lock = next((locks[path[:depth]] for depth in range(1, len(path) + 1) if path[:depth] in locks), "")
        if origin != "default" or lock or not (value is None or (isinstance(value, str | tuple) and not value)):
            shown = _shown(bare(written) if path == ("report", "logo") else value, unit, study.units)
            yield Explained(path_text(path), shown, origin, lock)


def _values(value: Any, path: KeyPath, unit: str) -> Iterator[tuple[KeyPath, Any, str]]:
    if isinstance(value, Spec):
        if isinstance(value, Part) and not hasattr(value, "_keyed_by_kind"):
            yield (*path, "kind"), value.kind, ""
        for name, field in fields_of(type(value)).items():
            yield from _values(getattr(value, name), (*path, name), unit_of(field, unit))
    elif isinstance(value, Changes):
        yield from _values(bare(value.values), path, "")
    elif isinstance(value, Mapping) or (isinstance(value, tuple) and any(isinstance(item, Spec) for item in value)):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _values(item, (*path, key), unit)
    else:
        yield path, value, unit


def _shown(value: Any, unit: str, units: Units) -> str:
    def one(item: Any) -> str:
        if isinstance(item, tuple | list | np.ndarray):
            more = f", … {len(item)} values" if len(item) > _MOST_SHOWN else ""
            return f"[{', '.join(map(one, item[:_MOST_SHOWN]))}{more}]"
        return f"{item / units.scale(unit):.12g}" if isinstance(item, float) else value_text(item)

    return "not set" if value is None else f"{one(value)} {units.label(unit)}".rstrip()
