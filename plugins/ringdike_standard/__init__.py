"""The standard plugin: everyday hazards, curves, damage models, measures and analyses."""

import ringdike as rd
from ringdike import distributions
from ringdike_standard.appraisal import Appraisal
from ringdike_standard.assets import Assets
from ringdike_standard.benefit import Benefit
from ringdike_standard.break_even import BreakEven
from ringdike_standard.damage import DepthCurve, DepthDamage, DepthRamp, Factor, Fixed, LevelDamage, LossOfLife
from ringdike_standard.fault_tree import FaultTree
from ringdike_standard.fit import AnnualMaxima
from ringdike_standard.floodproofing import Floodproofing
from ringdike_standard.fragilities import Crest, FragilityTable, Lognormal, Normal
from ringdike_standard.hazards import GEV, EventSet, Gumbel, HazardTable, PowerLaw
from ringdike_standard.limit_states import LimitState
from ringdike_standard.measures import Change, RaiseCrest
from ringdike_standard.options import AnyOf, Choice, OneOf, Stages
from ringdike_standard.portfolio.analysis import Portfolio
from ringdike_standard.portfolio.member import Member
from ringdike_standard.portfolio.money import PriceIndex
from ringdike_standard.reliability import Reliability
from ringdike_standard.ring_dike import BestCrest, RingDike
from ringdike_standard.risk import Risk
from ringdike_standard.series import Series
from ringdike_standard.uncertainty.assurance import Assurance
from ringdike_standard.uncertainty.bands import Bands
from ringdike_standard.uncertainty.level_error import LevelError
from ringdike_standard.uncertainty.lifetimes import Lifetimes
from ringdike_standard.uncertainty.one_at_a_time import OneAtATime
from ringdike_standard.uncertainty.sobol import Sobol

__all__ = [
    "GEV",
    "AnnualMaxima",
    "AnyOf",
    "Appraisal",
    "Assets",
    "Assurance",
    "Bands",
    "Benefit",
    "BestCrest",
    "BreakEven",
    "Change",
    "Choice",
    "Crest",
    "DepthCurve",
    "DepthDamage",
    "DepthRamp",
    "EventSet",
    "Factor",
    "FaultTree",
    "Fixed",
    "Floodproofing",
    "FragilityTable",
    "Gumbel",
    "HazardTable",
    "LevelDamage",
    "LevelError",
    "Lifetimes",
    "LimitState",
    "Lognormal",
    "LossOfLife",
    "Member",
    "Normal",
    "OneAtATime",
    "OneOf",
    "Portfolio",
    "PowerLaw",
    "PriceIndex",
    "RaiseCrest",
    "Reliability",
    "RingDike",
    "Risk",
    "Series",
    "Sobol",
    "Stages",
]


@rd.hookimpl
def ringdike_parts() -> list[type[rd.Part]]:
    classes = [globals()[name] for name in __all__] + [getattr(distributions, name) for name in distributions.__all__]
    return [cls for cls in classes if issubclass(cls, rd.Part) and "kind" in vars(cls)]
