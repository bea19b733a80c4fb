"""The water that each reach can let in, and its sum over the reaches of a subbasin."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

import ringdike as rd
from ringdike_forte.hydrographs import HOUR, Hydrograph, head_integral, head_sum
from ringdike_forte.reaches import ROUNDING, Reach
from ringdike_forte.rules import Rules

NOTHING = np.zeros((1, 1))
_NO_WATER = -1e4  # Metres; stands for a level of -inf, with which a hydrograph has no slope.


class Opening(NamedTuple):
    """A way in: the probability that it is open, and the mean volume that then passes, per (year, event)."""

    probability: rd.Array
    volume: rd.Array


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

    overtopped = peak > crest + ROUNDING
    overtopping = reach.weir_coefficient * length * passing(crest, np.inf) if overtopped.any() else NOTHING
    depth, width = rules.material(reach.material).size(peak - crest, rules.breach_size)
    width = np.minimum(width, length) if rules.breach_width == "within-reach" else width
    sill = np.maximum(crest - depth, floor if rules.lowest_sill is None else rules.lowest_sill)
    reached = hydrograph.first_reaches(np.where(overtopped, crest, peak))
    when_overtopped = hydrograph.time[0] if rules.overtopped_breach == "whole-storm" else reached
    start = np.where(overtopped, when_overtopped, reached - rules.breach_lead * HOUR)
    gates = []
    if (table := reach.gates) is not None:
        gates = [
            Opening(np.full((1, 1), chance), rules.gate_coefficient * span * passing(bottom - element.settlement, top))
            for span, bottom, chance in zip(table.width, table.sill, table.open_probability, strict=True)
            if chance
        ]
    if gates and rules.gates == "by-reach":
        gates = [Opening(np.max([gate.probability for gate in gates], axis=0), total(gate.volume for gate in gates))]
    return Inflow(
        peak=peak,
        crest=crest,
        overtopping=Opening(overtopped.astype(float), overtopping * overtopped),
        breach=Opening(any_of(mechanisms.values()), rules.breach_coefficient * width * passing(sill, top, start)),
        gates=gates,
    )


def _hydrograph(rules: Rules, loads: rd.Loads, peak: rd.Array, floor: float) -> Hydrograph:
    if "hydrograph" in loads:
        return Hydrograph(loads["time"], np.maximum(loads["hydrograph"], _NO_WATER))
    return rules.shape.hydrograph(np.minimum(max(floor, 0.0) if rules.base is None else rules.base, peak), peak)


def total(values: Iterable[rd.Array]) -> rd.Array:
    return sum(values, start=NOTHING)


def given_any(openings: Sequence[Opening], any_open: rd.Array, cov: float, *, correlated: bool) -> Volume:
    """The volume through independent openings, given an event of probability `any_open` that each of them implies.

    With m = Σ p V, the mean is m / P and the mean square (Σ p V² (1 + cov² - p) + m²) / P. If the volumes' errors
    are `correlated`, the mean square is (1 + cov²) (Σ p V² (1 - p) + m²) / P.
    """
    any_open = np.where(any_open > 0, any_open, 1.0)
    mean = total(p / any_open * volume for p, volume in openings)
    own = 0.0 if correlated else cov**2
    square = total(p / any_open * volume**2 * (1 + own - p) for p, volume in openings) + mean**2 * any_open
    return Volume(mean, np.maximum(square * (1 + cov**2 - own) - mean**2, 0.0))


def all_open(openings: Sequence[Opening], cov: float, *, correlated: bool) -> Volume:
    """The volume if every opening that can be open is."""
    certain = [Opening(NOTHING + 1, volume * (p > 0)) for p, volume in openings]
    return given_any(certain, NOTHING + 1, cov, correlated=correlated)
