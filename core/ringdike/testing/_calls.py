"""Call a part's method, and watch what it does."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np

from ringdike._errors import path_text
from ringdike._model.parts import Spec
from ringdike._spec.changes import Changes
from ringdike._spec.declared import values_of
from ringdike._spec.difference import first_difference
from ringdike._spec.source import bare

T = TypeVar("T")


class Breach(Exception):
    """What a part does wrong, as the rest of a sentence that starts with its name."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Breach(otherwise)


def snapshot(value: Any) -> Any:
    """A copy of all the data in a value, as tables, tuples and arrays."""
    if isinstance(value, Changes):
        return snapshot(bare(value.values))
    if isinstance(value, Spec):
        return snapshot(values_of(value))
    if attrs.has(type(value)):
        return {each.name: snapshot(getattr(value, each.name)) for each in attrs.fields(type(value))}
    if isinstance(value, Mapping):
        return {key: snapshot(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return tuple(map(snapshot, value))
    return np.array(value) if isinstance(value, np.ndarray | float) else value


def twice(method: str, call: Callable[[], T], **inputs: object) -> T:
    """What a call returns, if it leaves its inputs alone and returns the same again."""
    before = snapshot(inputs)
    first = call()
    kept = snapshot(first)
    changed = first_difference(snapshot(inputs), before)
    require(changed is None, f"changes its input {path_text(changed or ())} in {method}; work on a copy")
    same = first_difference(snapshot(call()), kept) is None
    require(same, f"gives another answer when {method} is called again; draw random numbers from context.rng")
    return first
