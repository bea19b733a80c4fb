"""Bishop's simplified method for a uniform slope, and the search for its critical circle.

The toe is the origin, x runs into the dike and y up. The ground is level before the toe and behind the crest.
Lengths are in metres, cohesion in kPa, unit weight in kN/m³ and friction in degrees. `pore_ratio` is r_u,
the pore pressure over the overburden.
"""

import functools
import math

import attrs
import numpy as np

import ringdike as rd
from ringdike_seadike.formulas import Value, check_range

__all__ = ["Slip", "critical_slip"]

_LEAST_DENOMINATOR = 0.2
_MOST_STEPS = 100
_CELLS = 200_000


@attrs.frozen(slots=False)
class Slip:
    """A slip circle through a slope of this height and cotangent."""

    height: float
    slope: float
    x: Value
    y: Value
    radius: Value
    slices: int = 100

    def safety_factor(self, cohesion: Value, friction: Value, weight: Value, pore_ratio: Value = 0.0) -> Value:
        """F = Σ[(c·w + W·(1 - r_u)·tan φ)/(cos θ + sin θ·tan φ/F)]/Σ W·sin θ. NaN if it does not settle.

        Valid while every slice's denominator is above 0.2.
        """
        factor: Value = 2.0
        for _ in range(_MOST_STEPS):
            before, factor = factor, self._improved(factor, cohesion, friction, weight, pore_ratio)
            unsettled = np.abs(factor - before) > 1e-7 * factor
            if not (unsettled & (self._least(friction, factor) > 0.05)).any():  # The others may never settle.
                break
        self._check(friction, factor)
        return np.where(unsettled, np.nan, factor)[()]

    def margin(self, cohesion: Value, friction: Value, weight: Value, pore_ratio: Value = 0.0) -> Value:
        """One step of the iteration from F = 1, less 1. It has the sign of F - 1, at a tenth of the work."""
        self._check(friction, 1.0)
        return self._improved(1.0, cohesion, friction, weight, pore_ratio) - 1

    @property
    def slides(self) -> bool:
        """Whether the circle cuts out soil that would slide towards the toe."""
        _, area, sine, _ = self._slices
        return bool(np.all((area * sine).sum(axis=-1) > 1e-9 * area.sum(axis=-1)))

    def _check(self, friction: Value, factor: Value) -> None:
        if np.ndim(friction) == np.ndim(factor) == 0:
            check_range("Bishop's method", "a slice's denominator", self._least(friction, factor), _LEAST_DENOMINATOR)

    def _least(self, friction: Value, factor: Value) -> Value:
        _, _, sine, cosine = self._slices
        return (cosine + sine * np.expand_dims(np.tan(np.radians(friction)) / factor, -1)).min(axis=-1)

    def _improved(self, factor: Value, cohesion: Value, friction: Value, weight: Value, pore_ratio: Value) -> Value:
        width, area, sine, cosine = self._slices
        tangent = np.tan(np.radians(friction))
        mobilised = np.expand_dims(tangent / np.maximum(factor, 1e-9), -1)
        lengths = areas = np.zeros(())
        step = max(_CELLS // mobilised.size, 1)
        for start in range(0, self.slices, step):
            some = np.s_[..., start : start + step]
            share = 1 / np.maximum(cosine[some] + sine[some] * mobilised, 0.01)
            lengths, areas = lengths + np.vecdot(share, width[some]), areas + np.vecdot(share, area[some])
        return (cohesion / weight * lengths + (1 - pore_ratio) * tangent * areas) / np.vecdot(area, sine)

    @functools.cached_property
    def _slices(self) -> tuple[rd.Array, rd.Array, rd.Array, rd.Array]:
        """The width, the area, and the sine and cosine of the base angle, with the slices on the last axis."""
        x, y, radius = (np.expand_dims(value, -1) for value in np.broadcast_arrays(self.x, self.y, self.radius))
        edge, cuts = self.height * self.slope, []
        with np.errstate(invalid="ignore"):
            for rise, level, low, high in (
                (0, 0, -np.inf, 0),
                (1 / self.slope, 0, 0, edge),
                (0, self.height, edge, np.inf),
            ):
                middle = (x + rise * (y - level)) / (1 + rise**2)
                half = np.sqrt(middle**2 - (x**2 + (y - level) ** 2 - radius**2) / (1 + rise**2))
                for cut in (middle - half, middle + half):
                    on_ground = (cut >= low - 1e-9) & (cut <= high + 1e-9)
                    cuts.append(np.where(on_ground, np.where(level + rise * cut <= y, cut, np.inf), np.nan))
            left, right = np.fmin.reduce(cuts), np.fmax.reduce(cuts)
            width = np.where(np.isfinite(right), right - left, np.nan) / self.slices  # An overhang is no slip.
            along = left + width * (np.arange(self.slices) + 0.5)
            sine = (along - x) / radius
            cosine = np.sqrt(1 - sine**2)
            thickness = np.maximum(_ground(along, self.height, self.slope) - (y - radius * cosine), 0)
        return width * (thickness > 0), width * thickness, sine, cosine


def _ground(x: rd.Array, height: float, slope: float) -> rd.Array:
    return np.clip(x / slope, 0, height)


@functools.lru_cache(maxsize=256)
def critical_slip(
    height: float, slope: float, cohesion: float, friction: float, weight: float, pore_ratio: float = 0.0
) -> Slip:
    """The circle with the least safety factor. There is no firm base to bound its depth.

    A grid over the circles' two ends and their arcs finds the region, and a pattern search closes in on it.
    """

    def best_of(x: rd.Array, y: rd.Array, radius: rd.Array) -> tuple[float, rd.Array]:
        """The least factor, with its centre and how far its radius reaches past the toe."""
        with np.errstate(all="ignore"):
            circles = Slip(height, slope, x, y, radius, 50)
            factor = circles.safety_factor(cohesion, friction, weight, pore_ratio)
            factor = np.where((factor > 0) & (circles._least(friction, factor) > _LEAST_DENOMINATOR), factor, np.inf)
        index = factor.argmin()
        return factor[index], np.array([x[index], y[index], radius[index] - math.hypot(x[index], y[index])])

    edge, reach = height * slope, height * (1 + slope)
    lefts = np.concatenate([np.linspace(-reach, 0, 5), edge * np.array([0.1, 0.4])])
    rights = np.concatenate([edge * np.array([0.6, 0.9]), edge + reach * np.linspace(0, 1, 7) ** 2])
    left, right, arc = (axis.ravel() for axis in np.meshgrid(lefts, rights, np.linspace(0.03, 1.3, 9)))
    foot, lift = _ground(left, height, slope), 1 / (2 * np.tan(arc))
    rise = _ground(right, height, slope) - foot
    x, y = (left + right) / 2 - lift * rise, foot + rise / 2 + lift * (right - left)
    least, best = best_of(x, y, np.hypot(x - left, y - foot))
    if least == np.inf:
        raise rd.RingdikeError("no valid slip circle was found; check the slope and its soil")
    span = reach * np.array([0.15, 0.3, 0.05])
    while span[0] > 1e-3 * reach:
        xs, ys, pasts = np.linspace(best - span, best + span, 5).T
        x, y, past = (axis.ravel() for axis in np.meshgrid(xs, ys, np.append(pasts, 0.0)))  # Zero: through the toe.
        factor, best = best_of(x, y, np.hypot(x, y) + past)
        span, least = span * (1 if factor < least * (1 - 2e-4) else 0.4), factor
    return Slip(height, slope, float(best[0]), float(best[1]), math.hypot(*best[:2]) + float(best[2]))
