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
    """The circle with the least safety factor, from a grid over its two ends and its arc that closes in.

    Its ends lie within the slope's width plus its height from the toe and from the crest.
    """
    edge, reach = height * slope, height * (1 + slope)
    low, high = np.array([-reach, 0.1 * edge, 0.03]), np.array([0.9 * edge, edge + reach, 1.4])
    best, span, points = (low + high) / 2, (high - low) / 2, 9
    for _ in range(11):
        axes = np.linspace(np.maximum(best - span, low), np.minimum(best + span, high), points).T
        left, right, arc = (axis.ravel() for axis in np.meshgrid(np.append(axes[0], 0.0), *axes[1:]))
        with np.errstate(all="ignore"):
            run, foot = right - left, _ground(left, height, slope)
            rise, lift = _ground(right, height, slope) - foot, 1 / (2 * np.tan(arc))
            x, y = (left + right) / 2 - lift * rise, foot + rise / 2 + lift * run
            circles = Slip(height, slope, x, y, np.hypot(x - left, y - foot), 50)
            factor = np.asarray(circles.safety_factor(cohesion, friction, weight, pore_ratio))
            valid = (rise > 0) & (factor > 0) & (circles._least(friction, factor) > _LEAST_DENOMINATOR)
        if not valid.any():
            raise rd.RingdikeError("no valid slip circle was found; check the slope and its soil")
        index = np.where(valid, factor, np.inf).argmin()
        best, span, points = np.array([left[index], right[index], arc[index]]), span * (0.6 if points == 5 else 0.35), 5
    return Slip(
        height, slope, float(x[index]), float(y[index]), math.hypot(x[index] - left[index], y[index] - foot[index])
    )
