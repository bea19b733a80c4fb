"""Check a part's values against its declared fields, whether it came from a file or from Python."""

import math
import operator
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from ringdike._errors import KeyPath, Problem, suggest
from ringdike._model.fields import Meta, Shape, fields_of, shape_of

MOST_NAMES = 5000
_LARGEST = 1e30  # Far beyond any sum of money, and with room for products and squares.
_MOST_PER_COLUMN = 10
_BOUNDS = (
    ("minimum", operator.ge, "at least"),
    ("above", operator.gt, "above"),
    ("maximum", operator.le, "at most"),
    ("below", operator.lt, "below"),
)
EXPECTED = {
    "number": "a number",
    "integer": "a whole number",
    "flag": "true or false",
    "text": "text in quotes",
    "column": "a list of numbers",
    "labels": "a list of names",
    "list": "a list",
    "mapping": "a table of names and values",
    "changes": "a table of paths and values",
    "spec": "a table",
}
_TYPES: dict[str, Any] = {
    "number": (float, Real),
    "integer": (int, Integral),
    "flag": (bool, np.bool_),
    "text": str,
    "column": np.ndarray,
    "labels": tuple,
    "list": tuple,
    "mapping": Mapping,
}


class Unreadable:
    """Stands where a part could not be read, so that the rest of the study can still be checked."""


def coerced(value: Any, shape: Shape) -> Any:
    """Lists become tuples or read-only arrays, and a lone name becomes a tuple of one."""
    form = shape.form
    if value is None or form in ("number", "integer", "flag", "text", "choice", "spec"):
        return value
    if form == "column":
        if isinstance(value, np.ndarray) and value.dtype == float and not value.flags.writeable:
            return value
        try:
            array = np.array(value, dtype=float)
        except (TypeError, ValueError):
            return value
        array.flags.writeable = False
        return array
    if form in ("list", "labels") and isinstance(value, str):
        return (value,)
    if form in ("list", "labels") and isinstance(value, list | tuple | range | np.ndarray):
        if form == "labels":
            return tuple(value)
        return tuple(coerced(item, shape_of(shape.inner)) for item in value)
    if form == "mapping" and isinstance(value, Mapping):
        inner = shape_of(shape.inner)
        return dict(value) if inner.form == "spec" else {key: coerced(item, inner) for key, item in value.items()}
    if form == "changes" and isinstance(value, Mapping):
        return shape.type(value)
    return value


def field_problems(spec: object) -> Iterator[Problem]:
    """Wrong types, numbers out of bounds and ragged tables. Fields that could not be read are skipped."""
    lengths: dict[KeyPath, int] = {}
    for name, field in fields_of(type(spec)).items():
        if not hasattr(spec, name):
            continue
        value = getattr(spec, name)
        problems = list(value_problems(value, field.shape, field.meta, (name,)))
        yield from problems
        if value is not None and not problems and field.tabular:
            if isinstance(value, Mapping):
                lengths |= {(name, key): len(each) for key, each in value.items() if not isinstance(each, Unreadable)}
            else:
                lengths[(name,)] = len(value)
    if lengths:
        first, rows = next(iter(lengths.items()))
        for path, length in lengths.items():
            if length != rows:
                message = f"has {length} values, but {first[-1]} has {rows}"
                yield Problem(path, message, "give every column one value per row")


def value_problems(value: Any, shape: Shape, meta: Meta, path: KeyPath) -> Iterator[Problem]:
    form = shape.form
    if (value is None and shape.optional) or form == "any" or isinstance(value, Unreadable):
        return
    if form == "number-or-part":
        either = shape.inner if isinstance(value, shape.inner) else float
        yield from value_problems(value, shape_of(either), meta, path)
    elif form == "choice":
        if value not in shape.inner or isinstance(value, bool):
            names = list(map(str, shape.inner))
            remedy = suggest(value, names)
            if str(value) in names:
                remedy = "write it without quotes" if isinstance(value, str) else "write it in quotes"
            yield Problem(path, "is not one of the choices", remedy, value=value)
    elif not isinstance(value, _TYPES.get(form, shape.type)) or (isinstance(value, bool) and form != "flag"):
        expected = f"a {shape.type.__name__}" if form == "spec" else EXPECTED[form]
        yield Problem(path, "has the wrong type", f"give {expected}", value=value)
    elif form in ("number", "integer"):
        if problem := _number_problem(value, meta, path):
            yield problem
    elif form == "column":
        yield from _column_problems(value, meta, path)
    elif form == "mapping" and len(value) > MOST_NAMES:
        yield too_many(value, path)
    elif form in ("list", "mapping"):
        inner = shape_of(shape.inner)
        sound = inner.type if inner.form == "spec" else ()  # A table checked its own values when it was built.
        for key, item in value.items() if form == "mapping" else enumerate(value):
            if not isinstance(item, sound):
                yield from value_problems(item, inner, meta, (*path, key))


def too_many(named: Mapping[str, Any], path: KeyPath) -> Problem:
    message = f"has {len(named):,} entries, and the limit is {MOST_NAMES:,}"
    return Problem(path, message, "merge those that are alike, or split the study")


def _number_problem(value: float, meta: Meta, path: KeyPath) -> Problem | None:
    if not isinstance(value, int) and not math.isfinite(value):
        return Problem(path, "is not a finite number", "give a number", value=value)
    if all(getattr(meta, name) is None or holds(value, getattr(meta, name)) for name, holds, _ in _BOUNDS):
        if isinstance(value, float) and abs(value) > _LARGEST:
            return Problem(path, "is too large", f"give a number between -{_LARGEST:g} and {_LARGEST:g}", value=value)
        return None
    remedy = f"give a value that is {bounds_text(meta)}"
    if meta.unit == "length/year":
        remedy += ' m/year (millimetres are written "4 mm/year")'
    if not meta.unit and 1 in (meta.maximum, meta.below) and 1 <= value <= 100:
        remedy += f' (a percentage is written "{value:g}%")'
    return Problem(path, "is out of range", remedy, value=value)


def _column_problems(column: Any, meta: Meta, path: KeyPath) -> Iterator[Problem]:
    if column.ndim != 1 or not column.size:
        yield Problem(path, "holds no rows", "give a list of at least one number")
        return
    good = np.abs(column) <= _LARGEST
    for name, holds, _ in _BOUNDS:
        if getattr(meta, name) is not None:
            good &= holds(column, getattr(meta, name))
    if meta.blanks:
        good |= np.isnan(column)
    for row in np.flatnonzero(~good)[:_MOST_PER_COLUMN]:
        if problem := _number_problem(float(column[row]), meta, (*path, int(row))):
            yield problem


def bounds_text(meta: Meta) -> str:
    return " and ".join(
        f"{words} {getattr(meta, name):,.10g}" for name, _, words in _BOUNDS if getattr(meta, name) is not None
    )
