"""A quick way through the commonest change, which sampling repeats thousands of times: numbers for numbers."""

import functools
from collections.abc import Mapping
from typing import Any, TypeVar

import attrs

from ringdike._errors import InputError
from ringdike._model.fields import Shape, fields_of, shape_of
from ringdike._model.parts import Spec
from ringdike._model.units import Units
from ringdike._model.validation import value_problems
from ringdike._spec.declared import unit_of
from ringdike._spec.paths import parse_path

S = TypeVar("S", bound=Spec)


class _NotSimple(Exception):
    """The reader has to make this change, or to say what is wrong with it."""


def with_numbers(target: S, values: Mapping[str, Any], units: Units) -> S | None:
    """A checked copy with these numbers in fields of tables; None for any other change, and for a faulty one."""
    tree: dict[Any, Any] = {}
    try:
        for path, value in values.items():
            *keys, last = parse_path(path)
            branch = tree
            for key in keys:
                if not isinstance(branch := branch.setdefault(key, {}), dict):
                    return None
            if type(value) not in (float, int) or last in branch:
                return None
            branch[last] = float(value)
        return _table(target, tree, "", units)
    except (_NotSimple, InputError, OverflowError):
        return None


def _changed(old: Any, new: Any, shape: Shape, unit: str, units: Units) -> Any:
    if isinstance(new, float) and shape.form in ("number", "number-or-part"):
        return new * units.scale(unit)
    if isinstance(new, dict) and isinstance(old, Spec):
        return _table(old, new, unit, units)
    if isinstance(new, dict) and shape.form == "mapping" and old is not None and new.keys() <= old.keys():
        inner = shape_of(shape.inner)
        return {**old, **{key: _changed(old[key], each, inner, unit, units) for key, each in new.items()}}
    raise _NotSimple


def _table(old: S, tree: dict[Any, Any], unit: str, units: Units) -> S:
    """The fields that stay were checked when `old` was built; the new ones are checked here, and then the whole."""
    cls: type = type(old)
    fields, names = fields_of(cls), _copied(cls)
    if names is None or not tree.keys() <= fields.keys():
        raise _NotSimple
    copy = object.__new__(type(old))
    try:
        vars(copy).update({name: vars(old)[name] for name in names})
    except KeyError:  # It could not be read in full.
        raise _NotSimple from None
    for name, new in tree.items():
        shape, meta = fields[name].shape, fields[name].meta
        value = _changed(getattr(old, name), new, shape, unit_of(fields[name], unit), units)
        if _holds_numbers(new, value) and any(value_problems(value, shape, meta, ())):
            raise _NotSimple
        vars(copy)[name] = value
    if any(copy.check()):
        raise _NotSimple
    return copy


def _holds_numbers(new: Any, value: Any) -> bool:
    """Whether a field got a new number of its own. The tables in it have checked theirs."""
    return not isinstance(value, Spec) and (
        isinstance(new, float) or any(_holds_numbers(each, value[key]) for key, each in new.items())
    )


@functools.cache
def _copied(cls: Any) -> tuple[str, ...] | None:
    """The attributes that make up a table; None if its class does more than usual when one is built."""
    fields = attrs.fields(cls)
    usual = cls.__attrs_post_init__ is Spec.__attrs_post_init__
    plain = all(each.init and not each.validator and not each.converter for each in fields)
    return tuple(each.name for each in fields) if usual and plain else None
