"""Crude Monte Carlo, weighted sampling and subset simulation, in blocks so that memory stays bounded."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from ringdike._model.fields import Array, Mask
from ringdike.reliability._state import LimitState

Generator = np.random.Generator
FEWEST_WEIGHTED = 60_000  # The spread of fewer samples would miss the rare large weights.
_LEAST = 1e-40  # Where subset simulation stops looking.


@attrs.define
class Space:
    """A limit state over standard normal space that counts its evaluations. Where it has no value, it fails."""

    state: LimitState
    evaluations: int = 0

    @property
    def size(self) -> int:
        return len(self.state.uncertain)

    @property
    def block(self) -> int:
        return min(2**14, 2**20 // self.size)

    def __call__(self, u: Array) -> Array:
        self.evaluations += u.shape[1]
        return self.state._at(u)

    def fails(self, u: Array) -> Mask:
        return ~(self(u) >= 0)


@attrs.define
class Tally:
    """Sums over independent samples of a probability. `undefined` is the part where the limit state has no value."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0
    undefined: float = 0.0
    example: Array | None = None

    def add(self, count: int, weights: Array) -> None:
        """`count` more samples, of which those that are not zero have these weights."""
        self.count += count
        self.total += float(weights.sum())
        self.squares += float(np.square(weights).sum())

    def note_undefined(self, u: Array, margins: Array, weights: Array) -> None:
        if (undefined := np.isnan(margins)).any():
            self.undefined += float(weights[undefined].sum())
            if self.example is None:
                self.example = u[:, np.argmax(weights * undefined)]

    @property
    def probability(self) -> float:
        return self.total / max(self.count, 1)

    @property
    def error(self) -> float:
        """The coefficient of variation of `probability`."""
        if not self.squares or self.count < 2:
            return math.inf
        return math.sqrt(max(self.count * self.squares / self.total**2 - 1, 0) / (self.count - 1))


def monte_carlo(space: Space, rng: Generator, cov: float, most: int, tally: Tally | None = None) -> Tally:
    """Sample until the coefficient of variation is `cov`, or until there are `most` samples."""
    tally = tally or Tally()
    while tally.count < most and not tally.error < cov:
        u = rng.standard_normal((space.size, min(space.block, most - tally.count)))
        margins = space(u)
        failed = np.flatnonzero(~(margins >= 0))
        tally.add(len(margins), np.ones(len(failed)))
        tally.note_undefined(u[:, failed], margins[failed], np.ones(len(failed)))
    return tally


def weighted(
    space: Space, draw: Callable[[int], Array], weigh: Callable[[Array], Array], cov: float, most: int
) -> Tally:
    """Importance sampling, until the coefficient of variation is `cov` or there are `most` samples."""
    tally = Tally()
    while tally.count < most and (tally.count < FEWEST_WEIGHTED or not tally.error < cov):
        u = draw(min(space.block, most - tally.count))
        margins = space(u)
        failed = ~(margins >= 0)
        weights = weigh(u[:, failed])
        tally.add(len(margins), weights)
        tally.note_undefined(u[:, failed], margins[failed], weights)
    return tally


def subset_run(space: Space, rng: Generator, chains: int, tally: Tally) -> Array:
    """One subset simulation (Au and Beck, 2001), added to the tally as one sample. Returns its failed points.

    Each level keeps a tenth, and refills by chains that leave the normal density unchanged (Papaioannou et
    al., 2015).
    """
    u = rng.standard_normal((space.size, 10 * chains))
    margins, reached, stride = space(u), 1.0, 0.6
    while reached > _LEAST and np.mean(~(margins >= 0)) < 0.1:
        ranked = np.nan_to_num(margins, nan=-np.inf, posinf=np.inf)
        bound = np.partition(ranked, chains - 1)[chains - 1]
        if np.mean(ranked <= bound) > 0.5:  # A plateau: go on from whatever lies below it.
            bound = ranked[ranked < bound].max(initial=-np.inf)
        if not bound >= 0:
            break
        inside = np.flatnonzero(ranked <= bound)
        reached *= len(inside) / len(margins)
        seeds = np.resize(rng.permutation(inside), chains)
        path = [(u[:, seeds], margins[seeds])]
        for _ in range(10):
            here, margin = path[-1]
            trial = math.sqrt(1 - stride**2) * here + stride * rng.standard_normal(here.shape)
            found = space(trial)
            taken = ~(found > bound)
            path.append((np.where(taken, trial, here), np.where(taken, found, margin)))
            stride = min(stride * math.exp(taken.mean() - 0.4), 0.99)
        u, margins = (np.hstack(arrays) for arrays in zip(*path[1:], strict=True))
    failed = ~(margins >= 0)
    tally.add(1, np.array([reached * failed.mean()]))
    tally.note_undefined(u, margins, np.full(len(margins), reached / len(margins)))
    return u[:, failed]


def subset(space: Space, rng: Generator, cov: float, most: int) -> Tally:
    """Independent subset simulations, until their own spread shows a coefficient of variation of `cov`."""
    tally, end = Tally(), space.evaluations + most
    while space.evaluations < end and (tally.count < 20 or not tally.error < cov):
        subset_run(space, rng, min(1000, 200_000 // space.size), tally)
        if tally.count >= 3 and not tally.total:
            break
    return tally
