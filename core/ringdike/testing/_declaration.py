"""What holds for a part of any interface: it is described, and survives a spec file and another process."""

import pickle
from collections.abc import Mapping
from typing import Any

import numpy as np
import tomli
import tomli_w

from ringdike._errors import path_text
from ringdike._model.fields import fields_of
from ringdike._model.parts import Part, Spec
from ringdike._model.study import Study
from ringdike._plugins import registry
from ringdike._plugins.declaration import declaration_fault
from ringdike._spec.changes import Changes
from ringdike._spec.declared import values_of
from ringdike._spec.difference import first_difference
from ringdike._spec.layered import LayeredReader
from ringdike._spec.schema import schema_problems, table_schema
from ringdike._spec.source import Source, bare
from ringdike.testing._calls import Breach, require


def check_declaration(part: Part, study: Study) -> None:
    cls = type(part)
    require(not (fault := declaration_fault(cls)), f"cannot be registered: {fault}")
    require(cls.__doc__, "has no docstring, which `ringdike kinds` and the schema show")
    for name, field in fields_of(cls).items():
        require(field.meta.doc, f"does not describe its field {name}; declare it with ringdike.field")
    said = part.conventions()
    require(all(isinstance(text, str) for pair in said.items() for text in pair), "has conventions that are not text")
    _check_round_trip(part, study._source)
    try:
        copy = pickle.loads(pickle.dumps(part))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise Breach(f"cannot be pickled for other processes ({error}); define it at a module's top level") from None
    require(first_difference(copy, part) is None, "is not the same after pickling")


def _check_round_trip(part: Part, source: Source) -> None:
    try:
        table = tomli.loads(tomli_w.dumps(_as_text(part)))
    except TypeError as error:
        raise Breach(f"holds a value that a spec cannot ({error})") from None
    for problem in schema_problems(table, table_schema(type(part), registry(source.plugins))):
        raise Breach(f"does not fit its own schema: {problem}")
    reader = LayeredReader(Source(folder=source.folder, units=source.units.replace(length="m"), plugins=source.plugins))
    copy = reader.read(table, type(part))
    for problem in reader.problems:
        raise Breach(f"cannot be read back from its own values: {problem}")
    differs = first_difference(copy, part)
    require(differs is None, f"has another {path_text(differs or ())} when it is written to a spec and read back")


def _as_text(value: Any) -> Any:
    if isinstance(value, Spec):
        return _as_text(values_of(value))
    if isinstance(value, Changes):
        return bare(value.values)
    if isinstance(value, Mapping):
        return {key: _as_text(item) for key, item in value.items() if item is not None}
    if isinstance(value, tuple | list):
        return [_as_text(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
