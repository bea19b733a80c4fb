"""Probability distributions, for uncertain inputs anywhere in a study.

`mean` and `std` are always the moments of the variable itself, never of its logarithm.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import Problem
from ringdike._model.distribution import Distribution
from ringdike._model.fields import Array, field, part

__all__ = ["GEV", "Exponential", "Gumbel", "Lognormal", "Normal", "Triangular", "Truncated", "Uniform", "Weibull"]


@part
class _OfNormal(Distribution):
    """A rising function of a standard normal variable."""

    def _to_normal(self, x: Array) -> Array:
        raise NotImplementedError

    def cdf(self, x: ArrayLike) -> Array:
        from scipy.special import ndtr

        return ndtr(self._to_normal(np.asarray(x, dtype=float)))

    def sf(self, x: ArrayLike) -> Array:
        from scipy.special import ndtr

        return ndtr(-self._to_normal(np.asarray(x, dtype=float)))

    def ppf(self, probability: ArrayLike) -> Array:
        from scipy.special import ndtri

        return self.from_normal(ndtri(probability))

    def isf(self, probability: ArrayLike) -> Array:
        from scipy.special import ndtri

        return self.from_normal(-ndtri(probability))


@part
class Normal(_OfNormal):
    """The normal distribution."""

    kind = "normal"
    mean: float = field("Mean.", unit="same")
    std: float = field("Standard deviation.", unit="same", above=0)

    def _to_normal(self, x: Array) -> Array:
        return (x - self.mean) / self.std

    def from_normal(self, u: ArrayLike) -> Array:
        return self.mean + self.std * np.asarray(u)

    def moments(self) -> tuple[float, float]:
        return self.mean, self.std


@part
class Lognormal(_OfNormal):
    """The lognormal distribution, by the mean and standard deviation of the variable itself."""

    kind = "lognormal"
    mean: float = field("Mean.", unit="same", above=0)
    std: float = field("Standard deviation.", unit="same", above=0)

    def check(self) -> Iterator[Problem]:
        if not 1e-100 < self.std / self.mean < 1e100:
            yield Problem("std", "is out of all proportion to the mean", "give it in the same unit as the mean")

    @property
    def _log_std(self) -> float:
        """The standard deviation of the logarithm."""
        return math.sqrt(math.log1p((self.std / self.mean) ** 2))

    @property
    def _log_mean(self) -> float:
        """The mean of the logarithm."""
        return math.log(self.mean) - self._log_std**2 / 2

    def _to_normal(self, x: Array) -> Array:
        with np.errstate(divide="ignore"):
            return (np.log(np.maximum(x, 0)) - self._log_mean) / self._log_std

    def from_normal(self, u: ArrayLike) -> Array:
        return np.exp(self._log_mean + self._log_std * np.asarray(u))

    def moments(self) -> tuple[float, float]:
        return self.mean, self.std


@part
class _OfMaxima(Distribution):
    """The extreme-value family: cdf = exp(-t), with t = (1 + shape·(x - location)/scale)^(-1/shape)."""

    def _parameters(self) -> tuple[float, float, float]:
        raise NotImplementedError

    def _rate(self, x: ArrayLike) -> Array:
        location, scale, shape = self._parameters()
        reduced = (np.asarray(x, dtype=float) - location) / scale
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(-np.log1p(np.maximum(shape * reduced, -1)) / shape if abs(shape) > 1e-12 else -reduced)

    def _at_rate(self, rate: Array) -> Array:
        location, scale, shape = self._parameters()
        reduced = -np.log(rate)
        return location + scale * (np.expm1(shape * reduced) / shape if abs(shape) > 1e-12 else reduced)

    def cdf(self, x: ArrayLike) -> Array:
        return np.exp(-self._rate(x))

    def sf(self, x: ArrayLike) -> Array:
        return -np.expm1(-self._rate(x))

    def ppf(self, probability: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return self._at_rate(-np.log(probability))

    def isf(self, probability: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return self._at_rate(-np.log1p(np.negative(probability)))

    def from_normal(self, u: ArrayLike) -> Array:
        from scipy.special import log_ndtr

        return self._at_rate(np.maximum(-log_ndtr(u), np.finfo(float).tiny))


@part
class Gumbel(_OfMaxima):
    """The Gumbel distribution of maxima, by its mean and standard deviation."""

    kind = "gumbel"
    mean: float = field("Mean.", unit="same")
    std: float = field("Standard deviation.", unit="same", above=0)

    def _parameters(self) -> tuple[float, float, float]:
        scale = self.std * math.sqrt(6) / math.pi
        return self.mean - np.euler_gamma * scale, scale, 0.0

    def moments(self) -> tuple[float, float]:
        return self.mean, self.std


@part
class GEV(_OfMaxima):
    """The generalised extreme-value distribution."""

    kind = "gev"
    location: float = field("Location.", unit="same")
    scale: float = field("Scale.", unit="same", above=0)
    shape: float = field(
        "Shape; below zero the upper tail is bounded. SciPy's c has the opposite sign.", minimum=-10, maximum=10
    )

    def _parameters(self) -> tuple[float, float, float]:
        return self.location, self.scale, self.shape

    def moments(self) -> tuple[float, float]:
        if abs(self.shape) < 0.01:  # The closed form cancels here.
            return super().moments()
        first, second = (math.gamma(1 - k * self.shape) if k * self.shape < 1 else math.inf for k in (1, 2))
        spread = math.sqrt(second - first**2) if second < math.inf else math.inf
        return self.location + self.scale * (first - 1) / self.shape, self.scale * spread / abs(self.shape)


@part
class _OfLifetimes(Distribution):
    """The Weibull family: sf = exp(-((x - location)/scale)^shape)."""

    def _parameters(self) -> tuple[float, float, float]:
        raise NotImplementedError

    def _exposure(self, x: ArrayLike) -> Array:
        location, scale, shape = self._parameters()
        return (np.maximum(np.subtract(x, location), 0) / scale) ** shape

    def _at_exposure(self, exposure: Array) -> Array:
        location, scale, shape = self._parameters()
        return location + scale * exposure ** (1 / shape)

    def cdf(self, x: ArrayLike) -> Array:
        return -np.expm1(-self._exposure(x))

    def sf(self, x: ArrayLike) -> Array:
        return np.exp(-self._exposure(x))

    def ppf(self, probability: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return self._at_exposure(-np.log1p(np.negative(probability)))

    def isf(self, probability: ArrayLike) -> Array:
        with np.errstate(divide="ignore"):
            return self._at_exposure(-np.log(probability))

    def from_normal(self, u: ArrayLike) -> Array:
        from scipy.special import log_ndtr

        return self._at_exposure(-log_ndtr(np.negative(u)))

    def moments(self) -> tuple[float, float]:
        location, scale, shape = self._parameters()
        first, second = math.gamma(1 + 1 / shape), math.gamma(1 + 2 / shape)
        return location + scale * first, scale * math.sqrt(second - first**2)


@part
class Exponential(_OfLifetimes):
    """The exponential distribution, from zero."""

    kind = "exponential"
    mean: float = field("Mean.", unit="same", above=0)

    def _parameters(self) -> tuple[float, float, float]:
        return 0.0, self.mean, 1.0


@part
class Weibull(_OfLifetimes):
    """The Weibull distribution."""

    kind = "weibull"
    scale: float = field("Scale.", unit="same", above=0)
    shape: float = field("Shape.", minimum=0.02, maximum=10_000)
    location: float = field("Lower bound.", default=0.0, unit="same")

    def _parameters(self) -> tuple[float, float, float]:
        return self.location, self.scale, self.shape


def _order_problems(lower: float, upper: float) -> Iterator[Problem]:
    if upper <= lower:
        yield Problem("upper", "is not above lower", "swap them, or give a plain number")


@part
class Uniform(Distribution):
    """Equally likely between two bounds."""

    kind = "uniform"
    lower: float = field("Lower bound.", unit="same")
    upper: float = field("Upper bound.", unit="same")

    def check(self) -> Iterator[Problem]:
        return _order_problems(self.lower, self.upper)

    def cdf(self, x: ArrayLike) -> Array:
        return np.clip(np.subtract(x, self.lower) / (self.upper - self.lower), 0, 1)

    def ppf(self, probability: ArrayLike) -> Array:
        return self.lower + (self.upper - self.lower) * np.asarray(probability)

    def from_normal(self, u: ArrayLike) -> Array:
        from scipy.special import ndtr

        return self.ppf(ndtr(u))

    def moments(self) -> tuple[float, float]:
        return (self.lower + self.upper) / 2, (self.upper - self.lower) / math.sqrt(12)


@part
class Triangular(Distribution):
    """A triangle between two bounds."""

    kind = "triangular"
    lower: float = field("Lower bound.", unit="same")
    mode: float = field("Most likely value.", unit="same")
    upper: float = field("Upper bound.", unit="same")

    def check(self) -> Iterator[Problem]:
        yield from _order_problems(self.lower, self.upper)
        if not self.lower <= self.mode <= self.upper:
            yield Problem("mode", "lies outside the bounds", "give a value from lower to upper")

    def cdf(self, x: ArrayLike) -> Array:
        width, left, right = self.upper - self.lower, self.mode - self.lower, self.upper - self.mode
        before = np.clip(np.subtract(x, self.lower), 0, left)
        after = np.clip(np.subtract(x, self.mode), 0, right)
        return (before**2 / (left or 1) + after * (2 * right - after) / (right or 1)) / width

    def ppf(self, probability: ArrayLike) -> Array:
        share, width, left = np.asarray(probability), self.upper - self.lower, self.mode - self.lower
        rising = self.lower + np.sqrt(share * width * left)
        falling = self.upper - np.sqrt((1 - share) * width * (self.upper - self.mode))
        return np.where(share * width < left, rising, falling)

    def moments(self) -> tuple[float, float]:
        width, left = self.upper - self.lower, self.mode - self.lower
        return (self.lower + self.mode + self.upper) / 3, math.sqrt((width**2 + left**2 - width * left) / 18)


@part
class Truncated(Distribution):
    """Another distribution, given that it lies within bounds."""

    kind = "truncated"
    of: Distribution = field("The distribution before truncation.", unit="same")
    lower: float | None = field("Lower bound, if any.", default=None, unit="same")
    upper: float | None = field("Upper bound, if any.", default=None, unit="same")

    def check(self) -> Iterator[Problem]:
        if self.lower is None and self.upper is None:
            yield Problem((), "has no bound", "give lower, upper or both")
        elif not self._between(*self._bounds) > 0:
            yield Problem((), "has no probability between its bounds", "widen them, with lower below upper")

    @property
    def _bounds(self) -> tuple[float, float]:
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper

    def _between(self, low: ArrayLike, high: ArrayLike) -> Array:
        """The untruncated probability of an interval, from the tail that keeps its digits."""
        below = self.of.cdf(low)
        return np.where(below > 0.5, self.of.sf(low) - self.of.sf(high), self.of.cdf(high) - below)

    def _quantile(self, below: Array, above: Array) -> Array:
        low, high = self._bounds
        mass = self._between(low, high)
        under, over = self.of.cdf(low) + mass * below, self.of.sf(high) + mass * above
        value = np.where(under < over, self.of.ppf(np.minimum(under, 0.5)), self.of.isf(np.minimum(over, 0.5)))
        return value.clip(low, high)

    def cdf(self, x: ArrayLike) -> Array:
        return self._between(self._bounds[0], np.clip(x, *self._bounds)) / self._between(*self._bounds)

    def sf(self, x: ArrayLike) -> Array:
        return self._between(np.clip(x, *self._bounds), self._bounds[1]) / self._between(*self._bounds)

    def ppf(self, probability: ArrayLike) -> Array:
        return self._quantile(np.asarray(probability), 1 - np.asarray(probability))

    def isf(self, probability: ArrayLike) -> Array:
        return self._quantile(1 - np.asarray(probability), np.asarray(probability))
