"""Dutch dike trajects: VRTOOL's mechanisms, measures, assembly and strategies, and an importer for its databases."""

from collections.abc import Callable

import ringdike as rd
from ringdike_vrtool.assembly import Assembly, LengthEffect
from ringdike_vrtool.assessment import Assessment, Requirement
from ringdike_vrtool.candidates import Candidates, Selection
from ringdike_vrtool.earthworks import Buildings, Profile
from ringdike_vrtool.greedy import Greedy
from ringdike_vrtool.measures import (
    Custom,
    DiaphragmWall,
    GivenBetas,
    RenewRevetment,
    SheetPile,
    Soil,
    StabilityScreen,
    VerticalPiping,
)
from ringdike_vrtool.mechanisms import Beta, Overflow, Stability
from ringdike_vrtool.offers import Offer
from ringdike_vrtool.piping import Piping, WaterLevels
from ringdike_vrtool.revetment import Blocks, Grass, Revetment
from ringdike_vrtool.section import Section
from ringdike_vrtool.target import Target
from ringdike_vrtool.unit_costs import UnitCosts

__all__ = [
    "Assembly",
    "Assessment",
    "Beta",
    "Blocks",
    "Buildings",
    "Candidates",
    "Custom",
    "DiaphragmWall",
    "GivenBetas",
    "Grass",
    "Greedy",
    "LengthEffect",
    "Offer",
    "Overflow",
    "Piping",
    "Profile",
    "RenewRevetment",
    "Requirement",
    "Revetment",
    "Section",
    "Selection",
    "SheetPile",
    "Soil",
    "Stability",
    "StabilityScreen",
    "Target",
    "UnitCosts",
    "VerticalPiping",
    "WaterLevels",
]


@rd.hookimpl
def ringdike_parts() -> list[type[rd.Part]]:
    return [cls for cls in map(globals().__getitem__, __all__) if issubclass(cls, rd.Part)]


@rd.hookimpl
def ringdike_importers() -> dict[str, Callable[..., None]]:
    from ringdike_vrtool.importer.command import vrtool

    return {"vrtool": vrtool}
