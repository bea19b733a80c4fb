"""Scrambled Sobol points, and statistics with standard errors from the differences between the scrambles."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_standard.uncertainty.unknowns import EDGE

SCRAMBLES = 16
OF_A_FIGURE, OF_A_COLUMN = "{}: standard error", "±"
"""Labels of standard errors."""
_REACH = 3  # Standard errors to either side of a quantile, over which the slope of the sorted values is taken.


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

    def pooled(some: rd.Array) -> rd.Array:
        return np.asarray(statistic(some.reshape(-1, *values.shape[2:])))

    with np.errstate(invalid="ignore", divide="ignore"):
        others = np.array([pooled(np.delete(values, index, axis=0)) for index in range(len(values))])
        error = (others - others[0]).std(axis=0) * math.sqrt(len(values) - 1)
        return Estimate(pooled(values)[()], error[()])


def mean(values: rd.Array) -> Estimate:
    return estimate(values.mean(axis=1, keepdims=True), lambda pooled: pooled.mean(axis=0))


def chance(holds: ArrayLike) -> Estimate:
    """The share of points at which something holds. It is never known closer than to one point."""
    flags = np.asarray(holds, dtype=float)
    value, error = mean(flags)
    return Estimate(value, np.maximum(error, 1 / (flags.shape[0] * flags.shape[1])))


def quantiles(values: rd.Array, shares: ArrayLike) -> Estimate:
    """With the shares on the first axis. A value that is undefined in one sample has no quantiles.

    The error is Woodruff's: that of the share of points below the quantile, read off the sorted values. The
    jackknife will not do here, since it sees only the gaps between the few values next to the quantile.
    """
    size, wanted = values.shape[0] * values.shape[1], np.reshape(shares, (-1, *[1] * (values.ndim - 2)))
    rising = np.moveaxis(values.reshape(size, *values.shape[2:]), 0, -1).copy()
    rising.sort()  # Along the last axis, which is several times as quick.
    rising = np.moveaxis(rising, -1, 0)
    with np.errstate(invalid="ignore"):
        found = of_sorted(rising, shares)
        error = np.array([chance(values <= each).error for each in found])
        below, above = (((wanted + side * error) * size - 0.5).clip(0, size - 1) for side in (-_REACH, _REACH))
        return Estimate(found, (_at(rising, above) - _at(rising, below)) / (above - below) * size * error)


def _at(values: rd.Array, position: rd.Array) -> rd.Array:
    """Straight between the rows, at positions that may differ from column to column."""
    position = position.clip(0, len(values) - 1)
    low, high = (np.take_along_axis(values, end(position).astype(int), axis=0) for end in (np.floor, np.ceil))
    return np.where(np.isnan(values[-1]), np.nan, low + (high - low) * (position % 1))


def of_sorted(values: rd.Array, shares: ArrayLike, size: int | None = None) -> rd.Array:
    """Quantiles of values that rise along the first axis, each standing for the middle of its slice.

    With `size`, the first value is repeated until there are so many.
    """
    size = size or len(values)
    position = np.multiply(shares, size) - 0.5 - (size - len(values))
    return _at(values, position.reshape(-1, *[1] * (values.ndim - 1)))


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
