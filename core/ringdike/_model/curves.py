"""Piecewise-linear curves, as tables give them."""

import functools
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import Problem
from ringdike._model.fields import Array

End = Literal["hold", "extend"]


@attrs.frozen(eq=False, slots=False)
class Curve:
    """Straight lines through points in rising order of x. Points that share an x make a step there."""

    x: Array
    y: Array

    @classmethod
    def through(cls, x: ArrayLike, y: ArrayLike) -> "Curve":
        """The curve through points in any order; it steps upwards where an x is repeated."""
        xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        order = np.lexsort((ys, xs))
        return cls(xs[order], ys[order])

    def __call__(self, at: ArrayLike, below: End = "hold", above: End = "hold") -> Array:
        """The curve's value. Beyond an end it holds the end's value, or extends the end's segment."""
        at = np.asarray(at, dtype=float)
        value = np.interp(at, self.x, self.y)
        if below == "extend" and (slope := self._slope(0, 1)):
            value = value + slope * np.minimum(at - self.x[0], 0)
        if above == "extend" and (slope := self._slope(-2, -1)):
            value = value + slope * np.maximum(at - self.x[-1], 0)
        return value

    @functools.cached_property
    def steps(self) -> Array:
        """The x at which it jumps."""
        return self.x[1:][self.x[1:] == self.x[:-1]]

    def _slope(self, first: int, second: int) -> float:
        if len(self.x) < 2 or self.x[second] == self.x[first]:
            return 0.0
        return float((self.y[second] - self.y[first]) / (self.x[second] - self.x[first]))


def rising_problems(x: Array, y: Array, *, x_name: str, y_name: str) -> Iterator[Problem]:
    """A problem for each row at which `y` falls as `x` rises. The rows may stand in any order."""
    order = np.lexsort((y, x))
    for position in (y[order[1:]] < y[order[:-1]]).nonzero()[0][:10]:
        before, row = order[position], order[position + 1]
        message = f"falls from {y[before]:g} to {y[row]:g} as {x_name} rises"
        yield Problem((y_name, int(row)), message, "check the values and which row they belong to", value=y[row])
