"""The water that each reach can let in, and its sum over the reaches of a subbasin."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

import ringdike as rd
from ringdike_forte.breaches import breach_size
from ringdike_forte.hydrographs import HOUR, Hydrograph, head_integral, head_sum, trapezoids
from ringdike_forte.reaches import ROUNDING, Reach
from ringdike_forte.rules import Rules

NOTHING = np.zeros((1, 1))
_NO_WATER = -1e4  # Metres; stands for a level of -inf, with which a hydrograph has no slope.


class Opening(NamedTuple):
    """A way in, per (year, event): the probability that it is open, and the mean volume that then passes.

    `level` is the highest to which it can fill the land; -inf where no water passes.
    """

    probability: rd.Array
    volume: rd.Array
    level: rd.Array = NOTHING - np.inf


class Openings(NamedTuple):
    """Independent ways in, on a branch of probability `given` that each of them implies."""

    ways: Sequence[Opening]
    given: rd.Array

    def all_open(self) -> "Openings":
        """As if every one that can be open is."""
        return Openings([each._replace(probability=np.ceil(each.probability)) for each in self.ways], NOTHING + 1)

    def volume(self, cov: float, *, correlated: bool) -> "Volume":
        """With m = Σ p V, the mean is m / P and the mean square (Σ p V² (1 + cov² - p) + m²) / P.

        If the volumes' errors are `correlated`, the mean square is (1 + cov²) (Σ p V² (1 - p) + m²) / P.
        """
        given = np.where(self.given > 0, self.given, 1.0)
        mean = total(p / given * volume for p, volume, _ in self.ways)
        own = 0.0 if correlated else cov**2
        square = total(p / given * volume**2 * (1 + own - p) for p, volume, _ in self.ways) + mean**2 * given
        return Volume(mean, np.maximum(square * (1 + cov**2 - own) - mean**2, 0.0))


class Volume(NamedTuple):
    mean: rd.Array
    variance: rd.Array


@attrs.frozen(kw_only=True, eq=False)
class Inflow:
    """A reach under the events."""

    peak: rd.Array
    crest: rd.Array
    overtopping: Opening
    breach: Opening
    gates: Sequence[Opening]

    @property
    def level(self) -> rd.Array:
        """The lower of peak and crest."""
        return np.minimum(self.peak, self.crest)


def any_of(probabilities: Iterable[rd.Array]) -> rd.Array:
    return functools.reduce(rd.either, probabilities, NOTHING)


def inflow(
    rules: Rules, element: rd.ElementState, loads: rd.Loads, mechanisms: Mapping[str, rd.Array], floor: float
) -> Inflow:
    """The volumes over, through and past one reach, into a subbasin with this floor."""
    reach, crest, length = element.spec.get(Reach), element.crest, element.spec.length or 0.0
    peak = np.maximum(loads["level"], _NO_WATER)
    hydrograph = _hydrograph(rules, loads, peak, floor)
    samples = hydrograph.sampled(rules.samples) if rules.integration == "sampled" else None
    top = crest if rules.head == "to-crest" else np.inf

    def passing(sill: rd.Array, top: rd.Array | float, start: rd.Array | None = None) -> rd.Array:
        if samples is not None:
            return head_sum(samples, sill, top, -np.inf if start is None else start)
        return head_integral(hydrograph if start is None else hydrograph.since(start), sill, top)

    def opening(probability: rd.Array, volume: rd.Array) -> Opening:
        return Opening(probability, volume, np.where(volume > 0, np.minimum(peak, crest), -np.inf))

    overtopped = peak > crest + ROUNDING
    overtopping = reach.weir_coefficient * length * passing(crest, np.inf) if overtopped.any() else NOTHING
    depth, width = breach_size(rules, reach, peak - crest)
    width = np.minimum(width, length) if rules.breach_width == "within-reach" else width
    sill = np.maximum(crest - depth, floor if rules.lowest_sill is None else rules.lowest_sill)
    reached = hydrograph.first_reaches(np.where(overtopped, crest, peak))
    when_overtopped = hydrograph.time[0] if rules.overtopped_breach == "whole-storm" else reached
    start = np.where(overtopped, when_overtopped, reached - rules.breach_lead * HOUR)
    gates = []
    if (table := reach.gates) is not None:
        gates = [
            opening(np.full((1, 1), chance), rules.gate_coefficient * span * passing(bottom - element.settlement, top))
            for span, bottom, chance in zip(table.width, table.sill, table.open_probability, strict=True)
            if chance
        ]
    return Inflow(
        peak=peak,
        crest=crest,
        overtopping=opening(overtopped.astype(float), overtopping * overtopped),
        breach=opening(any_of(mechanisms.values()), rules.breach_coefficient * width * passing(sill, top, start)),
        gates=gates if rules.gates == "independent" else together(gates),
    )


def _hydrograph(rules: Rules, loads: rd.Loads, peak: rd.Array, floor: float) -> Hydrograph:
    if "hydrograph" in loads:
        return Hydrograph(loads["time"], np.maximum(loads["hydrograph"], _NO_WATER))
    return trapezoids(rules.shape, np.minimum(max(floor, 0.0) if rules.base is None else rules.base, peak), peak)


def total(values: Iterable[rd.Array]) -> rd.Array:
    return sum(values, start=NOTHING)


def together(gates: Sequence[Opening]) -> list[Opening]:
    """Gates that are open or shut as one, with the highest of their probabilities."""
    if not gates:
        return []
    chances, volumes, levels = zip(*gates, strict=True)
    return [Opening(functools.reduce(np.maximum, chances), total(volumes), functools.reduce(np.maximum, levels))]
