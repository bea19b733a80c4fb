"""The tanks of a farm, in groups of like ones."""

import collections
import functools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_tanks.tank import Tank


@attrs.frozen(kw_only=True, eq=False)
class Design:
    """What some rows of a farm have in common."""

    type: str
    fragility: rd.Fragility
    diameter: float
    height: float
    elevation: float

    @property
    def capacity(self) -> float:
        """The volume of one tank, in m³."""
        return math.pi * self.diameter**2 / 4 * self.height

    @functools.cached_property
    def element(self) -> rd.Element:
        """One tank, with its roof as the crest and its circumference as the length."""
        return rd.Element(crest=self.height, length=math.pi * self.diameter, mechanisms={"tank": self.fragility})

    def stock(self, count: int) -> Iterator[tuple[int, "Design"]]:
        """The anchored and the unanchored tanks apart; at most one is left over that may be either."""
        tank = self.fragility
        if not isinstance(tank, Tank) or tank.anchored in (0, 1):
            yield count, self
            return
        anchored, rest = divmod(round(count * tank.anchored, 9), 1)
        for number, share in ((anchored, 1.0), (count - anchored - (rest > 0), 0.0), (rest > 0, rest)):
            if number:
                yield int(number), attrs.evolve(self, fragility=tank.replace(anchored=share))


@attrs.frozen(eq=False, slots=False)
class Inventory:
    """The number of tanks in each row of a farm, and their design. Like rows share one."""

    counts: rd.Array
    designs: Sequence[Design]
    spread_over: float

    @functools.cached_property
    def stock(self) -> Sequence[tuple[int, Design]]:
        """The groups of like tanks, each with its number."""
        totals: collections.Counter[Design] = collections.Counter()
        for design, count in zip(self.designs, self.counts, strict=True):
            totals[design] += int(count)
        return [group for design, count in totals.items() if count for group in design.stock(count)]

    def money(self, total: ArrayLike) -> rd.Array:
        """A sum for the whole farm, as the study counts money."""
        return np.divide(total, self.spread_over)
