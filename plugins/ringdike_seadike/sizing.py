"""The size at which cost plus risk is least: in closed form, and by a search where each size is dear to solve."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import ringdike as rd

_INTERVALS = 12
_FINE = 4801  # Sizes between which the search tells apart.
_MOST_SOLVED = 200
_BENT = 0.1  # The change of slope, between neighbouring intervals, from which interpolation could mislead.
_GAIN = 1e-3  # The share of the total cost that is worth looking for between two sizes.


def van_dantzig(
    probability: float, steepness: float, damage: float, rate: float, cost: float, fixed_cost: float = 0.0
) -> tuple[float, float, float]:
    """The best heightening X, with its failure probability and total cost (van Dantzig, 1956).

    The dike fails with probability·exp(-steepness·X) a year, and costs fixed_cost + cost·X to raise. The damage
    is discounted for ever at `rate`. Nothing subsides or rises.
    """
    height = max(math.log(steepness * probability * damage / (rate * cost)) / steepness, 0.0)
    reached = probability * math.exp(-steepness * height)
    total, as_it_is = fixed_cost + cost * height + reached * damage / rate, probability * damage / rate
    return (height, reached, total) if total < as_it_is else (0.0, probability, as_it_is)


class Case(NamedTuple):
    """A risk aversion k, and a multiple of the damage."""

    aversion: float
    factor: float = 1.0


class Point(NamedTuple):
    """One size of a measure, or an array of them. `spread` is what a unit of risk aversion adds to `risk`."""

    probability: Any
    risk: Any
    spread: Any
    cost: Any

    def weighed_risk(self, case: Case) -> Any:
        return case.factor * (self.risk + case.aversion * self.spread)

    def total(self, case: Case) -> Any:
        return self.cost + self.weighed_risk(case)


def search(solve: Callable[[float], Point], lower: float, upper: float, cases: Sequence[Case]) -> dict[float, Point]:
    """Solved sizes, among which is the best of every case.

    Where cost and risk are smooth, interpolation points to it. Where they step, as under a few discrete storms,
    every interval that could hide a better size is halved.
    """
    known: dict[float, Point] = {}
    wanted = np.linspace(lower, upper, _INTERVALS + 1).tolist()
    while wanted and len(known) < _MOST_SOLVED:
        known |= {size: solve(size) for size in rd.progress(wanted, "Sizes")}
        wanted = _doubtful_middles(known, cases, (upper - lower) / _FINE)
    fine = np.linspace(lower, upper, _FINE)
    curve = interpolated(known, fine)
    optima = {float(fine[curve.total(case).argmin()]) for case in cases}
    return known | {size: solve(size) for size in rd.progress(sorted(optima - known.keys()), "Optima")}


def interpolated(known: Mapping[float, Point], at: rd.Array) -> Point:
    """Monotone cubics through the solved sizes; all but the cost in the logarithm, which is nearly straight."""
    from scipy.interpolate import PchipInterpolator

    sizes, solved = _in_order(known)
    logs = PchipInterpolator(sizes, _log(solved[:3]), axis=1)(at)
    probability, risk, spread = np.where(logs > -600, np.exp(logs), 0.0)
    return Point(probability, risk, spread, PchipInterpolator(sizes, solved.cost)(at))


def _doubtful_middles(known: Mapping[float, Point], cases: Sequence[Case], narrowest: float) -> list[float]:
    sizes, solved = _in_order(known)
    at_best = Point(*(np.minimum(values[1:], values[:-1]) for values in solved))
    promising = np.any([at_best.total(case) < (1 - _GAIN) * solved.total(case).min() for case in cases], axis=0)
    doubtful = promising & (_bent(sizes, _log(solved.risk)) | _bent(sizes, solved.cost)) & (np.diff(sizes) > narrowest)
    return ((sizes[1:] + sizes[:-1]) / 2)[doubtful].tolist()


def _bent(sizes: rd.Array, values: rd.Array) -> Any:
    """Per interval, whether its slope and those of its neighbours differ much."""
    slopes = np.pad(np.diff(values) / np.diff(sizes), 1, mode="edge")
    near = np.array([slopes[:-2], slopes[1:-1], slopes[2:]])
    return np.ptp(near, axis=0) > _BENT * np.abs(near).max(axis=0)


def _in_order(known: Mapping[float, Point]) -> tuple[rd.Array, Point]:
    sizes = sorted(known)
    return np.array(sizes), Point(*np.transpose([known[size] for size in sizes]))


def _log(values: Any) -> rd.Array:
    return np.log(np.maximum(values, 1e-300))
