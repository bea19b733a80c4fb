"""What the Dutch mechanisms and measures of one dike section share."""

import functools
from collections.abc import Iterator
from typing import Literal

import numpy as np

import ringdike as rd
from ringdike_vrtool.earthworks import Buildings, Profile
from ringdike_vrtool.reliability import SOURCE
from ringdike_vrtool.unit_costs import UnitCosts

Compatibility = Literal["none", "vrtool-1.1"]


@rd.part
class Section(rd.Properties):
    """A dike section's cross-section, surroundings and unit costs."""

    kind = "vrtool.section"
    source = SOURCE
    profile: Profile | None = rd.field("The cross-section, for earthworks and sheet piles.", default=None)
    buildings: Buildings | None = rd.field("Buildings that earthworks may have to remove.", default=None)
    cover_layer: float | None = rd.field(
        "Thickness of the cover layer, which screens have to pass.", default=None, unit="length", minimum=0
    )
    unit_costs: UnitCosts = rd.field("Unit costs.", factory=UnitCosts)
    grid: tuple[int, ...] = rd.field(
        "Years after start_year at which β is computed, with straight lines between; by default every year.",
        default=(),
        minimum=0,
    )
    compatibility: Compatibility = rd.field("Whether mechanisms and measures copy VRTOOL's quirks.", default="none")

    def check(self) -> Iterator[rd.Problem]:
        if self.grid and (self.grid[0] != 0 or (np.diff(self.grid) <= 0).any()):
            yield rd.Problem("grid", "does not rise from 0", "list the years in order, such as [0, 25, 50, 100]")


@functools.cache
def _plain() -> Section:
    return Section()


def section_of(element: rd.Element) -> Section:
    """The element's section data, or the defaults if it has none."""
    return element.get(Section) if Section.kind in element.properties else _plain()


def has_quirks(element: rd.Element) -> bool:
    """Whether the element's mechanisms and measures copy VRTOOL's quirks."""
    return section_of(element).compatibility != "none"
