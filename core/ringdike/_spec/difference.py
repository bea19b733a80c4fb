"""Compare built values. Parts hold arrays, so `==` compares them by identity only."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ringdike._errors import KeyPath
from ringdike._model.parts import Spec
from ringdike._spec.changes import Changes
from ringdike._spec.declared import values_of
from ringdike._spec.source import bare


def first_difference(value: Any, expected: Any) -> KeyPath | None:
    """The path to the first place where two built values differ; None if they agree."""
    if value is expected:
        return None
    if isinstance(value, Changes) and isinstance(expected, Changes):
        return None if bare(value.values) == bare(expected.values) else ()
    if isinstance(value, Spec) and type(value) is type(expected):
        value, expected = values_of(value), values_of(expected)
    if isinstance(value, tuple) and isinstance(expected, tuple) and len(value) == len(expected):
        value, expected = dict(enumerate(value)), dict(enumerate(expected))
    if isinstance(value, Mapping) and isinstance(expected, Mapping):
        for key in {**expected, **value}:
            if (below := first_difference(value.get(key), expected.get(key))) is not None:
                return (key, *below)
        return None
    if isinstance(value, np.ndarray) or isinstance(expected, np.ndarray):
        alike = isinstance(value, np.ndarray) and isinstance(expected, np.ndarray) and value.shape == expected.shape
        same = alike and np.allclose(value, expected, 1e-12, 0, equal_nan=True)
    elif isinstance(value, float) and isinstance(expected, float):
        same = math.isclose(value, expected, rel_tol=1e-12)  # "3%" and 0.03 may differ in the last digit.
    else:
        same = value == expected
    return None if same else ()
