"""Everyday measures."""

from collections.abc import Iterator
from typing import Any

import attrs

import ringdike as rd


@rd.part
class Change(rd.Measure):
    """Set any values of the hazard, the elements, the areas or the aggregator, at a stated cost."""

    kind = "change"
    cost: float = rd.field("The investment.", unit="money", minimum=0)
    set: rd.Changes = rd.field('New values by dotted path, such as { "elements.south.crest" = 5.5 }.')

    def check(self) -> Iterator[rd.Problem]:
        if not self.set.values:
            yield rd.Problem("set", "changes nothing", "give a dotted path and its new value")

    def apply(self, system: rd.System) -> rd.System:
        changed = self.set.apply(system)
        _warn_of_lost_protection(system, changed)
        return changed

    def investment(self, system: rd.System) -> float:
        return self.cost

    def payments(self, system: rd.System, economics: rd.Economics) -> rd.Payments:
        """Only here does it learn whether years have passed before it is taken."""
        if economics.year_or_start(self.year) > economics.start_year:
            _warn_of_trends(system, self.set.apply(system))
        return super().payments(system, economics)


def _warn_of_trends(before: rd.System, after: rd.System) -> None:
    """Trends count from the start year, also where a later measure sets them."""
    late = 'A measure of kind "change" that is taken after start_year'
    for name, old in before.elements.items():
        if after.elements.get(name, old).subsidence != old.subsidence:
            rd.warn(
                f'{late} sets the subsidence of "{name}". The new rate counts from start_year, so the element jumps '
                "to where it would have been. Unless you have, move its crest and curves by the difference."
            )
    if after.hazard is not before.hazard and _rise(after.hazard) != _rise(before.hazard):
        rd.warn(
            f"{late} sets the hazard's rise. The new rate counts from start_year, so the water jumps to where it "
            "would have been. Unless you have, set its offset to the difference."
        )


def _rise(hazard: Any) -> float:
    """Per year, with that of the hazards that it wraps."""
    values = () if hazard is None else attrs.astuple(hazard, recurse=False)
    own = hazard.rise if isinstance(hazard, rd.RisingHazard) else 0.0
    return own + sum(_rise(each) for each in values if isinstance(each, rd.Hazard))


def _warn_of_lost_protection(before: rd.System, after: rd.System) -> None:
    """Floodproofing and containment dikes put their own damage model round the one that they lower."""

    def wraps(model: rd.DamageModel | None) -> bool:
        return isinstance(getattr(model, "model", None), rd.DamageModel)

    for area, old in before.areas.items():
        for name, model in old.damage.items() if (new := after.areas.get(area, old)) is not old else ():
            if wraps(model) and not wraps(new.damage.get(name)):
                rd.warn(
                    f'A measure of kind "change" replaces the damage model "{name}" of "{area}", and with it the '
                    "protection that an earlier measure gave and still pays for. Take the change first."
                )


@rd.part
class RaiseCrest(rd.Measure):
    """Raise the crest of some elements, for every mechanism that reads it. The four costs add up."""

    kind = "raise-crest"
    elements: tuple[str, ...] = rd.field("The element, or elements, to raise.")
    by: float | None = rd.field("The height to add.", default=None, unit="length", above=0)
    to: float | None = rd.field("Or the level to reach; higher crests stay, at no cost.", default=None, unit="length")
    fixed_cost: float = rd.field("Paid once, if any crest is raised.", default=0.0, unit="money", minimum=0)
    cost_per_height: float = rd.field(
        "Per unit of height, for each element.", default=0.0, unit="money/length", minimum=0
    )
    cost_per_length: float = rd.field("Per unit of an element's length.", default=0.0, unit="money/length", minimum=0)
    cost_per_length_and_height: float = rd.field(
        "Per unit of its length and per unit of height.", default=0.0, unit="money/length^2", minimum=0
    )

    def check(self) -> Iterator[rd.Problem]:
        if (self.by is None) == (self.to is None):
            yield rd.Problem((), "needs either by or to", "give exactly one of them")
        if not self.elements or len(set(self.elements)) < len(self.elements):
            yield rd.Problem("elements", "is empty or names an element twice", "list each element once")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        for name in self.elements:
            element = study.elements.get(name)
            if element is None:
                yield rd.Problem("elements", f'"{name}" is no element', rd.suggest(name, study.elements))
                continue
            if element.crest is None:
                yield rd.Problem("elements", f'"{name}" has no crest', "give that element a crest")
            if element.length is None and (self.cost_per_length or self.cost_per_length_and_height):
                yield rd.Problem("elements", f'"{name}" has no length to price', "give that element a length")
            if self.to is not None and element.subsidence:
                message = f'depends on the year of the work, since "{name}" subsides'
                yield rd.Problem("to", message, "give the height to add, with by")

    def apply(self, system: rd.System) -> rd.System:
        raised = {
            name: system.elements[name].replace(crest=(system.elements[name].crest or 0) + height)
            for name, height in self._heights(system).items()
        }
        return system.replace(elements={**system.elements, **raised})

    def investment(self, system: rd.System) -> float:
        heights = self._heights(system)
        cost = self.fixed_cost if heights else 0.0
        for name, height in heights.items():
            per_length = self.cost_per_length + self.cost_per_length_and_height * height
            cost += self.cost_per_height * height + per_length * (system.elements[name].length or 0)
        return cost

    def _heights(self, system: rd.System) -> dict[str, float]:
        heights = {name: self.by or (self.to or 0) - (system.elements[name].crest or 0) for name in self.elements}
        return {name: height for name, height in heights.items() if self.by or height > rd.SAME_LEVEL}
