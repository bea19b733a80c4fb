"""The water in a subbasin on one branch: a lognormal volume, and its level under a cap.

Everything is a rising function of one standard normal variable u, which the subbasins of a basin share.
"""

import functools

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_forte.caps import Cap
from ringdike_forte.quadrature import normal_nodes
from ringdike_forte.storage import Storage

_MOST_STEPS = 16  # The cap of a basin with more openings than this rises nearly smoothly.


@attrs.frozen(eq=False, slots=False)
class LognormalVolume:
    """A volume by its mean and its coefficient of variation, per (year, event). Either may be zero."""

    mean: rd.Array
    cov: rd.Array

    @property
    def std(self) -> rd.Array:
        return self.mean * self.cov

    @functools.cached_property
    def _log_std(self) -> rd.Array:
        return np.sqrt(np.log1p(np.minimum(self.cov, 1e100) ** 2))

    @functools.cached_property
    def _median(self) -> rd.Array:
        return self.mean * np.exp(-(self._log_std**2) / 2)

    def at(self, u: rd.Array | float) -> rd.Array:
        return self._median * np.exp(self._log_std * u)

    def passes(self, volume: ArrayLike) -> rd.Array:
        """The u above which it is greater than a volume; infinite if it always or never is."""
        with np.errstate(divide="ignore", invalid="ignore"):
            u = (np.log(volume) - np.log(self._median)) / self._log_std
        return np.where(np.isnan(u), np.inf, u)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Water:
    """A subbasin's water. Its level passes neither `cap` nor, if that is higher, the level of `rain`."""

    volume: LognormalVolume
    storage: Storage
    cap: Cap
    rain: LognormalVolume | None

    def level(self, u: rd.Array, basin_cap: rd.Array | None = None) -> rd.Array:
        """The level at each u (node, year, event); -inf if the subbasin is dry."""
        cap = self.cap.at(u, basin_cap)
        cap = cap if self.rain is None else np.maximum(cap, self.storage.level(self.rain.at(u)))
        level = np.minimum(self.storage.level(self.volume.at(u)), cap)
        level[level <= self.storage.floor] = -np.inf
        return level

    def passes(self, levels: rd.Array) -> rd.Array:
        """The u above which the water is higher than each level, per (level, year, event)."""
        levels = np.maximum(levels, self.storage.floor).reshape(-1, 1, 1)
        volumes = self.storage.volume(levels)
        beyond_cap = np.inf if self.rain is None else self.rain.passes(volumes)
        return np.maximum(self.volume.passes(volumes), np.minimum(self.cap.passes(levels), beyond_cap))

    def meets_cap(self) -> list[rd.Array]:
        """The u at which the level bends or jumps because of the cap; infinite for those that an event lacks."""
        cuts, basin = [], self.cap.basin
        for steps, top in ((self.cap.own, np.inf), (basin, self.cap.crest)):
            if steps is not None and (steps is not basin or len(steps.starts) <= _MOST_STEPS):
                levels, edges = np.minimum(steps.levels, top), steps.edges
                full = self.storage.volume(levels)
                fills = self.volume.passes(full)
                cuts.append(np.where((levels[1:] > levels[:-1]) & (fills[:-1] < steps.starts), steps.starts, np.inf))
                for meets in (fills,) if self.rain is None else (fills, self.rain.passes(full)):
                    cuts.append(np.where((edges[:-1] < meets) & (meets < edges[1:]), meets, np.inf))
        return cuts

    def returned(self) -> rd.Array:
        """The mean volume above the cap, which goes back to the sea."""
        u, weight = normal_nodes([], self.meets_cap(), 12, 4)
        above = self.volume.at(u) - self.storage.volume(self.level(u))
        return (weight * np.where(above > 1e-9 * self.volume.at(u), above, 0.0)).sum(axis=0)
