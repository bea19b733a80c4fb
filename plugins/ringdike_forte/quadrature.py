"""Integration over a standard normal variable, with panels that differ from event to event."""

from collections.abc import Sequence

import numpy as np

import ringdike as rd

_END = 8.0
_EDGES = np.array([-_END, -1.0, 0.0, 0.75, 1.5, 2.5, 3.75, _END])
_CUT_BETWEEN = (-4.0, 6.5)
_NARROW = 0.03  # In a narrower panel the closed forms of the moments cancel.
_THIN = 0.15  # One point is then off by less than 0.1%, for a volume whose COV is up to 1.
_CROWD = 8  # Thin panels in every event, from which it pays to pick them out.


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
