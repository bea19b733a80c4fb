"""Hydrographs, and the water that they drive over a weir.

A hydrograph is straight between its instants. Its arrays have the instant as their first axis.
"""

from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd

HOUR = 3600.0
_FLAT = 1e-6  # Metres; a segment that rises less is level.
_SAME = 1e-9  # Metres or seconds; a difference that only rounding makes.


@attrs.frozen(eq=False)
class Hydrograph:
    """Water levels in metres at times in seconds."""

    time: rd.Array
    level: rd.Array

    def at(self, moments: rd.Array) -> rd.Array:
        """The level at moments (moment, year, event). It is held beyond the ends."""
        index = sum((time <= moments for time in self.time[1:-1]), start=np.zeros((1, 1, 1), dtype=int))
        first, last, low, high = (
            np.take_along_axis(values, index + step, axis=0) for values in (self.time, self.level) for step in (0, 1)
        )
        return low + (high - low) * np.clip((moments - first) / np.maximum(last - first, _SAME), 0, 1)

    def sampled(self, samples: int) -> "Hydrograph":
        """The hydrograph at evenly spaced instants from its first to its last."""
        time = np.linspace(self.time[0], self.time[-1], samples)
        return Hydrograph(time, self.at(time))

    def first_reaches(self, level: rd.Array) -> rd.Array:
        """The moment at which it first reaches a level, or its own peak if that is lower."""
        level = np.minimum(level, self.level.max(axis=0))
        index = np.argmax(self.level >= level - _SAME, axis=0)[None]
        first, last, low, high = (
            np.take_along_axis(values, step, axis=0)[0]
            for values in (self.time, self.level)
            for step in (np.maximum(index - 1, 0), index)
        )
        return last - (last - first) * np.clip((high - level) / np.maximum(high - low, _SAME), 0, 1)

    def since(self, start: rd.Array) -> "Hydrograph":
        """The part from a moment on; earlier instants move to that moment."""
        return Hydrograph(np.maximum(self.time, start), np.where(self.time < start, self.at(start[None]), self.level))


def head_integral(hydrograph: Hydrograph, sill: rd.Array | float, top: rd.Array | float) -> rd.Array:
    """The exact integral over time of head^1.5, where head = max(min(level, top) - sill, 0), in m^1.5 s.

    Times a weir's coefficient and width it is the volume that passes in free flow.
    """
    head = np.maximum(np.minimum(hydrograph.level, top) - sill, 0)
    flow = head * np.sqrt(head)
    primitive = flow * (0.4 * head + np.maximum(hydrograph.level - top, 0))
    rise = np.diff(hydrograph.level, axis=0)
    flat = np.abs(rise) < _FLAT
    mean = np.where(flat, flow[1:], np.diff(primitive, axis=0) / np.where(flat, 1.0, rise))
    return (np.maximum(mean, 0) * np.diff(hydrograph.time, axis=0)).sum(axis=0)


def head_sum(
    samples: Hydrograph, sill: rd.Array | float, top: rd.Array | float, start: ArrayLike = -np.inf
) -> rd.Array:
    """The same as the time step times the sum over evenly spaced samples, from `start` on."""
    head = np.maximum(np.minimum(samples.level, top) - sill, 0)
    counts = samples.time >= np.subtract(start, 1e-6)
    return (head * np.sqrt(head) * counts).sum(axis=0) * (samples.time[1] - samples.time[0])


@rd.part
class Trapezoid(rd.Spec):
    """A storm that rises straight to its peak, holds it and falls. The defaults are those of Ayyub et al. (2009)."""

    duration: float = rd.field("Of the whole storm.", default=72.0, unit="hour", above=0, maximum=10_000)
    rising: float = rd.field("The share of it in which the water rises.", default=0.5, minimum=0, maximum=1)
    holding: float = rd.field("The share in which it stays at its peak.", default=0.15, minimum=0, maximum=1)

    def check(self) -> Iterator[rd.Problem]:
        if self.rising + self.holding > 1 + _SAME:
            yield rd.Problem("holding", "and rising sum to more than 1", "give shares of the duration")


def trapezoids(shape: Trapezoid, base: ArrayLike, peak: ArrayLike) -> Hydrograph:
    """The storms from `base` to `peak` and back, per (year, event)."""
    shares = np.array([0, shape.rising, min(shape.rising + shape.holding, 1), 1]).reshape(-1, 1, 1)
    low, high = np.broadcast_arrays(np.atleast_2d(base), peak)
    return Hydrograph(shares * shape.duration * HOUR, np.stack([low, high, high, low]))
