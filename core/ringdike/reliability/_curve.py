"""A limit state as a fragility curve: solved once, on levels of its own choosing, and interpolated in β.

Branch k of the tree has a table of its own probability p, and one of the ratio r by which that changes once
the branches before it are known to hold. The whole fails with 1 - Π(1 - r·p). The tables are kept by content,
so a change to one branch leaves those before it as they are.
"""

import functools
from collections.abc import Callable, Collection, Hashable, Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import RingdikeError
from ringdike._model.fields import Array
from ringdike.reliability._centres import CERTAIN
from ringdike.reliability._levels import Branch, Sampler
from ringdike.reliability._state import LimitState

_FAR = 2.0 ** np.arange(3, 15)
_SCAN: Array = np.concatenate([-_FAR[::-1], np.arange(-4.0, 13.0), _FAR[1:]])
_MATTERS = (-4.0, 7.0)  # The range of β in which a table is made fine.
_LARGEST_STEP = 0.75  # In β, between two levels.
_LARGEST_BEND = 0.02  # In β, away from the chord between two levels.
_CUBIC_ERROR = _LARGEST_BEND / 10  # What the cubic through the levels then leaves of that.
_NARROWEST = 1e-6  # What changes faster than this, in the load, is a step.
_MOST_LEVELS = 600
_RATIO_LEVELS = 24


@attrs.frozen(eq=False, slots=False)
class _Table:
    """Values and their errors at rising levels; monotone cubic between them, and held beyond the ends."""

    levels: Array
    values: Array
    errors: Array

    @functools.cached_property
    def _cubic(self) -> Callable[[Array], Array]:
        from scipy.interpolate import PchipInterpolator

        known = ~np.isnan(self.values)
        if known.sum() < 2:
            return lambda at: np.full(np.shape(at), self.values[known.argmax()])
        with np.errstate(over="ignore"):
            return PchipInterpolator(self.levels[known], self.values[known])

    def __call__(self, at: ArrayLike) -> Array:
        inside = np.clip(at, self.levels[0], self.levels[-1])
        if (unknown := np.isnan(self.values)).any():
            return np.where(np.interp(inside, self.levels, unknown) > 0, np.nan, self._cubic(inside))
        return self._cubic(inside)

    def error(self, at: ArrayLike) -> Array:
        return np.interp(np.asarray(at), self.levels, self.errors)

    def __getstate__(self) -> dict[str, Array]:
        return attrs.asdict(self)


def _probability(beta: Array) -> Array:
    from scipy.special import ndtr

    return np.where(beta >= CERTAIN, 0.0, ndtr(-beta))


@attrs.frozen(eq=False, slots=False)
class FragilityCurve:
    """The failure probability of a limit state against one load. A load of -inf, no water, fails nothing."""

    _load: str
    _own: Mapping[str, _Table]
    _whole: _Table

    def __call__(self, load: ArrayLike) -> Array:
        return self._read(self._whole, load)

    def parts(self, load: ArrayLike) -> dict[str, Array]:
        """The probability of each branch of the tree on its own."""
        return {name: self._read(table, load) for name, table in self._own.items()}

    def error(self, load: ArrayLike) -> Array:
        """The standard error of the probability, from sampling and interpolation."""
        return self(load) * self._whole.error(load)

    @functools.cached_property
    def steps(self) -> Array:
        """The loads at which the probability jumps."""
        found = [
            table.levels[:-1][(np.diff(table.levels) <= _NARROWEST) & (np.abs(np.diff(table.values)) > _LARGEST_STEP)]
            for table in self._own.values()
        ]
        return np.unique(np.concatenate(found))

    @functools.cached_property
    def kinks(self) -> Array:
        """Loads between which it climbs gently."""
        band = np.digitize(self._whole.values, [-3.0, -1.5, 0, 1.5, 3, 4.5, 6])
        return self._whole.levels[1:][np.diff(band) != 0]

    @functools.cached_property
    def _largest_error(self) -> float:
        """The largest relative error of a probability above 1e-9."""
        return float(np.max(self._whole.errors, where=self._whole.values < 6, initial=0))

    def _read(self, table: _Table, load: ArrayLike) -> Array:
        at = np.asarray(load, dtype=float)
        probability = np.where(at > -np.inf, _probability(table(at)), 0.0)
        if (unknown := np.isnan(probability)).any():
            first = at[unknown].max()
            name = next((name for name, own in self._own.items() if np.isnan(own(first))), "")
            raise RingdikeError(
                f'the limit state "{name}" has no value, or cannot be solved, at {self._load} = {first:.4g}; guard '
                "roots and logarithms with max(x, 0), or use a lognormal or truncated distribution"
            )
        return probability


@attrs.frozen
class _Tree:
    """A limit state that equals any other of the same content, as the key of a cache."""

    state: LimitState = attrs.field(eq=False)
    content: Hashable = attrs.field(default=attrs.Factory(lambda self: self.state._content, takes_self=True))


def fragility_curve(
    state: LimitState, load: str, *, varying: Collection[str] = (), samples: int = 4096, seed: int = 0
) -> FragilityCurve:
    """Solve a limit state for all values of a load within ±16,384, with `samples` at each of some 60 levels.

    Name in `varying` the variables that will differ in later calls: branches that do not read them are then
    solved only once. A dip or a peak that lies wholly between two whole numbers of the load can be missed.
    """
    state = attrs.evolve(state, variables={name: value for name, value in state.variables.items() if name != load})
    return _curve(_Tree(state), Sampler(load, samples, seed), frozenset(varying))


@functools.lru_cache(maxsize=512)
def _curve(tree: _Tree, sampler: Sampler, varying: frozenset[str]) -> FragilityCurve:
    from scipy.special import ndtri_exp

    states = {name: tree.state.only(name) for name in tree.state.branches}
    own = {name: _own_table(_Tree(state), sampler) for name, state in states.items()}
    if len(own) == 1:
        return FragilityCurve(sampler.load, own, *own.values())
    steady = [name for name in own if varying.isdisjoint(states[name].reads)]
    order = _likeliest_first(steady, own) + _likeliest_first([name for name in own if name not in steady], own)
    levels = _split(_all_levels(own.values()), 3)
    holds, variance = np.zeros(len(levels)), np.zeros(len(levels))
    for position, name in enumerate(order):
        chance, ratio, error = _probability(own[name](levels)), np.ones(1), np.zeros(1)
        if others := _linked(name, order[:position], states):
            table = _ratio_table(_Tree(tree.state.only(name, *others)), name, tuple(others), sampler)
            ratio, error = table(levels), table.error(levels)
        variance += np.square(np.exp(holds) * chance * np.hypot(ratio * own[name].error(levels), error))
        with np.errstate(divide="ignore"):
            holds += np.log1p(-np.minimum(ratio * chance, 1))
    # Sampling cannot see the rare cases in which a branch that is all but certain holds.
    beta = np.minimum(ndtri_exp(holds), np.min([table(levels) for table in own.values()], axis=0))
    errors = np.sqrt(variance) / np.maximum(-np.expm1(holds), 1e-300)
    return FragilityCurve(sampler.load, own, _Table(levels, beta.clip(-CERTAIN, CERTAIN), errors))


@functools.lru_cache(maxsize=2048)
def _own_table(tree: _Tree, sampler: Sampler) -> _Table:
    if sampler.load not in tree.state.reads:  # One level serves for all, so it can have many more samples.
        branch = Branch(tree.state, attrs.evolve(sampler, samples=4 * sampler.samples))
        return _Table(np.zeros(1), *branch.indices(np.zeros(1)))
    branch = Branch(tree.state, sampler)
    levels, found = _SCAN, branch.indices(_SCAN)
    while len(more := np.setdiff1d(_split(levels, _pieces(levels, found[0])), levels).astype(float)):
        if len(levels) + len(more) > _MOST_LEVELS:
            raise RingdikeError(f"a limit state swings too often with the {sampler.load} to be made into a curve")
        levels, order = np.unique(np.concatenate([levels, more]), return_index=True)
        found = np.hstack([found, branch.indices(more)])[:, order]
    beta, sampling = found
    # A shift in β changes a small probability by β times as much.
    return _Table(levels, beta, np.hypot(sampling, _CUBIC_ERROR * np.fmax(beta, 0)))


@functools.lru_cache(maxsize=2048)
def _ratio_table(tree: _Tree, name: str, others: tuple[str, ...], sampler: Sampler) -> _Table:
    own, *before = (_own_table(_Tree(tree.state.only(each)), sampler) for each in (name, *others))
    levels = _all_levels([own, *before])
    levels = levels[(own(levels) < _MATTERS[1] + 1) & (np.min([table(levels) for table in before], axis=0) > -3)]
    if len(levels):
        levels = levels[np.unique(np.linspace(0, len(levels) - 1, _RATIO_LEVELS).astype(int))]
        ratios, errors = sampler.ratios(tree.state, name, list(others), levels)
        if (known := ~np.isnan(ratios)).any():
            return _Table(levels[known], ratios[known], errors[known])
    return _Table(np.zeros(1), np.ones(1), np.zeros(1))


def _pieces(levels: Array, beta: Array) -> Array:
    """Into how many pieces to cut each interval of a table: a power of two, so that like tables share levels."""
    width, rise = np.diff(levels), np.diff(beta)
    wanted = np.abs(np.diff(beta.clip(*_MATTERS))) / _LARGEST_STEP
    bend = np.abs(np.diff(rise / width)) / (width[1:] + width[:-1]) * (np.abs(beta[1:-1]) < CERTAIN)
    bend = np.pad(np.nan_to_num(bend), 1)
    matters = (np.minimum(beta[1:], beta[:-1]) < _MATTERS[1]) & (np.maximum(beta[1:], beta[:-1]) > _MATTERS[0])
    bent = (
        matters & (np.maximum(bend[1:], bend[:-1]) * width**2 / 4 > _LARGEST_BEND) & (np.abs(rise) > 3 * _LARGEST_BEND)
    )
    wanted = np.where(np.diff(np.isnan(beta)), 8, np.fmax(wanted, np.where(bent, 2, 1)))
    return np.where(width > _NARROWEST, 2 ** np.ceil(np.log2(wanted.clip(1, 8))), 1)


def _split(levels: Array, pieces: ArrayLike) -> Array:
    counts = np.broadcast_to(pieces, len(levels) - 1).astype(int)
    inner = [np.linspace(levels[index], levels[index + 1], count, endpoint=False) for index, count in enumerate(counts)]
    return np.unique(np.concatenate([*inner, levels[-1:]]))


def _all_levels(tables: Collection[_Table]) -> Array:
    return np.unique(np.concatenate([table.levels for table in tables]))


def _likeliest_first(names: list[str], tables: Mapping[str, _Table]) -> list[str]:
    """A branch that lies inside another then adds exactly nothing."""
    levels = _all_levels([tables[name] for name in names]) if names else np.zeros(0)
    return sorted(names, key=lambda name: np.nansum(tables[name](levels)))


def _linked(name: str, before: list[str], states: Mapping[str, LimitState]) -> list[str]:
    """Those of the earlier branches on which this one depends, through shared or correlated variables."""
    links = [set(states[other].uncertain) for other in before]
    links += [set(pair.between) for pair in states[name].correlations]
    reached = set(states[name].uncertain)
    while more := set().union(*(link for link in links if link & reached)) - reached:
        reached |= more
    return [other for other in before if not reached.isdisjoint(states[other].uncertain)]
