"""Everyday fragilities: curves of failure probability against the water level.

A curve sinks with its element, so subsidence weakens every one of them.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd

_CLIMB = np.array([-5.0, -2.5, 0.0, 2.5, 5.0])  # Standard deviations between which a normal curve is gentle.


@rd.part
class Crest(rd.Fragility):
    """Fails when the level passes the element's crest, and never before."""

    kind = "crest"
    freeboard: float = rd.field("It fails this far below the crest; above it if negative.", default=0.0, unit="length")

    def needs(self) -> rd.Needs:
        return rd.Needs(loads=("level",), fields=("crest",))

    def failure_probability(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> ArrayLike:
        return loads["level"] > element.crest - self.freeboard + rd.SAME_LEVEL

    def steps(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        return [element.crest - self.freeboard]


@rd.part
class Lognormal(rd.Fragility):
    """Fails with probability Φ(ln(level/median)/log_std), and never at a level of zero or less."""

    kind = "lognormal"
    median: float = rd.field("The level at which it fails half the time.", unit="length", above=0)
    log_std: float = rd.field("Standard deviation of the logarithm of the failure level.", above=0, maximum=10)

    def failure_probability(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> ArrayLike:
        from scipy.special import ndtr

        ratio = np.maximum((loads["level"] + element.settlement) / self.median, 1e-300)
        return ndtr(np.log(ratio) / self.log_std)

    def kinks(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        return [self.median * np.exp(_CLIMB * self.log_std) - element.settlement]


@rd.part
class _Placed(rd.Fragility):
    """A curve whose levels count from the datum or from the crest."""

    relative_to: Literal["datum", "crest"] = rd.field(
        'With "crest", its levels count from the crest, so raising the crest lifts the curve.', default="datum"
    )

    def needs(self) -> rd.Needs:
        return rd.Needs(loads=("level",), fields=("crest",) if self.relative_to == "crest" else ())

    def _zero(self, element: rd.ElementState) -> rd.Array:
        """The water level, in each year, that is the curve's level zero."""
        return element.crest if self.relative_to == "crest" else -element.settlement


@rd.part
class Normal(_Placed):
    """Fails with probability Φ((level - mean)/std)."""

    kind = "normal"
    mean: float = rd.field("The level at which it fails half the time.", unit="length")
    std: float = rd.field("Standard deviation of the failure level.", unit="length", above=0)

    def failure_probability(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> ArrayLike:
        from scipy.special import ndtr

        return ndtr((loads["level"] - (self._zero(element) + self.mean)) / self.std)

    def kinks(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        return [self._zero(element) + self.mean + _CLIMB * self.std]


@rd.part
class FragilityTable(_Placed):
    """Failure probability from a table, with rows in any order. A repeated level makes a step."""

    kind = "table"
    level: rd.Column = rd.field("Water level.", unit="length")
    probability: rd.Column = rd.field("Failure probability at that level.", minimum=0, maximum=1)
    interpolation: Literal["linear", "log", "probit"] = rd.field(
        "What is straight between rows: the probability, its logarithm, or the reliability index.", default="linear"
    )
    below: Literal["hold", "zero", "extend"] = rd.field("Below the lowest level.", default="hold")
    above: Literal["hold", "one", "extend"] = rd.field("Above the highest level.", default="hold")

    def check(self) -> Iterator[rd.Problem]:
        yield from rd.rising_problems(self.level, self.probability, x_name="level", y_name="probability")
        for row in np.flatnonzero(~np.isfinite(self._scaled))[:10]:
            remedy = 'give a value just inside 0 to 1, or set interpolation = "linear"'
            yield rd.Problem(("probability", int(row)), f"has no value on the {self.interpolation} scale", remedy)

    @property
    def _scaled(self) -> rd.Array:
        if self.interpolation == "probit":
            from scipy.special import ndtri

            return ndtri(self.probability)
        with np.errstate(divide="ignore"):
            return np.log(self.probability) if self.interpolation == "log" else self.probability

    @functools.cached_property
    def _curve(self) -> rd.Curve:
        return rd.Curve.through(self.level, self._scaled)

    @functools.cached_property
    def _steps(self) -> rd.Array:
        x = self._curve.x
        return np.array([*self._curve.steps, *x[:1][: self.below == "zero"], *x[-1:][: self.above == "one"]])

    def failure_probability(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> ArrayLike:
        level, curve = loads["level"] - self._zero(element), self._curve
        value = curve(
            level + rd.SAME_LEVEL if curve.steps.size else level,
            "extend" if self.below == "extend" else "hold",
            "extend" if self.above == "extend" else "hold",
        )
        if self.interpolation == "probit":
            from scipy.special import ndtr

            value = ndtr(value)
        elif self.interpolation == "log":
            value = np.exp(np.minimum(value, 0))
        elif "extend" in (self.below, self.above):
            value = value.clip(0, 1)
        if self.above == "one":
            value = np.where(level > curve.x[-1] + rd.SAME_LEVEL, 1.0, value)
        if self.below == "zero":
            return np.where(level < curve.x[0] - rd.SAME_LEVEL, 0.0, value)
        return np.where(level > -np.inf, value, 0.0) if self.probability.all() else value

    def steps(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        return [self._zero(element) + self._steps] if self._steps.size else []

    def kinks(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        return [self._zero(element) + self._curve.x]
