"""The depths of water at which an upright steel tank floats, slides or buckles. Units are SI throughout.

The water is still but for a steady current; waves and debris are left out. A mode that no depth brings
about has an infinite depth.
"""

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd

GRAVITY = 9.81
_TOLERANCE = 1e-7


def steel_volume(diameter: float, height: float, thickness: float) -> float:
    """The steel in a shell, with a floor and a flat roof of the same plate."""
    return thickness * np.pi * diameter * (height + diameter / 2)


def flotation_depth(holding: rd.Array, diameter: float, height: float, water_density: rd.Array) -> rd.Array:
    """Where buoyancy passes `holding`: the weight of tank and contents, plus what the anchors bear (N)."""
    return _within(holding / _buoyancy(diameter, water_density), height)


def sliding_depth(
    holding: rd.Array, diameter: float, height: float, water_density: rd.Array, drag: rd.Array, friction: rd.Array
) -> rd.Array:
    """Where the current, with a `drag` pressure of ½·Cd·ρ·w², passes the friction that buoyancy leaves."""
    return _within(holding / (_buoyancy(diameter, water_density) + drag * diameter / friction), height)


def buckling_load(diameter: float, thickness: float, elasticity: ArrayLike) -> rd.Array:
    """The critical pressure of a perfect shell of medium length, times that length (N/m).

    The classical pressure, 0.92·E·(r/l)·(t/r)^2.5, varies inversely with the loaded length l.
    """
    return 0.92 * np.asarray(elasticity) * diameter / 2 * (2 * thickness / diameter) ** 2.5


def buckling_depth(
    critical: rd.Array, height: float, fill: rd.Array, density: rd.Array, water_density: rd.Array, dynamic: rd.Array
) -> rd.Array:
    """Where the net inward pressure, summed up the shell, passes the `critical` load (N/m).

    The contents stand `fill` metres high and push back; `dynamic` is the current's ½·ρ·w². This rule is an
    approximation of ours, and has not been checked against finite elements.
    """
    outer, inner = GRAVITY * water_density, GRAVITY * density

    def load(depth: rd.Array) -> tuple[rd.Array, rd.Array]:
        """The summed pressure, and how fast it grows with the depth."""
        wetted = np.minimum(depth, height)
        backed = np.minimum(fill, wetted)
        base = outer * depth + dynamic - inner * fill
        middle = base + (inner - outer) * backed
        top = middle - outer * (wetted - backed)
        high, low = np.maximum(np.maximum(base, middle), 0), np.minimum(base, middle)
        pressed = backed * high / np.maximum(high - np.minimum(low, 0), 1e-300)
        total = pressed * (high + np.maximum(low, 0)) / 2 + (wetted - backed) * (middle + top) / 2
        return total, outer * (pressed + wetted - backed) + np.where(depth <= height, np.maximum(top, 0), 0)

    # The load is convex in the depth below the roof, and again above it: Newton's method descends from either end.
    submerged = load(np.asarray(height))[0] < critical
    enough = fill + np.sqrt(2 * critical / outer)
    depth = np.where(submerged, height + (inner * fill + critical / height) / outer, np.minimum(enough, height))
    for _ in range(60):
        total, slope = load(depth)
        step = (total - critical) / slope
        depth = depth - step
        if np.abs(step).max() < _TOLERANCE:
            return depth
    raise rd.RingdikeError("the depth at which a tank buckles was not found; check its thickness and elasticity")


def _buoyancy(diameter: float, water_density: rd.Array) -> rd.Array:
    """Per metre of depth."""
    return water_density * GRAVITY * np.pi * diameter**2 / 4


def _within(depth: rd.Array, height: float) -> rd.Array:
    """Water above the roof adds no buoyancy and no drag."""
    return np.where(depth < height, depth, np.inf)
