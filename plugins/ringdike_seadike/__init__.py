"""Sea dikes by their limit states: how safe they are, how safe is safe enough, and the best design."""

import ringdike as rd
from ringdike_seadike import bishop, formulas
from ringdike_seadike.design import Design, Geometry, Size
from ringdike_seadike.optimum import Optimum
from ringdike_seadike.record import Record
from ringdike_seadike.safety import Safety
from ringdike_seadike.section import Section
from ringdike_seadike.sizing import van_dantzig
from ringdike_seadike.societal import SocietalRisk
from ringdike_seadike.soil_modes import Circle, Piping, Slope
from ringdike_seadike.wave_modes import (
    Blocks,
    Overflow,
    Overtopping,
    Rock,
    RunUp,
    ToeProtection,
    ToeScour,
    ToeStructure,
)

__all__ = [
    "Blocks", "Circle", "Design", "Geometry", "Optimum", "Overflow", "Overtopping", "Piping", "Record", "Rock",
    "RunUp", "Safety", "Section", "Size", "Slope", "SocietalRisk", "ToeProtection", "ToeScour", "ToeStructure",
    "bishop", "formulas", "van_dantzig",
]  # fmt: skip


@rd.hookimpl
def ringdike_parts() -> list[type[rd.Part]]:
    modes = Overflow, Overtopping, RunUp, Rock, Blocks, Slope, ToeProtection, ToeScour, ToeStructure, Piping
    return [Section, *modes, Safety, Design, Optimum, SocietalRisk]
