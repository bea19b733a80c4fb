"""Indirect damage as a multiple of direct damage that depends on the depth."""

import functools
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd


@rd.part
class DepthFactor(rd.DamageModel):
    """Another loss of the area times a factor, which is straight between the depths of a table."""

    kind = "recovery.factor"
    source = "de Way (2016), An idealized flood risk model for an outer-dike industrial area, section 3-4-2"
    of: str = rd.field("The damage model that it is a multiple of.")
    depth: rd.Column = rd.field("Water depth. In shallower water the first row holds.", unit="length", minimum=0)
    factor: rd.Column = rd.field("The multiple at that depth.", minimum=0)
    above: Literal["hold", "extend"] = rd.field(
        "In water deeper than the last row: its factor, or the last segment extended.", default="hold"
    )

    def check(self) -> Iterator[rd.Problem]:
        if len(np.unique(self.depth)) < len(self.depth):
            yield rd.Problem("depth", "holds a depth twice", "give one row per depth")
        elif self.above == "extend" and np.any(np.diff(self._factor.y[-2:]) < 0):
            yield rd.Problem("above", "would take a falling factor below zero", 'use "hold"')

    @functools.cached_property
    def _factor(self) -> rd.Curve:
        return rd.Curve.through(self.depth, self.factor)

    def builds_on(self) -> Sequence[str]:
        return (self.of,)

    def loss(self, flood: rd.Flood) -> ArrayLike:
        return self._factor(flood.depth, above=self.above) * flood.losses[self.of] * flood.wet

    def kinks(self, area: rd.Area) -> Sequence[ArrayLike]:
        return [np.add(area.ground or 0, self.depth)]
