"""The interface of a probability distribution. The kinds are in `ringdike.distributions`."""

import abc
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ringdike._model.fields import Array, part
from ringdike._model.parts import Part


@part
class Distribution(Part):
    """An uncertain number. Its parameters take the unit of the field or path that it stands for."""

    interface: ClassVar[str] = "distribution"

    @abc.abstractmethod
    def cdf(self, x: ArrayLike) -> Array:
        """P(X ≤ x)."""

    @abc.abstractmethod
    def ppf(self, probability: ArrayLike) -> Array:
        """The inverse of `cdf`."""

    def sf(self, x: ArrayLike) -> Array:
        """P(X > x). A kind with an unbounded upper tail overrides it, to keep rare values exact."""
        return 1 - self.cdf(x)

    def isf(self, probability: ArrayLike) -> Array:
        """The inverse of `sf`."""
        return self.ppf(1 - np.asarray(probability))

    def from_normal(self, u: ArrayLike) -> Array:
        """The value with the same rank as the standard normal value `u`."""
        from scipy.special import ndtr

        tail = np.maximum(ndtr(-np.abs(u)), np.finfo(float).tiny)
        return np.where(np.less(u, 0), self.ppf(tail), self.isf(tail))

    def moments(self) -> tuple[float, float]:
        """The mean and the standard deviation."""
        u = np.linspace(-12, 12, 4801)
        weight = np.exp(-u * u / 2)
        values = self.from_normal(u)
        mean = np.average(values, weights=weight)
        return float(mean), float(np.sqrt(np.average((values - mean) ** 2, weights=weight)))
