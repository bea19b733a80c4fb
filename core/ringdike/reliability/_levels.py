"""One branch of a fault tree at many levels of a load: importance sampling round each level's design points.

Every level, and every design, moves the same Sobol points to its own design points. Their errors are therefore
nearly the same, so that the curve is smooth and a stronger design comes out safer.
"""

import contextlib
import functools
import math
from typing import NamedTuple

import attrs
import numpy as np

from ringdike._model.events import random_stream
from ringdike._model.fields import Array, Mask
from ringdike.reliability._form import NotConverged, distinct, search
from ringdike.reliability._points import normal_points
from ringdike.reliability._sampling import Space
from ringdike.reliability._solve import Job
from ringdike.reliability._state import LimitState

CERTAIN = 9.0  # A reliability index of this size counts as never, or as always.
_REPEATS = 4  # Independent sets of points, whose spread gives the error.
_BLOCKS = 16  # Each set is dealt out to the design points in this many blocks.
_STARTS = 8
_FEW = 2  # Where the starts lead to more design points than this, there may be others that none led to.
_TOO_ROUGH = 0.12  # The coefficient of variation that the weights would give to independent points.


class _Found(NamedTuple):
    """The probabilities of failing, of holding and of having no value, and the relative error of the first."""

    chance: float
    holds: float
    error: float
    undefined: float


@attrs.frozen
class Sampler:
    """Samples limit states at levels of the load of this name."""

    load: str
    samples: int
    seed: int

    def indices(self, state: LimitState, levels: Array) -> Array:
        """The reliability index at each level, NaN where there is none, and the probability's relative error."""
        found = np.zeros((2, len(levels)))
        medians = state._at(np.zeros((len(state.uncertain), len(levels))), {self.load: levels})
        found[0] = np.sign(np.where(medians == 0, 1, medians)) * CERTAIN  # Until samples show otherwise.
        for index, centres in enumerate(self._centres(state, levels, medians) if state.uncertain else ()):
            if not np.isnan(medians[index]) and np.linalg.norm(centres, axis=0).min(initial=np.inf) < CERTAIN:
                found[:, index] = self._index(state, levels[index : index + 1], centres, medians[index] >= 0)
        return found.clip(-CERTAIN, CERTAIN)

    def ratios(self, tree: LimitState, branch: str, others: list[str], levels: Array) -> Array:
        """P(branch | none of the others)/P(branch) at each level, NaN where no sample tells, and its error."""
        own, both, rest = tree.only(branch), tree.only(branch, *others), tree.only(*others)
        medians = own._at(np.zeros((len(own.uncertain), len(levels))), {self.load: levels})
        found = np.full((2, len(levels)), np.nan)
        for index, centres in enumerate(self._centres(own, levels, medians)):
            u, weights = self._points(len(both.uncertain), centres, self.samples // 2)
            values = {**both.values(u), self.load: levels[index : index + 1]}
            fails, stands = ~(own.margin(values) >= 0), rest.margin(values) >= 0
            sums = np.array([(weights * mask).sum(axis=-1) for mask in (fails & stands, True, fails, stands)])
            less_one = sums.sum(axis=1, keepdims=True) - sums  # Leave one set out: the jackknife.
            if less_one[1:].all():
                each = less_one[0] * less_one[1] / (less_one[2] * less_one[3])
                found[:, index] = each.mean(), _error(each) * (_REPEATS - 1)
        return found

    def _index(self, state: LimitState, level: Array, centres: Array, safe: bool) -> tuple[float, float]:
        from scipy.special import ndtri

        found = None if safe and centres.shape[1] > _FEW else self._guided(state, level, centres)
        chance, holds, error, undefined = found or self._thorough(state.given({self.load: level[0]}))
        if not undefined <= max(0.01 * chance, 1e-6):
            return math.nan, 0.0
        return -ndtri(chance) if chance < 0.5 else ndtri(holds), min(error, 1.0)

    def _guided(self, state: LimitState, level: Array, centres: Array) -> _Found | None:
        """By samples round the design points, and then by more. None if those points are a poor guide."""
        near = np.linalg.norm(centres, axis=0).min() < 6.5
        for count, last in ((self.samples, False), (max(self.samples, 2**15), True)):
            u, weights = self._points(len(state.uncertain), centres, count)
            margins = state._at(u, {self.load: level})
            fails, holds = _share(~(margins >= 0), weights), _share(margins >= 0, weights).mean()
            chance, undefined = fails.mean(), _share(np.isnan(margins), weights).mean()
            error, carried = _error(fails) / max(chance, 1e-300), weights[~(margins >= 0)]
            # With a poor guide, a few large weights carry the answer.
            rough = np.linalg.norm(carried) / carried.sum() if chance else 1.0
            good = rough < _TOO_ROUGH / 2 if last else rough < _TOO_ROUGH and error < _TOO_ROUGH / 2
            if good or chance >= 0.1 or not near:
                return _Found(chance, holds, error, undefined)
        return None

    def _thorough(self, state: LimitState) -> _Found:
        """By the full search of `auto`."""
        with contextlib.suppress(NotConverged):
            tally = Job(Space(state), random_stream(self.seed, "reliability"), 0.03, None).automatic()[1]
            if tally.error < 2 * _TOO_ROUGH or not tally.total:
                chance = tally.probability
                return _Found(chance, max(1 - chance, 0), tally.error, tally.undefined / max(tally.count, 1))
        return _Found(math.nan, math.nan, math.nan, math.nan)

    def _centres(self, state: LimitState, levels: Array, medians: Array) -> list[Array]:
        """Per level, the design points that matter; or, where FORM finds none, the middle of what lies beyond."""
        size, count = len(state.uncertain), len(levels)
        probes = normal_points(size, 512, self.seed, "probes") * np.repeat([1.5, 2.5, 4.0, 6.0], 128)
        radius = np.linalg.norm(probes, axis=0)
        beyond = (state._at(probes[:, None], {self.load: levels[:, None]}) >= 0) != (medians >= 0)[:, None]
        beyond &= ~np.isnan(medians)[:, None]
        starts, owners = [np.zeros((size, count))], [np.arange(count)]
        while beyond.any() and len(starts) <= _STARTS:  # The nearest probe beyond, then the nearest off its bearing.
            rows = np.flatnonzero(beyond.any(axis=1))
            picks = np.where(beyond[rows], radius, np.inf).argmin(axis=1)
            beyond[rows] &= (probes[:, picks] / radius[picks]).T @ (probes / radius) < 0.4
            starts.append(probes[:, picks])
            owners.append(rows)
        start, owner = np.hstack(starts), np.concatenate(owners)
        found = search(state, start, {self.load: levels[owner]}, rough=8)
        points, usable = found.u.copy(), found.converged.copy()
        stuck = np.flatnonzero(~usable & (np.linalg.norm(points, axis=0) < CERTAIN + 3))
        points[:, stuck], usable[stuck] = self._rounded(state, points[:, stuck], levels[owner[stuck]])
        # A search that ends farther out than the probe that it began at has lost that probe's region.
        usable[count:] &= np.linalg.norm(points[:, count:], axis=0) < np.linalg.norm(start[:, count:], axis=0) + 0.3
        lost = count + np.flatnonzero(~usable[count:])
        points[:, lost] = self._settled(state, start[:, lost], levels[owner[lost]], medians[owner[lost]] >= 0)
        usable[lost] = True
        centres = []
        for index in range(count):
            own = points[:, usable & (owner == index)]
            squares = (own * own).sum(axis=0)
            own = own[:, squares < squares.min(initial=np.inf) + 10]
            centres.append(own[:, distinct(own, 1.5)])
        return centres

    def _rounded(self, state: LimitState, start: Array, levels: Array) -> tuple[Array, Mask]:
        """Damped FORM on slopes taken over a wide cloud, which rounds off corners; and whether it arrived."""
        cloud = 0.6 * normal_points(len(start), max(16, 2 * len(start)), self.seed, "rounding")
        offsets, fit = np.hstack([np.zeros((len(start), 1)), cloud, -cloud]), np.linalg.pinv(2 * cloud)
        points, gap = start, np.zeros(len(levels))
        with np.errstate(all="ignore"):
            for _ in range(10 if len(levels) else 0):
                margins = state._at(points[:, :, None] + offsets[:, None], {self.load: levels[:, None]})
                gradient = (np.subtract(*np.split(margins[:, 1:], 2, axis=1)) @ fit).T
                slope = np.linalg.norm(gradient, axis=0)
                gap, toward = margins[:, 0] / slope, -gradient / slope
                aside = points - (toward * points).sum(axis=0) * toward
                points = points + gap.clip(-4, 4) * toward - aside / (1 + np.linalg.norm(points, axis=0))
        return points, np.abs(gap) < 0.4

    def _settled(self, state: LimitState, points: Array, levels: Array, safe: Mask) -> Array:
        """Move each point to the likely part of the far side by cross-entropy steps, which need no gradient."""
        for turn in range(5 if len(levels) else 0):
            offsets = normal_points(len(points), 128, self.seed, f"settling {turn}")
            margins = state._at(points[:, :, None] + offsets[:, None], {self.load: levels[:, None]})
            beyond = (margins >= 0) != safe[:, None]
            weights = beyond * np.exp(np.clip(-0.7 * points.T @ offsets, -300, 300))  # Tempered, so that many count.
            points = points + 0.8 * offsets @ weights.T / np.maximum(weights.sum(axis=1), 1e-300)
        return points

    def _points(self, size: int, centres: Array, count: int) -> tuple[Array, Array]:
        """Points as (axis, repeat, point), and their weights. A quarter stay at the origin, which bounds those."""
        base = _repeats(size, count, self.seed)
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
    return np.stack([normal_points(size, count // _REPEATS, seed, str(each)) for each in range(_REPEATS)], axis=1)


def _turned(points: Array, bearing: Array) -> Array:
    """The points mirrored so that their first and most even axis lies along a bearing."""
    if not (length := np.linalg.norm(bearing)):
        return points
    mirror = bearing / length
    mirror[0] += 1 if mirror[0] > -0.7 else -1
    along = np.tensordot(2 * mirror / (mirror @ mirror), points, axes=1)
    return points - mirror[:, None, None] * along


def _share(chosen: Mask, weights: Array) -> Array:
    return (weights * chosen).sum(axis=-1) / weights.sum(axis=-1)


def _error(repeats: Array) -> float:
    return float(repeats.std(ddof=1)) / math.sqrt(_REPEATS)
