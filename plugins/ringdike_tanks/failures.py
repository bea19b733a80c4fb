"""How many of a farm's tanks a flood breaks."""

from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_tanks import standing
from ringdike_tanks.dike import dike_breaks, lets_in
from ringdike_tanks.farm import Farm, inventory
from ringdike_tanks.tank import Tank, lost_fill


@attrs.frozen(kw_only=True, eq=False)
class Failures:
    """What a flood does to a farm, per (case, year, event).

    `chance` is that of any failure. `tanks` is the expected number of them, and `capacity` and `contents`
    their expected volume in m³.
    """

    chance: rd.Array
    tanks: rd.Array
    capacity: rd.Array
    contents: rd.Array


def failures(farm: Farm, flood: rd.Flood, *, counted: float = 1.0, contents: bool = False) -> Failures:
    """Given the depth, tanks and their dikes fail independently. Only the share `counted` of failures counts.

    The failed tanks' `contents` are zero unless they are asked for.
    """
    reached = counted * (lets_in(farm.dike, flood) if farm.dike else 1.0)
    log_none = tanks = capacity = held = np.zeros((1, 1, 1))
    for count, design in inventory(farm).stock:
        chance = reached * standing.failure_probability(design.element, flood, design.elevation)
        with np.errstate(divide="ignore"):
            log_none = log_none + count * np.log1p(-chance)
        tanks, capacity = tanks + count * chance, capacity + count * design.capacity * chance
        if contents and isinstance(design.fragility, Tank):
            depth = flood.depth - design.elevation
            held = held + count * design.capacity * reached * lost_fill(design.fragility, depth) * (depth > 0)
    return Failures(chance=0.0 - np.expm1(log_none), tanks=tanks, capacity=capacity, contents=held)


def farm_in(flood: rd.Flood) -> Farm:
    """The farm that stands in this flood."""
    farm = flood.properties[Farm.kind]
    assert isinstance(farm, Farm)
    return farm


@rd.part
class FarmDamage(rd.DamageModel):
    """A loss that comes from the area's tank farm."""

    def needs(self) -> rd.Needs:
        return rd.Needs(loads=("level",), fields=("ground", Farm.kind))

    def steps(self, area: rd.Area) -> Sequence[ArrayLike]:
        return _breaks(area, "steps")

    def kinks(self, area: rd.Area) -> Sequence[ArrayLike]:
        return _breaks(area, "kinks")


def _breaks(area: rd.Area, which: Literal["steps", "kinks"]) -> Sequence[ArrayLike]:
    """The water levels at which the failures jump, or bend."""
    farm, ground = area.get(Farm), area.ground or 0
    bases = [(design.element, ground + design.elevation) for _, design in inventory(farm).stock]
    floors = [base for _, base in bases] if which == "steps" else []
    tanks = [level for element, base in bases for level in standing.breaks(element, which, base)]
    return [floors, *tanks, *(dike_breaks(farm.dike, which, ground) if farm.dike else ())]
