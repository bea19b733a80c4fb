"""Failure probabilities from limit states and uncertain variables."""

from ringdike.reliability._formula import Formula
from ringdike.reliability._points import sample
from ringdike.reliability._state import Correlation, LimitState, Mode

__all__ = ["Correlation", "Formula", "LimitState", "Mode", "sample"]
