"""The highest level that the water in a subbasin can reach, as a rising function of the normal variable u.

Water inside rises no higher than it stands at the openings that let it in. Which those are is uncertain, and
the high ones go with the large volumes.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

import ringdike as rd
from ringdike_forte.inflow import NOTHING, Inflow, Openings


@attrs.frozen(eq=False)
class Steps:
    """Rising `levels` (step, year, event). The first holds from -inf on, and each other from its u in `starts`."""

    levels: rd.Array
    starts: rd.Array

    @classmethod
    def constant(cls, level: rd.Array) -> "Steps":
        return cls(level[None], np.empty((0, *level.shape)))

    @classmethod
    def highest_open(cls, least: rd.Array, sources: Sequence[Openings]) -> "Steps":
        """The distribution of the highest level at any opening that is open, given that each source has one."""
        from scipy.special import ndtri

        openings = [each for source in sources for each in source.ways]
        if not openings:
            return cls.constant(least)
        shape = np.broadcast_shapes(least.shape, *(array.shape for each in openings for array in each))
        levels = np.array([np.broadcast_to(np.maximum(each.level, least), shape) for each in openings])
        with np.errstate(divide="ignore"):
            log_shut = np.array([np.broadcast_to(np.log1p(-each.probability), shape) for each in openings])
        falling = np.argsort(-levels, axis=0, kind="stable")
        levels, log_shut = (np.take_along_axis(each, falling, axis=0) for each in (levels, log_shut))
        owner = np.repeat(np.arange(len(sources)), [len(source.ways) for source in sources])[falling]
        reached = NOTHING
        for index, source in enumerate(sources):
            any_so_far = -np.expm1(np.where(owner == index, log_shut, 0.0).cumsum(axis=0))
            reached = rd.either(reached, np.minimum(any_so_far / np.where(source.given > 0, source.given, 1.0), 1))
        return cls(np.concatenate([np.broadcast_to(least, (1, *shape)), levels[::-1]]), -ndtri(reached[::-1]))

    def at(self, u: rd.Array) -> rd.Array:
        """The level at each u (node, year, event)."""
        if not len(self.starts):
            return self.levels
        return np.take_along_axis(self.levels, _count(self.starts, np.less, u), axis=0)

    def passes(self, levels: rd.Array) -> rd.Array:
        """The u above which it is higher than each level (level, year, event)."""
        return np.take_along_axis(self.edges, _count(self.levels, np.less_equal, levels), axis=0)

    @property
    def edges(self) -> rd.Array:
        """The u between which each level holds."""
        end = np.full((1, *self.starts.shape[1:]), np.inf)
        return np.concatenate([-end, self.starts, end])


def _count(rows: rd.Array, compare: np.ufunc, values: rd.Array) -> NDArray[np.intp]:
    """For each value, the number of its event's rising rows for which the comparison holds; by bisection."""
    flat, size = rows.ravel(), rows[0].size
    first = np.arange(size).reshape(rows.shape[1:])
    place, span = np.broadcast_to(first, np.broadcast_shapes(first.shape, values.shape)).copy(), len(rows)
    while span > 1:
        half = span // 2
        place += half * size * compare(flat[half * size :].take(place), values)
        span -= half
    return place // size + compare(flat.take(place), values)


class Cap(NamedTuple):
    """The higher of two caps: a subbasin's `own`, and its basin's as far as its lowest `crest` holds that."""

    own: Steps
    basin: Steps | None = None
    crest: rd.Array = NOTHING + np.inf

    def at(self, u: rd.Array, basin: rd.Array | None = None) -> rd.Array:
        """`basin` may hold the basin's cap at u, which all its subbasins share."""
        if self.basin is None:
            return self.own.at(u)
        return np.maximum(self.own.at(u), np.minimum(self.basin.at(u) if basin is None else basin, self.crest))

    def passes(self, levels: rd.Array) -> rd.Array:
        if self.basin is None:
            return self.own.passes(levels)
        return np.minimum(self.own.passes(levels), np.where(levels < self.crest, self.basin.passes(levels), np.inf))


def governing(inflows: Sequence[Inflow]) -> rd.Array:
    """The lower of peak and crest at the reach with the largest expected inflow; of several, the highest."""
    volumes = [each.overtopping.volume + each.breach.probability * each.breach.volume for each in inflows]
    most = highest(volumes)
    return highest([np.where(volume >= most, e.level, -np.inf) for volume, e in zip(volumes, inflows, strict=True)])


def highest(levels: Sequence[rd.Array]) -> rd.Array:
    return functools.reduce(np.maximum, levels, NOTHING - np.inf)


def lowest(levels: Sequence[rd.Array]) -> rd.Array:
    return functools.reduce(np.minimum, levels, NOTHING + np.inf)
