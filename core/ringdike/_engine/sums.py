"""The distribution of a sum of independent terms, by FFT.

A flood's losses span many powers of ten, which no single lattice resolves. So the sum is split by the size
of its largest term, and each band of sizes has a lattice of its own. Every step keeps the mean.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ringdike._model.fields import Array

_NOISE = 1e-15  # Of the transform, as a share of the whole probability.
_BAND = 12.0  # Between the largest terms of two bands.
_SURE = 32.0  # A sum leaves its lattice with a probability below exp(-32).
_CELLS = 250_000  # Lattice points transformed at once.


class Term(NamedTuple):
    """Values with their weights, per (row, case). Probability that the weights leave over is at zero."""

    weight: Array
    value: Array


def spread(position: Array, weight: Array, bins: int) -> Array:
    """Per row, share each weight between the two bins round its position, which keeps the mean.

    Positions below zero count back from the end.
    """
    lower = np.floor(position)
    upper_share = (position - lower) * weight
    index = lower.astype(np.int64)
    index[index < 0] += bins
    index += bins * np.arange(len(index))[:, None]
    size = len(index) * bins
    counts = np.bincount(index.ravel(), (weight - upper_share).ravel(), size).astype(float, copy=False)
    upper = np.bincount(index.ravel(), upper_share.ravel(), size).reshape(-1, bins)
    counts = counts.reshape(-1, bins)
    counts[:, 1:] += upper[:, :-1]
    counts[:, 0] += upper[:, -1]
    return counts


def merged(term: Term, share: float = 1e-3) -> Term:
    """All rows as one, without zeros, and with values that differ by less than `share` joined at their mean."""
    counts = (term.weight > 0) & (term.value != 0)
    weight, value = term.weight[counts], term.value[counts]
    if weight.size:
        key = 2 * np.floor(np.log(np.abs(value)) / share).astype(np.int64) + (value > 0)
        key -= key.min()
        weight, moment = np.bincount(key, weight), np.bincount(key, weight * value)
        weight, value = weight[weight > 0], moment[weight > 0] / weight[weight > 0]
    return Term(weight[None], value[None])


def lattice_sum(terms: Sequence[Term], bins: int, bands: int, *, poisson: bool = False) -> Term:
    """The sum of the terms in each row, on `bands` lattices of `bins` points.

    With `poisson` the weights are rates, and each case can occur any number of times.
    """
    bins *= -(-8 * len(terms) // bins)
    rows, at_once = len(terms[0].weight), max(_CELLS // bins, 1)
    weight, value = np.zeros((2, rows, bands, bins))
    for start in range(0, rows, at_once):
        chosen = slice(start, start + at_once)
        block = [Term(w[chosen], np.where(w[chosen] > 0, v[chosen], 0.0)) for w, v in terms]
        limit = np.max([np.abs(v).max(axis=1, keepdims=True) for _, v in block], axis=0)
        totals = [w.sum(axis=1, keepdims=True) for w, _ in block]
        for band in range(bands):
            first, step = _lattice(block, limit, bins, poisson)
            transform = _transform(block, totals, step, bins, poisson)
            if band < bands - 1:
                limit = limit / _BAND
                block = [Term(w * (small := np.abs(v) <= limit), v * small) for w, v in block]
                transform -= _transform(block, totals, step, bins, poisson)
            weight[chosen, band] = np.fft.irfft(transform, bins)
            value[chosen, band] = step * ((np.arange(bins) - first) % bins + first if first.any() else np.arange(bins))
    weight[weight < _NOISE] = 0.0
    return Term(weight.reshape(rows, -1), value.reshape(rows, -1))


def _lattice(terms: Sequence[Term], limit: Array, bins: int, poisson: bool) -> tuple[Any, Array]:
    """The index of the lowest point, zero or less, and a step with which the lattice holds the sum."""
    low = sum(v.min(axis=1, keepdims=True, initial=0.0) for _, v in terms) + np.zeros_like(limit)
    high = sum(v.max(axis=1, keepdims=True, initial=0.0) for _, v in terms) + np.zeros_like(limit)
    if poisson or len(terms) > _SURE:  # Bernstein's inequality bounds the gains and the losses.
        for bound, sign in ((low, -1), (high, 1)):
            sides = [(w, np.maximum(sign * v, 0)) for w, v in terms]
            mean, square = (sum((w * v**n).sum(axis=1, keepdims=True) for w, v in sides) for n in (1, 2))
            reach = mean + np.sqrt(2 * _SURE * square) + _SURE * limit * 2 / 3
            bound[:] = sign * (reach * (bound != 0) if poisson else np.minimum(reach, sign * bound))
    slack = bins // 16 if poisson else len(terms) + 1  # Each term may be rounded outwards by one step.
    step = np.where(high > low, high - low, 1.0) / (bins - 2 * slack - 2)
    return np.where(low < 0, np.floor(low / step) - slack, 0).astype(np.int64), step


def _transform(terms: Sequence[Term], totals: Sequence[Array], step: Array, bins: int, poisson: bool) -> Any:
    """Of the sum, where no case occurs that has been left out of the terms but counts in their `totals`."""
    if poisson:
        rates = sum(spread(v / step, w, bins) for w, v in terms)
        return np.exp(np.fft.rfft(rates) - sum(totals))
    transform = np.ones((len(step), bins // 2 + 1), dtype=complex)
    for (w, v), total in zip(terms, totals, strict=True):
        mass = spread(v / step, w, bins)
        mass[:, :1] += 1 - total
        transform *= np.fft.rfft(mass)
    return transform
