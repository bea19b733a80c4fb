"""Where to sample at each level of a load: the design points, or what stands in for them at a corner."""

import numpy as np
from numpy.typing import NDArray

from ringdike._model.fields import Array, Mask
from ringdike.reliability._form import distinct, search
from ringdike.reliability._points import normal_points
from ringdike.reliability._state import LimitState

CERTAIN = 9.0  # A reliability index of this size counts as never, or as always.
_STARTS = 8


def probes(size: int, seed: int) -> Array:
    """Points in all directions and far out, which show roughly where a limit state fails."""
    return normal_points(size, 512, seed, "probes") * np.repeat([1.5, 2.5, 4.0, 6.0], 128)


def medians(state: LimitState, load: str, levels: Array) -> Array:
    """The margin at each level, with every variable at its median."""
    return state._at(np.zeros((len(state.uncertain), len(levels))), {load: levels})


def centres(state: LimitState, load: str, levels: Array, seed: int) -> list[Array]:
    """Per level, the design points that matter; or, where FORM finds none, the middle of what lies beyond."""
    count, middle = len(levels), medians(state, load, levels)
    start, owner = _starts(state, load, levels, middle, seed)
    found = search(state, start, {load: levels[owner]}, rough=8)
    points, usable = found.u.copy(), found.converged.copy()
    stuck = np.flatnonzero(~usable & (np.linalg.norm(points, axis=0) < CERTAIN + 3))
    points[:, stuck], usable[stuck] = _rounded(state, points[:, stuck], load, levels[owner[stuck]], seed)
    # A search that ends farther out than the probe that it began at has lost that probe's region.
    usable[count:] &= np.linalg.norm(points[:, count:], axis=0) < np.linalg.norm(start[:, count:], axis=0) + 0.3
    lost = count + np.flatnonzero(~usable[count:])
    points[:, lost] = _settled(state, start[:, lost], load, levels[owner[lost]], middle[owner[lost]] >= 0, seed)
    usable[lost] = True
    return [_nearest(points[:, usable & (owner == index)]) for index in range(count)]


def _starts(state: LimitState, load: str, levels: Array, middle: Array, seed: int) -> tuple[Array, NDArray[np.intp]]:
    """Points to search from, the origin first for every level, and the index of each one's level."""
    size, count = len(state.uncertain), len(levels)
    far = probes(size, seed)
    radius = np.linalg.norm(far, axis=0)
    beyond = (state._at(far[:, None], {load: levels[:, None]}) >= 0) != (middle >= 0)[:, None]
    beyond &= ~np.isnan(middle)[:, None]
    starts, owners = [np.zeros((size, count))], [np.arange(count)]
    while beyond.any() and len(starts) <= _STARTS:  # The nearest probe beyond, then the nearest off its bearing.
        rows = np.flatnonzero(beyond.any(axis=1))
        picks = np.where(beyond[rows], radius, np.inf).argmin(axis=1)
        beyond[rows] &= (far[:, picks] / radius[picks]).T @ (far / radius) < 0.4
        starts.append(far[:, picks])
        owners.append(rows)
    return np.hstack(starts), np.concatenate(owners)


def _nearest(points: Array) -> Array:
    """The distinct points whose density is within 150 times of the highest."""
    squares = (points * points).sum(axis=0)
    near = points[:, squares < squares.min(initial=np.inf) + 10]
    return near[:, distinct(near, 1.5)]


def _rounded(state: LimitState, start: Array, load: str, levels: Array, seed: int) -> tuple[Array, Mask]:
    """Damped FORM on slopes taken over a wide cloud, which rounds off corners; and whether it arrived."""
    cloud = 0.6 * normal_points(len(start), max(16, 2 * len(start)), seed, "rounding")
    offsets, fit = np.hstack([np.zeros((len(start), 1)), cloud, -cloud]), np.linalg.pinv(2 * cloud)
    points, gap = start, np.zeros(len(levels))
    with np.errstate(all="ignore"):
        for _ in range(10 if len(levels) else 0):
            margins = state._at(points[:, :, None] + offsets[:, None], {load: levels[:, None]})
            gradient = (np.subtract(*np.split(margins[:, 1:], 2, axis=1)) @ fit).T
            slope = np.linalg.norm(gradient, axis=0)
            gap, toward = margins[:, 0] / slope, -gradient / slope
            aside = points - (toward * points).sum(axis=0) * toward
            points = points + gap.clip(-4, 4) * toward - aside / (1 + np.linalg.norm(points, axis=0))
    return points, np.abs(gap) < 0.4


def _settled(state: LimitState, points: Array, load: str, levels: Array, safe: Mask, seed: int) -> Array:
    """Move each point to the likely part of the far side by cross-entropy steps, which need no gradient."""
    for turn in range(5 if len(levels) else 0):
        offsets = normal_points(len(points), 128, seed, f"settling {turn}")
        margins = state._at(points[:, :, None] + offsets[:, None], {load: levels[:, None]})
        beyond = (margins >= 0) != safe[:, None]
        weights = beyond * np.exp(np.clip(-0.7 * points.T @ offsets, -300, 300))  # Tempered, so that many count.
        points = points + 0.8 * offsets @ weights.T / np.maximum(weights.sum(axis=1), 1e-300)
    return points
