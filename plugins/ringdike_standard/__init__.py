"""The standard plugin: everyday hazards, curves, damage models and measures, and the basic analyses."""

import ringdike as rd
from ringdike import distributions
from ringdike_standard import benefit, options, portfolio, protection, reliability, uncertainty
from ringdike_standard.appraisal import Appraisal
from ringdike_standard.assets import Assets
from ringdike_standard.damage import DepthCurve, DepthDamage, DepthRamp, Factor, Fixed, LevelDamage, LossOfLife
from ringdike_standard.fault_tree import FaultTree
from ringdike_standard.fit import AnnualMaxima
from ringdike_standard.fragilities import Crest, FragilityTable, Lognormal, Normal
from ringdike_standard.hazards import GEV, EventSet, Gumbel, HazardTable, PowerLaw
from ringdike_standard.measures import Change, RaiseCrest
from ringdike_standard.risk import Risk
from ringdike_standard.series import Series

__all__ = [
    "GEV", "AnnualMaxima", "Appraisal", "Assets", "Change", "Crest", "DepthCurve", "DepthDamage", "DepthRamp",
    "EventSet", "Factor", "FaultTree", "Fixed", "FragilityTable", "Gumbel", "HazardTable", "LevelDamage",
    "Lognormal", "LossOfLife", "Normal", "PowerLaw", "RaiseCrest", "Risk", "Series",
]  # fmt: skip


@rd.hookimpl
def ringdike_parts() -> list[type[rd.Part]]:
    own = [globals()[name] for name in __all__] + [getattr(distributions, name) for name in distributions.__all__]
    more = [
        cls for module in (benefit, options, portfolio, protection, reliability, uncertainty) for cls in module.PARTS
    ]
    return [cls for cls in own if issubclass(cls, rd.Part)] + more
