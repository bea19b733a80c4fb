"""The distribution of a sum of independent terms, by FFT.

A flood's losses span many powers of ten, which no single lattice resolves. So the sum is split by the size
of its largest term, and each band of sizes has a lattice of its own. Every step keeps the mean.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ringdike._model.fields import Array

_NOISE = 1e-15  # Of the transform, as a share of the whole probability.
_BAND = 12.0  # Between the largest terms of two bands.
_SURE = 32.0  # A sum leaves its lattice with a probability below exp(-32).
_CELLS = 250_000  # Lattice points transformed at once.
_BINS_PER_TERM = 8  # At the least, since each term is rounded to a bin.
_ROUNDING = 1e-14  # Of weights that sum to 1.


class Term(NamedTuple):
    """Values with their weights, per (row, case). Probability that the weights leave over is at zero."""

    weight: Array
    value: Array


def spread(position: Array, weight: Array, bins: int) -> Array:
    """Per row, share each weight between the two bins round its position, which keeps the mean.

    Positions outside the bins wrap round.
    """
    lower = np.floor(position)
    upper_share = (position - lower) * weight
    index = lower.astype(np.int64)
    index[(index < 0) | (index >= bins)] %= bins
    index += (bins + 1) * np.arange(len(index))[:, None]
    counts = np.zeros((len(index), bins + 1))
    np.add.at(counts.ravel(), index.ravel(), (weight - upper_share).ravel())
    np.add.at(counts.ravel()[1:], index.ravel(), upper_share.ravel())
    counts[:, 0] += counts[:, -1]
    return counts[:, :-1]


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


def listed_sum(first: Term, second: Term) -> Term:
    """The sum of two independent terms in each row, as every combination of their cases."""
    weight, value = first.weight[:, :, None] * second.weight[:, None], first.value[:, :, None] + second.value[:, None]
    return Term(weight.reshape(len(weight), -1), value.reshape(len(value), -1))


def lattice_sum(terms: Sequence[Term], bins: int, bands: int, *, poisson: bool = False) -> Term:
    """The sum of the terms in each row, on `bands` lattices of `bins` points.

    With `poisson` the weights are rates, and each case can occur any number of times.
    """
    if len(terms) > (most := bins // _BINS_PER_TERM):  # In stages, so that the work stays in step with the terms.
        groups = [terms[start : start + most] for start in range(0, len(terms), most)]
        sums = [lattice_sum(group, bins, bands, poisson=poisson) for group in groups]
        return lattice_sum(sums, 4 * bins, bands)
    rows, at_once = len(terms[0].weight), max(_CELLS // bins, 1)
    weight, value = np.zeros((2, rows, bands, bins))
    for start in range(0, rows, at_once):
        chosen = slice(start, start + at_once)
        block = [_possible(Term(w[chosen], v[chosen])) for w, v in terms]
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


def _possible(term: Term) -> Term:
    """The term without the values that cannot occur; as one case if no row has more, as above a crest."""
    occurs = term.weight > 0
    if occurs.shape[1] > 1 and np.count_nonzero(occurs, axis=1).max() <= 1:
        return _possible(Term(*(np.take_along_axis(each, occurs.argmax(axis=1)[:, None], axis=1) for each in term)))
    return Term(term.weight, np.where(occurs, term.value, 0.0))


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
    for w, v in _joined(terms, totals, bins // 16):
        transform *= np.fft.rfft(spread(v / step, w, bins))
    return transform


def _joined(terms: Sequence[Term], totals: Sequence[Array], most_cases: int) -> Iterator[Term]:
    """The terms with their case at zero. Those with few cases are summed by listing, which saves transforms."""
    joined = None
    for (w, v), total in zip(terms, totals, strict=True):
        complete = np.abs(1 - total).max() < _ROUNDING
        term = Term(w, v) if complete else Term(np.hstack([w, 1 - total]), np.hstack([v, np.zeros_like(total)]))
        if joined is not None and joined.value.shape[1] * term.value.shape[1] > most_cases:
            yield joined
            joined = None
        joined = term if joined is None else listed_sum(term, joined)
    if joined is not None:
        yield joined
