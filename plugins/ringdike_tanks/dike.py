"""The dike round a tank, as a defence against water from outside."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_tanks import standing


@rd.part
class Dike(rd.Spec):
    """A containment dike. When it fails, the water inside rises to the depth outside."""

    height: float = rd.field("Its height above the ground. Deeper water overflows it.", unit="length", above=0)
    retains: float | None = rd.field("A lesser depth at which it fails.", default=None, unit="length", above=0)
    mechanisms: Mapping[str, rd.Fragility] = rd.field(
        "More ways to fail, by name. Their level is the depth, and their crest the height.", factory=dict
    )
    properties: Mapping[str, rd.Properties] = rd.field("Data for plugins' mechanisms, by kind.", factory=dict)

    def check(self) -> Iterator[rd.Problem]:
        if self._limit > self.height:
            yield rd.Problem("retains", "is above the height", "give a depth, counted from the ground")
        for name, fragility in self.mechanisms.items():
            yield from standing.unfit(fragility, {"crest": self.height, **self.properties}, "mechanisms", name)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if isinstance(owner, rd.Area):
            for name, fragility in self.mechanisms.items():
                yield from standing.unloaded(fragility, study, owner, "mechanisms", name)

    @property
    def _limit(self) -> float:
        return self.retains or self.height

    @functools.cached_property
    def _element(self) -> rd.Element | None:
        if not self.mechanisms:
            return None
        return rd.Element(crest=self.height, mechanisms=self.mechanisms, properties=self.properties)


def lets_in(dike: Dike, flood: rd.Flood) -> rd.Array:
    """The chance that water gets in, per (case, year, event)."""
    passed = (flood.depth > dike._limit + 1e-12).astype(float)
    return rd.either(passed, standing.failure_probability(dike._element, flood)) if dike._element else passed


def dike_breaks(dike: Dike, which: Literal["steps", "kinks"], ground: float) -> Sequence[ArrayLike]:
    """The water levels at which that chance jumps, or bends."""
    own = [ground + dike._limit] if which == "steps" else []
    return [*own, *(standing.breaks(dike._element, which, ground) if dike._element else ())]
