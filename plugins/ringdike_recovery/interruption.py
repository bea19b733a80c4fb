"""Business interruption: the value added that is lost until production is back."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd

_POWERS = {"convex": 2.0, "linear": 1.0, "concave": 0.5}
_RESIDUAL = 1 / 200
_SETTING_OF = {"power": "exponent", "exponential": "residual", "table": "curve"}


def lost_days(downtime: ArrayLike, shortfall: float, standstill: float) -> rd.Array:
    """Days of full production lost: standstill + shortfall × downtime, and none without downtime.

    With production back to g(u) after a fraction u of the downtime, `shortfall` is ∫₀¹ (1 - g) du.
    """
    return np.where(np.greater(downtime, 0), standstill + shortfall * np.asarray(downtime), 0.0)


@rd.part
class RecoveryCurve(rd.Spec):
    """How production returns, straight between the rows. A repeated `elapsed` makes a step."""

    elapsed: rd.Column = rd.field("Fraction of the downtime that has passed, from 0 to 1.", minimum=0, maximum=1)
    recovered: rd.Column = rd.field("Fraction of the lost production that is back by then.", minimum=0, maximum=1)

    def check(self) -> Iterator[rd.Problem]:
        yield from rd.rising_problems(self.elapsed, self.recovered, x_name="elapsed", y_name="recovered")
        if self.elapsed.min() > 0 or self.elapsed.max() < 1:
            yield rd.Problem("elapsed", "does not span the downtime", "give a row for 0 and a row for 1")

    @property
    def shortfall(self) -> float:
        """The area above the curve."""
        curve = rd.Curve.through(self.elapsed, self.recovered)
        return float(np.trapezoid(1 - curve.y, curve.x))


@rd.part
class Interruption(rd.DamageModel):
    """The value added that one sector loses while it recovers. The whole loss counts in the year of the flood."""

    kind = "recovery.interruption"
    value_added: float = rd.field("What the sector adds in a day at full production.", unit="money/day", minimum=0)
    depth: rd.Column = rd.field("Water depth. The first and the last row hold beyond them.", unit="length", minimum=0)
    downtime: rd.Column = rd.field("Time that production takes to return, after that depth.", unit="day", minimum=0)
    lost: float = rd.field("The share of production that a flood stops.", default=1.0, minimum=0, maximum=1)
    standstill: float = rd.field("Time before recovery starts.", default=0.0, unit="day", minimum=0)
    shape: Literal["convex", "linear", "concave", "power", "exponential", "cosine", "table"] = rd.field(
        'The curve of production in time: "convex" starts slowly and "concave" fast.', default="linear"
    )
    exponent: float | None = rd.field('For "power": production returns as elapsed^exponent.', default=None, above=0)
    residual: float | None = rd.field(
        'For "exponential": the share still missing when the downtime ends; 1/200 if absent.',
        default=None,
        above=0,
        below=1,
    )
    curve: RecoveryCurve | None = rd.field('For "table": the curve.', default=None)

    def check(self) -> Iterator[rd.Problem]:
        yield from rd.rising_problems(self.depth, self.downtime, x_name="depth", y_name="downtime")
        for shape, setting in _SETTING_OF.items():
            given = getattr(self, setting) is not None
            if given and shape != self.shape:
                yield rd.Problem(setting, f'has no effect on "{self.shape}"', f'remove it, or set shape = "{shape}"')
            elif not given and shape == self.shape != "exponential":
                yield rd.Problem(setting, "is missing", f'the shape "{shape}" needs it')

    @property
    def shortfall(self) -> float:
        """The mean share of the stopped production that is missing during the downtime."""
        if self.curve is not None:
            return self.curve.shortfall
        if self.shape == "cosine":
            return 0.5
        if self.shape == "exponential":
            residual = self.residual or _RESIDUAL
            return (residual - 1) / math.log(residual)
        power = self.exponent or _POWERS[self.shape]
        return power / (power + 1)

    @functools.cached_property
    def _downtime(self) -> rd.Curve:
        return rd.Curve.through(self.depth, self.downtime)

    def loss(self, flood: rd.Flood) -> ArrayLike:
        days = lost_days(self._downtime(flood.depth), self.shortfall, self.standstill)
        return self.value_added * self.lost * days * flood.wet

    def steps(self, area: rd.Area) -> Sequence[ArrayLike]:
        curve = self._downtime
        standstill_starts = curve.x[curve.y == 0][-1:]
        return [np.add(area.ground or 0, [*curve.steps, *standstill_starts])]

    def kinks(self, area: rd.Area) -> Sequence[ArrayLike]:
        return [np.add(area.ground or 0, self._downtime.x)]
