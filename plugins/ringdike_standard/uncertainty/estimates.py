"""Scrambled Sobol points, and statistics with standard errors from the differences between the scrambles."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import ringdike as rd
from ringdike_standard.uncertainty.unknowns import EDGE

SCRAMBLES = 16
OF_A_FIGURE, OF_A_COLUMN = "{}: standard error", "±"
"""Labels of standard errors."""


class Estimate(NamedTuple):
    value: Any
    error: Any


def rounded_up(samples: int) -> int:
    """Sobol points are even only in powers of two."""
    return 1 << (samples - 1).bit_length()


def sobol_points(samples: int, dimensions: int, rng: np.random.Generator) -> rd.Array:
    """Shares from 0 to 1, as (scramble, point, dimension). Only the scrambles are independent of each other."""
    from scipy.stats import qmc

    power = (rounded_up(samples) // SCRAMBLES).bit_length() - 1
    scrambles = [qmc.Sobol(max(dimensions, 1), bits=30, rng=each).random_base2(power) for each in rng.spawn(SCRAMBLES)]
    return np.array(scrambles)[..., :dimensions] + EDGE  # The middle of each cell.


def estimate(values: rd.Array, statistic: Callable[[rd.Array], ArrayLike]) -> Estimate:
    """A statistic over the first axis of all points, from values given as (scramble, point, ...).

    The error is the jackknife's, leaving out one scramble at a time. Where the statistic is undefined, it is NaN.
    """

    return _jackknife(lambda kept: statistic(values[kept].reshape(-1, *values.shape[2:])), len(values))


def _jackknife(statistic_of: Callable[[NDArray[np.intp]], ArrayLike], scrambles: int) -> Estimate:
    every = np.arange(scrambles)
    with np.errstate(invalid="ignore", divide="ignore"):
        others = np.array([statistic_of(np.delete(every, index)) for index in every])
        error = (others - others[0]).std(axis=0) * math.sqrt(scrambles - 1)
        return Estimate(np.asarray(statistic_of(every))[()], error[()])


def mean(values: rd.Array) -> Estimate:
    return estimate(values.mean(axis=1, keepdims=True), lambda pooled: pooled.mean(axis=0))


def chance(holds: ArrayLike) -> Estimate:
    """The share of points at which something holds. It is never known closer than to one point."""
    flags = np.asarray(holds, dtype=float)
    value, error = mean(flags)
    return Estimate(value, np.maximum(error, 1 / (flags.shape[0] * flags.shape[1])))


def quantiles(values: rd.Array, shares: ArrayLike) -> Estimate:
    """With the shares on the first axis. A value that is undefined in one sample has no quantiles."""
    by_column = np.moveaxis(values, (0, 1), (-2, -1)).copy()  # Sorting along the last axis is several times as quick.

    def of(kept: NDArray[np.intp]) -> rd.Array:
        rows = by_column.take(kept, axis=-2).reshape(*values.shape[2:], len(kept) * values.shape[1])
        rows.sort()
        return of_sorted(np.moveaxis(rows, -1, 0), shares)

    return _jackknife(of, len(values))


def of_sorted(values: rd.Array, shares: ArrayLike, size: int | None = None) -> rd.Array:
    """Quantiles of values that rise along the first axis, each standing for the middle of its slice.

    With `size`, the first value is repeated until there are so many.
    """
    size = size or len(values)
    position = np.clip(np.multiply(shares, size) - 0.5 - (size - len(values)), 0, len(values) - 1)
    low, high = values[np.floor(position).astype(int)], values[np.ceil(position).astype(int)]
    between = low + (high - low) * (position % 1).reshape(-1, *[1] * (values.ndim - 1))
    return np.where(np.isnan(values[-1]), np.nan, between)


def columns(**estimates: Estimate) -> dict[str, Any]:
    """Each value under its name, followed by its standard error."""
    return {
        key: each for name, pair in estimates.items() for key, each in zip((name, f"{name}_error"), pair, strict=True)
    }


def with_errors(labels: dict[str, str], wording: str = "{}") -> dict[str, str]:
    """Units or labels by name, and the same for the standard errors."""
    return labels | {f"{name}_error": wording.format(label) for name, label in labels.items()}


def warn_if_rough(label: str, found: Estimate) -> None:
    if found.error > 0.05 * abs(found.value):
        rd.warn(
            f"{label}: the standard error of the mean is {found.error / abs(found.value or found.error):.0%} of it, "
            "and may itself be too low where a few samples dominate. Take more samples."
        )
