"""The breach probability of a reach or a transition."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_forte.storms import SOURCE

FOOT = 0.3048
OVERTOPPING = np.array([0.0, 0.5, 1.0, 2.0, 3.0, 6.0]) * FOOT
"""The height above the crest of the third to the eighth point."""


def semilog(level: ArrayLike, levels: ArrayLike, probabilities: ArrayLike) -> rd.Array:
    """A probability whose logarithm is straight between points, and constant beyond them. Levels may repeat."""
    return np.exp(np.interp(np.asarray(level, dtype=float), np.asarray(levels, dtype=float), np.log(probabilities)))


@rd.part
class EightPoint(rd.Fragility):
    """A semilog curve through the low limit, the design level, the crest, and 0.5, 1, 2, 3 and 6 ft above it."""

    kind = "forte.eight-point"
    source = SOURCE + ", Tables 8 and 9"
    design_level: float = rd.field("The water level that it was designed for.", unit="length")
    probability: tuple[float, ...] = rd.field("Of a breach, at each of the eight points.", above=0, maximum=1)
    low_level: float = rd.field("The low limit: the level of the first point.", default=0.0, unit="length")

    def check(self) -> Iterator[rd.Problem]:
        if len(self.probability) != 8:
            remedy = "give those at the low limit, the design level, the crest, and 0.5, 1, 2, 3 and 6 ft above it"
            yield rd.Problem("probability", f"has {len(self.probability)} values, not 8", remedy)
            return
        yield from rd.rising_problems(np.arange(8.0), np.array(self.probability), x_name="level", y_name="probability")
        if self.design_level < self.low_level:
            yield rd.Problem("design_level", "lies below low_level", "set low_level to sea level, in the same datum")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if isinstance(owner, rd.Element) and owner.crest is not None and self.design_level > owner.crest + 1e-9:
            yield rd.Problem("design_level", "lies above the crest", "give a level at or below it")

    def needs(self) -> rd.Needs:
        return rd.Needs(loads=("level",), fields=("crest",))

    def failure_probability(self, loads: rd.Loads, element: rd.ElementState, context: rd.Context) -> ArrayLike:
        level = loads["level"] + element.settlement
        return np.where(level > -np.inf, semilog(level, self._levels(element), self.probability), 0.0)

    def steps(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        levels = self._levels(element)
        return [levels[1:][np.diff(levels) == 0] - element.settlement]

    def kinks(self, element: rd.ElementState, context: rd.Context) -> Sequence[ArrayLike]:
        levels = self._levels(element)
        steep = np.diff(np.log(self.probability)) > 5  # Many powers of ten, of which the last few count.
        climbs = levels[1:][steep] - np.outer([0.15, 0.4], np.diff(levels)[steep])
        return [np.append(levels, climbs) - element.settlement]

    def _levels(self, element: rd.ElementState) -> rd.Array:
        """The points before subsidence. A sampled crest may lie below the design level, which then yields."""
        crest = element.spec.crest or 0.0
        return np.append(np.minimum([self.low_level, self.design_level], crest), crest + OVERTOPPING)
