"""Interval arithmetic: bounds on an operation's value from bounds on its operands. NaN means that none is known."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ringdike._model.fields import Array

_RISING = (np.add, np.minimum, np.maximum, np.sqrt, np.exp, np.log)
_UNKNOWN = np.full(2, np.nan)


def bounded(operation: Callable[..., Any], *operands: Array) -> Array:
    """The least and the greatest value of one of a formula's operations, given those of each operand."""
    first, last = operands[0], operands[-1]
    if np.isnan(operands).any():
        return _UNKNOWN
    if operation in _RISING:
        return np.asarray(operation(*operands))
    if operation is np.negative:
        return -first[::-1]
    if operation is np.subtract:
        return first - last[::-1]
    if operation is np.abs:
        return np.array([max(first[0], -first[1], 0), np.abs(first).max()])
    if operation in (np.sin, np.cos):
        return np.array([-1.0, 1.0])
    if operation is np.multiply:  # An infinite bound is never reached, so zero times it is zero.
        return _span(np.nan_to_num(np.outer(first, last), nan=0.0, posinf=np.inf, neginf=-np.inf))
    if operation is np.divide and not last[0] <= 0 <= last[1]:
        return bounded(np.multiply, first, 1 / last[::-1])
    if operation is np.power:
        whole = last[0] == last[1] > 0 and last[0] % 1 == 0
        base = bounded(np.abs, first) if whole and last[0] % 2 == 0 else first
        if whole or base[0] >= 0:
            return _span(np.power.outer(base, last))
    return _UNKNOWN


def _span(values: Array) -> Array:
    return np.array([values.min(), values.max()])
