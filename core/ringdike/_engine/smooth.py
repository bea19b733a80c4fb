"""Fill in the years between a few computed ones, where the figures show that this is safe.

Sampling repeats a study thousands of times, and most studies change smoothly from year to year.
"""

import functools

import attrs
import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ringdike._engine.annual import Annual, Years
from ringdike._model.fields import Array

_FEWEST_YEARS = 40
_KNOWN = 12
_DEGREE = 8  # Three fewer coefficients than years, so that a kink or a jump shows as a misfit.
_MISFIT = 1e-5


@functools.cache
def _plan(count: int) -> tuple[NDArray[np.int64], Array]:
    """Which of so many years to compute (Chebyshev points), and the fit from those to all."""
    known = np.round((count - 1) * (1 - np.cos(np.linspace(0, np.pi, _KNOWN))) / 2).astype(np.int64)
    basis = chebyshev.chebvander(np.linspace(-1, 1, count), _DEGREE)
    return known, np.asarray(basis @ np.linalg.pinv(basis[known]), dtype=np.float64)


def can_fill_in(years: Years) -> bool:
    """Whether they follow each other, and are enough to save work."""
    return len(years) >= _FEWEST_YEARS and not np.count_nonzero(years[1:] - years[:-1] - 1)


def years_to_compute(years: Years) -> Years:
    return years[_plan(len(years))[0]]


def filled_in(computed: Annual, years: Years) -> Annual | None:
    """All years, by a polynomial in each figure's logarithm; None if one misses a computed year by 0.001%."""
    known, fit = _plan(len(years))
    fields = {name: value for name, value in attrs.asdict(computed, recurse=False).items() if name != "years"}
    values = np.array(
        [row for each in fields.values() for row in (each.values() if isinstance(each, dict) else [each])]
    )
    zero = values == 0
    if (zero != zero[:, :1]).any():
        return None
    logarithm = np.log(values + zero)
    fitted = logarithm @ fit.T
    if np.abs(fitted[:, known] - logarithm).max() > _MISFIT:
        return None
    ceiling = np.where(values.max(axis=1, keepdims=True) > 1, np.inf, ~zero[:, :1])  # A probability stays one.
    rows = iter(np.minimum(np.exp(fitted), ceiling))
    for name, each in fields.items():
        fields[name] = {key: next(rows) for key in each} if isinstance(each, dict) else next(rows)
    return Annual(years=years, **fields)
