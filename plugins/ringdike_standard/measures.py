"""Everyday measures."""

from collections.abc import Iterator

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
        return self.set.apply(system)

    def investment(self, system: rd.System) -> float:
        return self.cost


@rd.part
class RaiseCrest(rd.Measure):
    """Raise the crest of some elements, for every mechanism that reads it. The four costs add up."""

    kind = "raise-crest"
    elements: tuple[str, ...] = rd.field("The element, or elements, to raise.")
    by: float | None = rd.field("The height to add.", default=None, unit="length", above=0)
    to: float | None = rd.field("Or the level to reach; higher crests stay, at no cost.", default=None, unit="length")
    fixed_cost: float = rd.field("Paid once.", default=0.0, unit="money", minimum=0)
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
        return {name: height for name, height in heights.items() if height > 0}
