"""Gradual floodproofing: equipment is made floodproof as it comes up for replacement."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd


@rd.part
class _Floodproofed(rd.DamageModel):
    """A damage model whose loss falls a step in each year of the work."""

    kind = "floodproofed"
    model: rd.DamageModel = rd.field("The loss without floodproofing.")
    year: int | None = rd.field("The first year of the work; default start_year.")
    duration: int = rd.field("The number of years that it takes.")
    reduction: float = rd.field("The share of the loss that is gone in the end.")

    def loss(self, flood: rd.Flood) -> ArrayLike:
        first = flood.context.start_year if self.year is None else self.year
        done = np.clip((flood.context.calendar_year - first + 1) / self.duration, 0, 1)
        return np.multiply(self.model.loss(flood), 1 - self.reduction * done)

    def needs(self) -> rd.Needs:
        return self.model.needs()

    def builds_on(self) -> Sequence[str]:
        return self.model.builds_on()

    def steps(self, area: rd.Area) -> Sequence[ArrayLike]:
        return self.model.steps(area)

    def kinks(self, area: rd.Area) -> Sequence[ArrayLike]:
        return self.model.kinks(area)


@rd.part
class Floodproofing(rd.Measure):
    """Floodproof an equal part of an area's equipment each year: in year t, t/duration of it is safe."""

    kind = "floodproofing"
    source = "de Way (2016), An idealized flood risk model for an outer-dike industrial area, section 5-5"
    area: str = rd.field("The area.")
    damage: tuple[str, ...] | None = rd.field(
        "The damage models that it lowers; by default all in money. Those that build on them follow.", default=None
    )
    replacement_value: float = rd.field("What it costs to replace all the equipment.", unit="money", minimum=0)
    surcharge: float = rd.field("The extra cost of floodproof equipment, as a share of that.", minimum=0)
    duration: int = rd.field("Years until all is replaced.", default=100, minimum=1, maximum=2000)
    reduction: float = rd.field("The share of its loss that floodproofing prevents.", default=1.0, above=0, maximum=1)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if (area := study.areas.get(self.area)) is None:
            yield rd.Problem("area", "is no area", rd.suggest(self.area, study.areas))
            return
        if not (names := self._lowered(area)):
            yield rd.Problem("damage", "leaves it no loss to lower", "name a damage model of the area")
        for name in names:
            if name not in area.damage:
                yield rd.Problem("damage", f'"{name}" is no damage model', rd.suggest(name, area.damage))
            elif twice := sorted(_sources(area, name) & set(names)):
                message = f'would lower "{name}" twice, since it builds on "{twice[0]}"'
                yield rd.Problem("damage", message, f'leave out "{name}"')

    def _lowered(self, area: rd.Area) -> Sequence[str]:
        if self.damage is not None:
            return self.damage
        return [name for name, model in area.damage.items() if model.metric == "money" and not model.builds_on()]

    def apply(self, system: rd.System) -> rd.System:
        area = system.areas[self.area]
        lowered = {
            name: _Floodproofed(
                metric=area.damage[name].metric,
                model=area.damage[name],
                year=self.year,
                duration=self.duration,
                reduction=self.reduction,
            )
            for name in self._lowered(area)
        }
        return system.with_area(self.area, area.replace(damage={**area.damage, **lowered}))

    def investment(self, system: rd.System) -> float:
        return self.surcharge * self.replacement_value

    def payments(self, system: rd.System, economics: rd.Economics) -> rd.Payments:
        """The investment is spread over the years of the work, and paid as yearly costs are."""
        elapsed = economics.years - economics.year_or_start(self.year)
        work = np.where((elapsed >= 0) & (elapsed < self.duration), self.investment(system) / self.duration, 0.0)
        once = np.zeros(len(work))
        if economics.tail == "infinite":  # It repeats the last year's costs for ever, though the work stops there.
            delay = economics.replace(tail="none").cost_factors[-1] / economics.investment_factor(economics.years[-1])
            once[-1], work[-1] = work[-1] * delay, 0.0
        return rd.Payments(investment=once, yearly=work + self.maintenance * (elapsed >= 0))


def _sources(area: rd.Area, name: str) -> set[str]:
    """The damage models that one builds on, directly or through others."""
    return {each for other in area.damage[name].builds_on() for each in (other, *_sources(area, other))}
