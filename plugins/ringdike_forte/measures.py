"""Measures: raise and harden reaches, improve closures, add pumps."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

import ringdike as rd
from ringdike_forte.basins import Pumps, Subbasin, subbasins
from ringdike_forte.fragility import OVERTOPPING, EightPoint
from ringdike_forte.reaches import ROUNDING, Gates, Reach
from ringdike_forte.storms import SOURCE


def name_problems(key: str, names: Sequence[str], known: Collection[str], what: str) -> Iterator[rd.Problem]:
    """Problems of a list of names, each of which must be a `what`."""
    for index, name in enumerate(names):
        if name not in known:
            yield rd.Problem(key, f'"{name}" is no {what}', rd.suggest(name, known))
        elif name in names[:index]:
            yield rd.Problem(key, f'names "{name}" twice', "list each once")


@rd.part
class _OnReaches(rd.Measure):
    elements: tuple[str, ...] = rd.field("The reaches and transitions.")
    fixed_cost: float = rd.field("Paid once, if anything changes.", default=0.0, unit="money", minimum=0)

    def check(self) -> Iterator[rd.Problem]:
        if not self.elements:
            yield rd.Problem("elements", "is empty", "list the reaches")

    def _changed(self, element: rd.Element) -> rd.Element:
        raise NotImplementedError

    def _fixed_cost(self, system: rd.System) -> float:
        elements = (system.elements[name] for name in self.elements)
        return self.fixed_cost if any(self._changed(each) is not each for each in elements) else 0.0

    def apply(self, system: rd.System) -> rd.System:
        changed = {name: self._changed(system.elements[name]) for name in self.elements}
        return system.replace(elements={**system.elements, **changed})


@rd.part
class Strengthen(_OnReaches):
    """Raise reaches and transitions, harden them, or both. The points above a crest move with it."""

    kind = "forte.strengthen"
    source = SOURCE
    by: float | None = rd.field("The height to add.", default=None, unit="length", above=0)
    to: float | None = rd.field("Or the level to reach; higher crests stay, at no cost.", default=None, unit="length")
    design_level: Literal["scaled", "lifted", "kept"] = rd.field(
        "It keeps its ratio to the crest, counted from the low limit; its freeboard; or its level.", default="scaled"
    )
    harden_to: float | None = rd.field(
        "The overtopping depth up to which the curve's points fall to hardened_probability.",
        default=None,
        unit="length",
        minimum=0,
    )
    hardened_probability: float = rd.field("Of a breach at those points.", default=1e-12, above=0, maximum=1)
    cost_per_length_and_height: float = rd.field(
        "Of raising, per unit of length and of height.", default=0.0, unit="money/length^2", minimum=0
    )
    raising_cost_cov: float = rd.field("Coefficient of variation of all raising.", default=0.0, minimum=0, maximum=10)
    fixed_cost_cov: float = rd.field("Coefficient of variation of fixed_cost.", default=0.0, minimum=0, maximum=10)

    def check(self) -> Iterator[rd.Problem]:
        yield from super().check()
        if self.by is not None and self.to is not None:
            yield rd.Problem((), "has both by and to", "give one of them")
        if self.by is None and self.to is None and self.harden_to is None:
            yield rd.Problem((), "changes nothing", "give by or to, harden_to, or both")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from name_problems("elements", self.elements, study.elements, "element")
        for name in filter(study.elements.__contains__, self.elements):
            element = study.elements[name]
            if element.crest is None or element.length is None:
                yield rd.Problem("elements", f'"{name}" lacks a crest or a length', "give that element both")
            if self.to is not None and element.subsidence:
                yield rd.Problem("to", f'depends on the year, since "{name}" subsides', "give the height, with by")
            curves = [each for each in element.mechanisms.values() if isinstance(each, EightPoint)]
            if self.harden_to is not None and not curves:
                remedy = 'change its fragility with a measure of kind "change"'
                yield rd.Problem("harden_to", f'finds no "{EightPoint.kind}" curve on "{name}"', remedy)

    def investment(self, system: rd.System) -> float:
        return self._fixed_cost(system) + self._raising_cost(system)

    def investment_std(self, system: rd.System) -> float:
        own = self._fixed_cost(system) * self.fixed_cost_cov, self._raising_cost(system) * self.raising_cost_cov
        return math.hypot(super().investment_std(system), *own)

    def _raising_cost(self, system: rd.System) -> float:
        elements = [system.elements[name] for name in self.elements]
        return self.cost_per_length_and_height * sum(self._height(each) * (each.length or 0) for each in elements)

    def _height(self, element: rd.Element) -> float:
        height = self.by or (0.0 if self.to is None else self.to - (element.crest or 0))
        return height if height > ROUNDING else 0.0

    def _changed(self, element: rd.Element) -> rd.Element:
        crest, height = element.crest or 0.0, self._height(element)
        mechanisms = {
            name: self._curve(each, crest, height) if isinstance(each, EightPoint) else each
            for name, each in element.mechanisms.items()
        }
        if not height and mechanisms == element.mechanisms:
            return element
        return element.replace(crest=crest + height, mechanisms=mechanisms)

    def _curve(self, curve: EightPoint, crest: float, height: float) -> EightPoint:
        ratio = (curve.design_level - curve.low_level) / (crest - curve.low_level) if crest > curve.low_level else 1.0
        lift = height * {"scaled": ratio, "lifted": 1.0, "kept": 0.0}[self.design_level]
        probability = np.array(curve.probability)
        if self.harden_to is not None:
            points = 2 + np.count_nonzero(self.harden_to + ROUNDING >= OVERTOPPING)
            probability[:points] = np.minimum(probability[:points], self.hardened_probability)
        if not lift and tuple(probability) == curve.probability:
            return curve
        return curve.replace(design_level=curve.design_level + lift, probability=probability.tolist())


@rd.part
class ImproveClosures(_OnReaches):
    """Make the gates of some reaches less likely to be left open."""

    kind = "forte.closures"
    open_probability: float = rd.field("Of each gate afterwards; better gates stay.", minimum=0, maximum=1)
    cost_per_gate: float = rd.field("For each gate that it improves.", default=0.0, unit="money", minimum=0)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        gated = [name for name, element in study.elements.items() if _gates(element)]
        return name_problems("elements", self.elements, gated, "reach with gates")

    def investment(self, system: rd.System) -> float:
        tables = filter(None, (_gates(system.elements[name]) for name in self.elements))
        improved = sum(int(np.sum(gates.open_probability > self.open_probability)) for gates in tables)
        return self._fixed_cost(system) + self.cost_per_gate * improved

    def _changed(self, element: rd.Element) -> rd.Element:
        if (gates := _gates(element)) is None or gates.open_probability.max() <= self.open_probability:
            return element
        gates = gates.replace(open_probability=np.minimum(gates.open_probability, self.open_probability))
        return element.replace(properties={**element.properties, Reach.kind: element.get(Reach).replace(gates=gates)})


def _gates(element: rd.Element) -> Gates | None:
    return element.get(Reach).gates if Reach.kind in element.properties else None


@rd.part
class AddPumps(rd.Measure):
    """Add pumping capacity to a subbasin."""

    kind = "forte.pumps"
    area: str = rd.field("The subbasin.")
    capacity: float = rd.field("Added to what it has.", unit="length^3/s", minimum=0)
    duration: float | None = rd.field(
        "How long all its pumps then run in a storm; as before if absent.", default=None, unit="hour", minimum=0
    )
    reliability: float | None = rd.field(
        "The probability that they then work; as before if absent.", default=None, minimum=0, maximum=1
    )
    fixed_cost: float = rd.field("Paid once.", default=0.0, unit="money", minimum=0)
    cost_per_capacity: float = rd.field("Per unit of capacity.", default=0.0, unit="money*s/length^3", minimum=0)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        known = subbasins(study.areas)
        yield from name_problems("area", [self.area], known, "subbasin")
        if self.area in known and known[self.area].pumps is None:
            for key in sorted({"duration", "reliability"} - self._given.keys()):
                yield rd.Problem(key, "is missing", f'give it, since "{self.area}" has no pumps yet')

    def apply(self, system: rd.System) -> rd.System:
        area = system.areas[self.area]
        subbasin = area.get(Subbasin)
        pumps = subbasin.pumps or Pumps(capacity=0.0, duration=0.0, reliability=0.0)
        subbasin = subbasin.replace(pumps=pumps.replace(capacity=pumps.capacity + self.capacity, **self._given))
        return system.with_area(self.area, area.replace(properties={**area.properties, Subbasin.kind: subbasin}))

    def investment(self, system: rd.System) -> float:
        return self.fixed_cost + self.cost_per_capacity * self.capacity

    @property
    def _given(self) -> Mapping[str, float]:
        values = {"duration": self.duration, "reliability": self.reliability}
        return {key: value for key, value in values.items() if value is not None}
