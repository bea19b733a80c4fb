"""The tanks plugin: storage tanks in a flood, their spills and fires, and the measures that protect them."""

import ringdike as rd
from ringdike_tanks.clean_up import CleanUp, Closure, SizeModifier, SpillCase
from ringdike_tanks.curves import FarmFragility
from ringdike_tanks.dike import Dike
from ringdike_tanks.farm import Farm
from ringdike_tanks.fire import Fire
from ringdike_tanks.matrix import Event, Likelihood, RiskMatrix, Severity
from ringdike_tanks.measures import Anchoring, ContainmentDike
from ringdike_tanks.spill import Spill
from ringdike_tanks.tank import Tank

__all__ = [
    "Anchoring", "CleanUp", "Closure", "ContainmentDike", "Dike", "Event", "Farm", "FarmFragility", "Fire",
    "Likelihood", "RiskMatrix", "Severity", "SizeModifier", "Spill", "SpillCase", "Tank",
]  # fmt: skip


@rd.hookimpl
def ringdike_parts() -> list[type[rd.Part]]:
    return [Anchoring, ContainmentDike, Farm, FarmFragility, Fire, RiskMatrix, Spill, Tank]
