"""The water in a subbasin on one branch: a lognormal volume, its level under a cap, and integration over it.

Everything is a rising function of one standard normal variable u, which the subbasins of a basin share.
"""

import functools
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_forte.storage import Storage

_END = 8.0
_EDGES = np.array([-_END, -1.0, 0.0, 0.75, 1.5, 2.5, 3.75, _END])
_CUT_BETWEEN = (-4.0, 6.5)
_NARROW = 0.03  # In a narrower panel the closed forms of the moments cancel.
_THIN = 0.15  # One point is then off by less than 0.1%, for a volume whose COV is up to 1.
_CROWD = 8  # Thin panels in every event, from which it pays to pick them out.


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
    cap: rd.Array
    rain: LognormalVolume | None

    def level(self, u: rd.Array | float) -> rd.Array:
        """The level at u; -inf if the subbasin is dry."""
        cap = self.cap if self.rain is None else np.maximum(self.cap, self.storage.level(self.rain.at(u)))
        level = np.minimum(self.storage.level(self.volume.at(u)), cap)
        level[level <= self.storage.floor] = -np.inf
        return level

    def passes(self, levels: rd.Array) -> rd.Array:
        """The u above which the water is higher than each level, per (level, year, event)."""
        levels = np.maximum(levels, self.storage.floor).reshape(-1, 1, 1)
        volumes = self.storage.volume(levels)
        beyond_cap = np.inf if self.rain is None else self.rain.passes(volumes)
        return np.maximum(self.volume.passes(volumes), np.where(levels < self.cap, -np.inf, beyond_cap))

    def meets_cap(self) -> list[rd.Array]:
        """The u at which the level bends because of the cap."""
        full = self.storage.volume(self.cap)
        return [volume.passes(full)[None] for volume in (self.volume, self.rain) if volume is not None]

    def returned(self) -> rd.Array:
        """The mean volume above the cap, which goes back to the sea."""
        u, weight = normal_nodes([], self.meets_cap(), 2, 4)
        above = self.volume.at(u) - self.storage.volume(self.level(u))
        return (weight * np.where(above > 1e-9 * self.volume.at(u), above, 0.0)).sum(axis=0)


def normal_nodes(
    steps: Sequence[rd.Array], kinks: Sequence[rd.Array], most_kinks: int, resolution: int
) -> tuple[rd.Array, rd.Array]:
    """Nodes and weights (node, year, event) that integrate a function of a standard normal variable.

    Panels end at each of its steps and at `most_kinks` of its kinks, both given per (cut, year, event). Each
    panel has the two-point Gauss rule of the normal density on it, so it is exact for a cubic. Where many cuts crowd
    together, one point serves each of the thin panels between them.
    """
    base = np.interp(np.arange((len(_EDGES) - 1) * resolution + 1) / resolution, np.arange(len(_EDGES)), _EDGES)
    parts = [base.reshape(-1, 1, 1), _within(steps), _within(kinks, most_kinks)]
    edges = np.sort(_stacked([part for part in parts if len(part)]), axis=0)
    nodes, weights = _gauss(edges)
    thin = np.diff(edges, axis=0) < _THIN / resolution
    if (merged := thin.sum(axis=0).min()) < _CROWD:
        return nodes.reshape(-1, *edges.shape[1:]), weights.reshape(-1, *edges.shape[1:])
    thin_first = np.argsort(~thin, axis=0, kind="stable")[None]
    nodes, weights = (np.take_along_axis(each, thin_first, axis=1) for each in (nodes, weights))
    mass = weights[:, :merged].sum(axis=0)
    mean = (nodes * weights)[:, :merged].sum(axis=0) / np.where(mass > 0, mass, 1.0)
    return np.concatenate([mean, *nodes[:, merged:]]), np.concatenate([mass, *weights[:, merged:]])


def _stacked(parts: Sequence[rd.Array]) -> rd.Array:
    shape = np.broadcast_shapes(*(part.shape[1:] for part in parts))
    return np.concatenate([np.broadcast_to(part, (len(part), *shape)) for part in parts])


def _within(cuts: Sequence[rd.Array], most: int | None = None) -> rd.Array:
    """The cuts that matter, evenly thinned to `most` for each event. The rest of the rows is at the end."""
    if not cuts:
        return np.empty((0, 1, 1))
    stack = _stacked(cuts)
    inside = (stack > _CUT_BETWEEN[0]) & (stack < _CUT_BETWEEN[1])
    count = inside.sum(axis=0)
    stack = np.sort(np.where(inside, stack, _END), axis=0)[: count.max()]
    if most is None or len(stack) <= most:
        return stack
    rows = (np.arange(most).reshape(-1, 1, 1) + 0.5) * np.maximum(count / most, 1)
    return np.take_along_axis(stack, rows.astype(int), axis=0)


def _gauss(edges: rd.Array) -> tuple[rd.Array, rd.Array]:
    """Nodes and weights (2, panel, year, event), from the first three moments on each panel. None may span zero."""
    from scipy.special import ndtr

    width, middle = np.diff(edges, axis=0), (edges[1:] + edges[:-1]) / 2
    mass = np.abs(np.diff(ndtr(-np.abs(edges)), axis=0))
    wide = width > _NARROW
    density, scale = np.exp(-edges * edges / 2), np.where(wide, -np.sqrt(2 * np.pi) * mass, np.inf)
    first, second, third = (np.diff(each, axis=0) / scale for each in (density, density * edges, density * edges**2))
    variance = np.where(wide, 1 + second - first * first, 1.0)
    std = np.sqrt(variance)
    half_skew = (third + first * (2 - 3 * variance - first * first)) / (2 * variance * std)
    mean, std = np.where(wide, first, middle * (1 - width * width / 12)), np.where(wide, std, width / np.sqrt(12))
    root = np.sqrt(1 + half_skew * half_skew)
    lower = mass * (0.5 + 0.5 * half_skew / root)
    return np.array([mean + std * (half_skew - root), mean + std * (half_skew + root)]), np.array([lower, mass - lower])
