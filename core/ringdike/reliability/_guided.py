"""Importance sampling round given design points, on Sobol points.

Every level, and every design, moves the same points to its own design points. Their errors are therefore
nearly the same, so that a curve is smooth and a stronger design comes out safer.
"""

import functools
import math

import numpy as np

from ringdike._model.fields import Array
from ringdike.reliability._points import normal_points

REPEATS = 4  # Independent sets of points, whose spread gives the error.
_BLOCKS = 16  # Each set is dealt out to the design points in this many blocks.


def guided_points(size: int, centres: Array, count: int, seed: int) -> tuple[Array, Array]:
    """Points as (axis, repeat, point), and their weights. A quarter stay at the origin, which bounds those."""
    base = _repeats(size, count, seed)
    given, centres = centres, np.zeros((size, 1 + centres.shape[1]))
    centres[: len(given), 1:] = given
    squares = (centres * centres).sum(axis=0)
    likely = np.exp((squares[1:].min(initial=np.inf) - squares[1:]) / 2)
    blocks = 1 + ((_BLOCKS * 3 // 4 - len(likely)) * likely / likely.sum()).astype(int)
    blocks = np.concatenate([[_BLOCKS - blocks.sum()], blocks])
    ends = np.cumsum(blocks) * base.shape[2] // _BLOCKS
    bearings = [centres[:, min(1, len(likely))], *centres.T[1:]]
    pieces = zip(np.split(base, ends[:-1], axis=2), bearings, centres.T, strict=True)
    u = np.concatenate([_turned(piece, to) + centre[:, None, None] for piece, to, centre in pieces], axis=2)
    exponents = np.tensordot(centres.T, u, axes=1) - squares[:, None, None] / 2
    return u, 1 / np.tensordot(np.diff(ends, prepend=0) / ends[-1], np.exp(exponents.clip(-300, 300)), axes=1)


@functools.lru_cache(maxsize=16)
def _repeats(size: int, count: int, seed: int) -> Array:
    return np.stack([normal_points(size, count // REPEATS, seed, str(each)) for each in range(REPEATS)], axis=1)


def _turned(points: Array, bearing: Array) -> Array:
    """The points mirrored so that their first and most even axis lies along a bearing."""
    if not (length := np.linalg.norm(bearing)):
        return points
    mirror = bearing / length
    mirror[0] += 1 if mirror[0] > -0.7 else -1
    along = np.tensordot(2 * mirror / (mirror @ mirror), points, axes=1)
    return points - mirror[:, None, None] * along


def overreach(points: Array, weights: Array, centres: Array) -> float:
    """The greatest variance of weighted points round their nearest centres, less what noise would add.

    The points were drawn with a variance of 1. From 2 on, their weights have no finite variance themselves.
    """
    nearest = (centres.T @ points - (centres * centres).sum(axis=0)[:, None] / 2).argmax(axis=0)
    shares = weights / weights.sum()
    offsets = (points - centres[:, nearest]) * np.sqrt(shares)
    noise = len(points) * (shares @ shares)  # Dimensions per effective point (Marchenko and Pastur).
    return float(np.linalg.eigvalsh(offsets @ offsets.T)[-1] / (1 + math.sqrt(noise)) ** 2)


def standard_error(repeats: Array) -> float:
    """Of the mean of one estimate from each set of points."""
    return float(repeats.std(ddof=1)) / math.sqrt(REPEATS)
