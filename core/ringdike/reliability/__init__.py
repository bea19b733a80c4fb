"""Failure probabilities from limit states and uncertain variables.

state = LimitState("strength - load", {"strength": Normal(mean=5, std=1), "load": Gumbel(mean=2, std=0.4)})
solve(state).probability
"""

from ringdike.reliability._curve import FragilityCurve, fragility_curve
from ringdike.reliability._form import DesignPoint, NotConverged, form
from ringdike.reliability._formula import Formula
from ringdike.reliability._fragility import LimitStateFragility
from ringdike.reliability._points import sample
from ringdike.reliability._solve import Estimate, Method, solve
from ringdike.reliability._state import Correlation, LimitState, Mode

__all__ = [
    "Correlation", "DesignPoint", "Estimate", "Formula", "FragilityCurve", "LimitState", "LimitStateFragility",
    "Method", "Mode", "NotConverged", "form", "fragility_curve", "sample", "solve",
]  # fmt: skip
