"""One branch of a fault tree at many levels of a load, each by the cheapest way of sampling that suits it."""

import contextlib
import math
from typing import NamedTuple

import attrs
import numpy as np

from ringdike._model.events import random_stream
from ringdike._model.fields import Array, Mask
from ringdike.reliability._centres import CERTAIN, centres, medians
from ringdike.reliability._form import NotConverged
from ringdike.reliability._guided import REPEATS, guided_points, overreach, standard_error
from ringdike.reliability._pool import Pool, plain_pool, weighted_pool
from ringdike.reliability._sampling import Space, Tally
from ringdike.reliability._solve import Job
from ringdike.reliability._state import LimitState

_FEW = 2  # Where the starts lead to more design points than this, there may be others that none led to.
_MORE = 8  # Times the samples, for a second try.
_RARE, _FAR = 1e-10, 6.5  # A probability, and a distance to the design points, beyond which a rough answer will do.
_COMMON = 0.1  # A probability that the points at the origin find, whatever the guide.
_TOO_WIDE = 1.25  # The variance of the failures round the design points.
_TOO_ROUGH = 0.12  # The coefficient of variation that the weights would give to independent points.


class _Found(NamedTuple):
    """The probabilities of failing, of holding and of having no value, and the relative error of the first."""

    chance: float
    holds: float
    error: float
    undefined: float

    @classmethod
    def of(cls, tally: Tally) -> "_Found":
        chance = tally.probability
        return cls(chance, max(1 - chance, 0), tally.error, tally.undefined / max(tally.count, 1))


@attrs.frozen
class Sampler:
    """Samples limit states at levels of the load of this name."""

    load: str
    samples: int
    seed: int

    def allowed(self, chance: float) -> float:
        """The relative error that will do for such a probability: 3% with 4,096 samples, and more if it is rare."""
        return (2 if chance > 1e-4 else 4 if chance > _RARE else 16) / math.sqrt(self.samples)

    def ratios(self, tree: LimitState, branch: str, others: list[str], levels: Array) -> Array:
        """P(branch | none of the others)/P(branch) at each level, NaN where no sample tells, and its error."""
        own, both, rest = tree.only(branch), tree.only(branch, *others), tree.only(*others)
        found = np.full((2, len(levels)), np.nan)
        for index, guides in enumerate(centres(own, self.load, levels, self.seed)):
            u, weights = guided_points(len(both.uncertain), guides, self.samples // 2, self.seed)
            values = {**both.values(u), self.load: levels[index : index + 1]}
            fails, stands = ~(own.margin(values) >= 0), rest.margin(values) >= 0
            sums = np.array([(weights * mask).sum(axis=-1) for mask in (fails & stands, True, fails, stands)])
            less_one = sums.sum(axis=1, keepdims=True) - sums  # Leave one set out: the jackknife.
            if less_one[1:].all():
                each = less_one[0] * less_one[1] / (less_one[2] * less_one[3])
                found[:, index] = each.mean(), standard_error(each) * (REPEATS - 1)
        return found


@attrs.define
class Branch:
    """A limit state that is being solved level by level. It keeps its pools of samples for the levels to come."""

    state: LimitState
    sampler: Sampler
    _pools: list[Pool] = attrs.field(factory=list, init=False)

    def indices(self, levels: Array) -> Array:
        """The reliability index at each level, NaN where there is none, and the probability's relative error."""
        found, middle = np.zeros((2, len(levels))), medians(self.state, self.sampler.load, levels)
        found[0] = np.sign(np.where(middle == 0, 1, middle)) * CERTAIN  # Until samples show otherwise.
        guides = centres(self.state, self.sampler.load, levels, self.sampler.seed) if self.state.uncertain else []
        # The likeliest first, whose pools may serve the others.
        for index in sorted(range(len(guides)), key=lambda index: _distance(guides[index])):
            if not np.isnan(middle[index]) and _within_reach(guides[index]):
                level = float(levels[index])
                best = self._guided(level, guides[index]) or self._pooled(level) or self._thorough(level)
                found[:, index] = _index(best)
        return found.clip(-CERTAIN, CERTAIN)

    def _guided(self, level: float, guides: Array) -> _Found | None:
        """By samples round the design points, and then by more. None if those points are a poor guide."""
        sampler = self.sampler
        for count in (sampler.samples, _MORE * sampler.samples) if guides.shape[1] <= _FEW else ():
            u, weights = guided_points(len(self.state.uncertain), guides, count, sampler.seed)
            margins = self.state._at(u, {sampler.load: np.array([level])})
            failed = ~(margins >= 0)
            fails, holds = _share(failed, weights), _share(~failed, weights).mean()
            chance, undefined = fails.mean(), _share(np.isnan(margins), weights).mean()
            error = standard_error(fails) / max(chance, 1e-300)
            # With a poor guide, a few large weights carry the answer, or the failures reach beyond the points.
            rough = np.linalg.norm(weights[failed]) / weights[failed].sum() if chance else 1.0
            good = rough < _TOO_ROUGH / (1 if count == sampler.samples else 2) and error < sampler.allowed(chance)
            good = good and (chance > _COMMON or overreach(u[:, failed], weights[failed], guides) < _TOO_WIDE)
            if good or (chance < _RARE and _distance(guides) > _FAR):
                # A few sets can agree by luck, and even points seldom beat independent ones more than fourfold.
                return _Found(chance, holds, max(error, rough * math.sqrt(holds) / 4), undefined)
        return None

    def _pooled(self, level: float) -> _Found | None:
        """By a pool that covers this level, or else by a new one. None if that is too rough."""
        sampler, loads = self.sampler, {self.sampler.load: level}
        if not self._pools:
            self._pools.append(plain_pool(self.state, 16 * sampler.samples, sampler.seed))
        best = min((pool.tally(loads) for pool in self._pools), key=lambda tally: tally.error)
        if best.error < sampler.allowed(best.probability) / 2:
            return _Found.of(best)
        pool = weighted_pool(self.state, loads, sampler.allowed(1) / 8, 32 * sampler.samples, sampler.seed)
        if pool is None:
            return None
        self._pools.append(pool)
        best = pool.tally(loads)
        return _Found.of(best) if best.error < sampler.allowed(best.probability) or not best.total else None

    def _thorough(self, level: float) -> _Found:
        """By all that `auto` can do."""
        space = Space(self.state.given({self.sampler.load: level}))
        rng = random_stream(self.sampler.seed, "reliability")
        with contextlib.suppress(NotConverged):
            tally = Job(space, rng, self.sampler.allowed(1), None).automatic()[1]
            if tally.error < 2 * _TOO_ROUGH or not tally.total:
                return _Found.of(tally)
        return _Found(math.nan, math.nan, math.nan, math.nan)


def _distance(guides: Array) -> float:
    return float(np.linalg.norm(guides, axis=0).min(initial=np.inf))


def _within_reach(guides: Array) -> bool:
    """Whether what lies beyond these design points can count. It may surround the origin, if there are many."""
    from scipy.special import chdtrc

    size, count = guides.shape
    return _distance(guides) < CERTAIN or (count > _FEW and chdtrc(size, _distance(guides) ** 2) > 1e-13)


def _index(found: _Found) -> tuple[float, float]:
    from scipy.special import ndtri

    if not found.undefined <= max(0.01 * found.chance, 1e-6):
        return math.nan, 0.0
    return -ndtri(found.chance) if found.chance < 0.5 else ndtri(found.holds), min(found.error, 1.0)


def _share(chosen: Mask, weights: Array) -> Array:
    return (weights * chosen).sum(axis=-1) / weights.sum(axis=-1)
