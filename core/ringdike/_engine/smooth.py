"""Fill in the years between a few computed ones, where the figures show that this is safe.

Sampling repeats a study thousands of times, and most studies change smoothly from year to year.
"""

import functools
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ringdike._engine.annual import Annual, combine
from ringdike._model.fields import Array

FEWEST_YEARS = 40
_KNOWN = 12
_DEGREE = 8  # Three fewer coefficients than years, so that a kink or a jump shows as a misfit.
_MISFIT = 1e-5


@functools.cache
def _plan(count: int) -> tuple[NDArray[np.int64], Array]:
    """Which of so many years to compute (Chebyshev points), and the fit from those to all."""
    known = np.round((count - 1) * (1 - np.cos(np.linspace(0, np.pi, _KNOWN))) / 2).astype(np.int64)
    basis = chebyshev.chebvander(np.linspace(-1, 1, count), _DEGREE)
    return known, basis @ np.linalg.pinv(basis[known])


def years_to_compute(years: NDArray[np.int64]) -> NDArray[np.int64]:
    return years[_plan(len(years))[0]]


def filled_in(computed: Annual, years: NDArray[np.int64]) -> Annual | None:
    """All years, by a polynomial in each figure's logarithm; None if one misses a computed year by 0.001%."""
    known, fit = _plan(len(years))

    def fill(arrays: list[Any]) -> Any:
        values = arrays[0]
        if values is computed.years:
            return years
        if not values.all():
            if values.any():
                raise ArithmeticError
            return np.zeros(len(years))
        logarithm = np.log(values)
        fitted = fit @ logarithm
        if np.abs(fitted[known] - logarithm).max() > _MISFIT:
            raise ArithmeticError
        return np.exp(fitted) if values.max() > 1 else np.exp(np.minimum(fitted, 0))

    try:
        return combine([computed], fill)
    except ArithmeticError:
        return None
