"""Measures for a tank farm: containment dikes, and anchors."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_tanks.dike import Dike, dike_breaks, lets_in
from ringdike_tanks.farm import Farm, farm_problems, inventory
from ringdike_tanks.inventory import Inventory
from ringdike_tanks.tank import Tank


def ring_volume(diameter: ArrayLike, height: float, crest_width: float, slope: float) -> rd.Array:
    """The soil in a circular dike, whose `diameter` is that of its centre line and whose sides are 1:`slope`."""
    return np.pi * np.asarray(diameter) * height * (crest_width + slope * height)


def _with_farm(area: rd.Area, farm: Farm) -> rd.Area:
    return area.replace(properties={**area.properties, Farm.kind: farm})


@rd.part
class _Contained(rd.DamageModel):
    """A damage model of which a share lies within containment dikes."""

    kind = "tanks.contained"
    model: rd.DamageModel = rd.field("The loss without them.")
    dike: Dike = rd.field("The dike.")
    share: float = rd.field("The share within it.")

    def loss(self, flood: rd.Flood) -> ArrayLike:
        kept_dry = self.share * (1 - lets_in(self.dike, flood)) * flood.wet
        return np.multiply(self.model.loss(flood), 1 - kept_dry)

    def needs(self) -> rd.Needs:
        return self.model.needs()

    def steps(self, area: rd.Area) -> Sequence[ArrayLike]:
        return [*self.model.steps(area), *dike_breaks(self.dike, "steps", area.ground or 0)]

    def kinks(self, area: rd.Area) -> Sequence[ArrayLike]:
        return [*self.model.kinks(area), *dike_breaks(self.dike, "kinks", area.ground or 0)]


@rd.part
class ContainmentDike(Dike, rd.Measure):
    """Give each tank of an area a dike that keeps flood water out, priced by its soil."""

    kind = "tanks.containment-dike"
    source = "de Way (2016), An idealized flood risk model for an outer-dike industrial area, section 5-3"
    area: str = rd.field("The area with the tanks.")
    share: float = rd.field(
        "The share of the area's other losses in money that lies within the dikes.", default=0.0, minimum=0, maximum=1
    )
    diameter: float | None = rd.field(
        "Of each ring; if absent, one that holds its tank's capacity.", default=None, unit="length", above=0
    )
    crest_width: float = rd.field("Width of the crest.", unit="length", minimum=0)
    slope: float = rd.field("Each side runs this far for a unit of height.", minimum=0)
    price: float = rd.field("Of soil in place.", unit="money/length^3", minimum=0)
    markups: tuple[float, ...] = rd.field("Surcharges, each on all that comes before it.", default=(), minimum=0)
    cost_share: float = rd.field(
        "The share of that cost to pay, where dikes need only mending.", default=1.0, minimum=0
    )

    def check(self) -> Iterator[rd.Problem]:
        yield from super().check()
        if not (self.crest_width or self.slope):
            yield rd.Problem("crest_width", "and slope are both zero, so it has no body", "give its cross-section")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if problems := list(farm_problems(study, self.area)):
            yield from problems
            return
        yield from super().check_in(study, study.areas[self.area])
        if self.diameter is not None:
            widest = max(design.diameter for _, design in inventory(study.areas[self.area].get(Farm)).stock)
            if self.diameter <= widest:
                yield rd.Problem("diameter", "does not go round the widest tank", "widen it, or leave it out")

    def apply(self, system: rd.System) -> rd.System:
        area = system.areas[self.area]
        if (farm := area.get(Farm)).dike is not None:
            remedy = 'take one such measure at a time; alter the farm\'s own dike with a measure of kind "change"'
            raise rd.InputError(rd.Problem("area", "has containment dikes already", remedy, value=self.area))
        dike = Dike(height=self.height, retains=self.retains, mechanisms=self.mechanisms, properties=self.properties)
        contained = {
            name: _Contained(model=model, dike=dike, share=self.share)
            for name, model in area.damage.items()
            if self.share and model.metric == "money" and not model.builds_on()
            if Farm.kind not in model.needs().fields  # The farm's own losses see the dike through the farm.
        }
        area = _with_farm(area, farm.replace(dike=dike))
        return system.with_area(self.area, area.replace(damage={**area.damage, **contained}))

    def investment(self, system: rd.System) -> float:
        farm = inventory(system.areas[self.area].get(Farm))
        holding = [
            max(design.diameter * math.sqrt(design.height / self.height), design.diameter) for design in farm.designs
        ]
        diameters = [self.diameter or diameter for diameter in holding]
        soil = farm.counts @ ring_volume(diameters, self.height, self.crest_width, self.slope)
        return float(farm.money(soil * self.price * math.prod(1 + each for each in self.markups) * self.cost_share))


@rd.part
class Anchoring(rd.Measure):
    """Anchor the tanks of an area that are not anchored yet, with the anchor_capacity of their type."""

    kind = "tanks.anchoring"
    area: str = rd.field("The area with the tanks.")
    types: tuple[str, ...] | None = rd.field("The types of tank to anchor; all if absent.", default=None)
    anchored: float = rd.field("The share of each row that is anchored afterwards.", default=1.0, above=0, maximum=1)
    cost_per_tank: float = rd.field("For each tank that is anchored.", unit="money", minimum=0)
    cost_per_length: float = rd.field("And per unit of its circumference.", default=0.0, unit="money/length", minimum=0)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if problems := list(farm_problems(study, self.area)):
            yield from problems
            return
        types = study.areas[self.area].get(Farm).types
        for name in types if self.types is None else self.types:
            if (tank := types.get(name)) is None:
                yield rd.Problem("types", f'"{name}" is no type of tank', rd.suggest(name, types))
            elif not isinstance(tank, Tank):
                yield rd.Problem("types", f'"{name}" is not of kind "{Tank.kind}"', "list the types that are")
            elif tank.anchor_capacity is None:
                yield rd.Problem("types", f'"{name}" has no anchor_capacity', "give it one, or list the other types")

    def _shares(self, farm: Inventory) -> tuple[rd.Array, rd.Array]:
        """The anchored share of each row, before and after; NaN where its type has none."""
        before = np.array(
            [each.fragility.anchored if isinstance(each.fragility, Tank) else np.nan for each in farm.designs]
        )
        chosen = [self.types is None or each.type in self.types for each in farm.designs]
        return before, np.where(chosen, np.maximum(before, self.anchored), before)

    def apply(self, system: rd.System) -> rd.System:
        area = system.areas[self.area]
        farm = area.get(Farm)
        return system.with_area(self.area, _with_farm(area, farm.replace(anchored=self._shares(inventory(farm))[1])))

    def investment(self, system: rd.System) -> float:
        farm = inventory(system.areas[self.area].get(Farm))
        before, after = self._shares(farm)
        each = self.cost_per_tank + self.cost_per_length * np.pi * np.array([row.diameter for row in farm.designs])
        return float(farm.money(np.nansum(farm.counts * (after - before) * each)))
