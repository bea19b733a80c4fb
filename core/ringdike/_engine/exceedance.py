"""From weighted cases to exceedance curves and to the distribution of a year's loss."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from ringdike._engine.sums import spread
from ringdike._model.events import Basis, at_least_once
from ringdike._model.fields import Array

_ROUNDING = 1e-9
_BINS = 2**16


class Exceedance:
    """How often an event's value, such as a level or a loss, is passed. Weights are those of `Events`."""

    def __init__(self, values: ArrayLike, weights: ArrayLike, basis: Basis) -> None:
        flat, weight = (np.ravel(array) for array in np.broadcast_arrays(values, weights))
        kept = (weight > 0) & np.isfinite(flat)
        order = np.argsort(-flat[kept])
        self.basis = basis
        self.values: Array = flat[kept][order]
        """In falling order."""
        self.weights: Array = weight[kept][order]
        self._reached = np.concatenate([[0.0], np.cumsum(self.weights)])

    def frequency(self, value: ArrayLike) -> Array:
        """The expected number of events a year that pass a value: one over its return period."""
        return self._reached[np.searchsorted(-self.values, np.negative(value), side="left")]

    def probability(self, value: ArrayLike) -> Array:
        """The probability that an event passes a value in a year."""
        return at_least_once(self.frequency(value), self.basis)

    def at_return_period(self, years: ArrayLike, otherwise: float = 0.0) -> Array:
        """The highest value that is reached once in so many years; `otherwise` if no event is that frequent."""
        position = np.searchsorted(self._reached[1:], (1 - _ROUNDING) / np.asarray(years, dtype=float))
        return np.append(self.values, otherwise)[position]

    def curve(self, points: int = 200, rarest: float = 1e-9) -> tuple[Array, Array, Array]:
        """Rising values, with the frequency and the annual probability of reaching each, for a table.

        The points are spread over both the values and the logarithm of the frequency, down to `rarest`
        or a thousandth of the highest frequency.
        """
        if not len(self.values):
            return np.empty(0), np.empty(0), np.empty(0)
        total = self._reached[-1]
        values = np.unique(self.at_return_period(1 / np.geomspace(min(rarest, total / 1000), total, points // 2)))
        even = np.searchsorted(-self.values, -np.linspace(values[0], values[-1], points // 2), side="right") - 1
        values = np.union1d(values, self.values[even.clip(0)])
        frequency = self._reached[np.searchsorted(-self.values, -values, side="right")]
        return values, frequency, at_least_once(frequency, self.basis)


class LossDistribution(Exceedance):
    """The losses of single events, and from them the distribution of a year's summed loss.

    With one event a year the two are the same. With Poisson events the sum is compound Poisson.
    """

    def __init__(self, values: ArrayLike, weights: ArrayLike, basis: Basis) -> None:
        super().__init__(values, np.where(np.greater(values, 0), weights, 0.0), basis)

    @functools.cached_property
    def mean(self) -> float:
        """The expected annual loss."""
        return float(self.values @ self.weights)

    @property
    def std(self) -> float:
        """The standard deviation of a year's loss."""
        square = self.values**2 @ self.weights
        return float(square if self.basis == "poisson" else np.maximum(square - self.mean**2, 0.0)) ** 0.5

    def annual_exceedance(self, loss: ArrayLike) -> Array:
        """The probability that a year's summed loss passes a value."""
        most = float(np.asarray(loss).max(initial=0.0))
        if self.basis != "poisson" or not len(self.values) or most <= 0:
            return self.probability(loss)
        step, passed = self._summed(most)
        summed = passed[(np.clip(loss, 0, None) / step + 0.5).astype(int)]
        return np.clip(summed, self.probability(loss), self.probability(0.0))

    def value_at_risk(self, confidence: float) -> float:
        """The least annual loss that is passed with a probability of 1 - confidence at most."""
        return self._tail(confidence)[0]

    def tail_mean(self, confidence: float) -> float:
        """The mean annual loss in the worst 1 - confidence of years."""
        value, excess = self._tail(confidence)
        return value + excess / (1 - confidence)

    def _tail(self, confidence: float) -> tuple[float, float]:
        """The value at risk, and the expected annual loss in excess of it."""
        allowed = (1 - confidence) * (1 + _ROUNDING)
        position = np.searchsorted(at_least_once(self._reached[1:], self.basis), allowed, side="right")
        value = float(np.append(self.values, 0.0)[position])
        if self.basis != "poisson" or value == 0:
            return value, float(np.maximum(self.values - value, 0) @ self.weights)
        most = 2 * value  # The sum is at least the largest event, so the search starts from there.
        while (summed := self._summed(most))[1][-1] > allowed:
            most *= 4
        step, passed = summed
        bins = int(np.argmax(passed <= allowed))
        return bins * step, max(self.mean - float(passed[:bins].sum()) * step, 0.0)

    def _summed(self, most: float) -> tuple[float, Array]:
        """A step, and the chance that a year's sum passes each multiple of it up to `most`, by FFT."""
        step = most / _BINS
        position = np.minimum(self.values / step, _BINS + 1)
        rates = spread(position[None], self.weights[None], _BINS + 3)[0]
        size = 4 * _BINS
        damping = np.exp(-20.0 * np.arange(_BINS + 3) / size)  # Keeps large sums from wrapping round.
        transform = np.fft.rfft(rates * damping, size) - rates.sum()
        change = np.fft.irfft(np.expm1(transform), size)[: _BINS + 1] / damping[: _BINS + 1]
        return step, np.maximum(-np.cumsum(change), 0.0)
