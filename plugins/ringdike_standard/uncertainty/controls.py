"""Control variates: take out of a mean the error that comes from where the points happen to lie."""

import itertools
import math

import numpy as np

import ringdike as rd

_POINTS_PER_TERM = 4
_MOST_TERMS = 256
_UNEXPLAINED = 0.1


def evened(values: rd.Array, shares: rd.Array) -> rd.Array:
    """Values (scramble, point, column), less a polynomial in the `shares` (scramble, point, unknown) with mean zero.

    Each scramble's polynomial is fitted to the other scrambles, so their means stay unbiased. The values are left
    as they are unless the polynomial predicts nine tenths of the first column's variance.
    """
    terms = _legendre_terms(shares)
    if terms.shape[-1] == 1:
        return values
    squares, products = (np.einsum("spi,spj->sij", terms, other) for other in (terms, values))
    fits = np.linalg.solve(squares.sum(axis=0) - squares, products.sum(axis=0) - products)
    rest = values - np.einsum("spi,sij->spj", terms[..., 1:], fits[:, 1:])
    return rest if rest[..., 0].var() < _UNEXPLAINED * values[..., 0].var() else values


def _legendre_terms(shares: rd.Array) -> rd.Array:
    """Products of Legendre polynomials, up to the third degree if the points allow. All but the first have mean 0."""
    unknowns = shares.shape[-1]
    most = min(math.prod(shares.shape[:-1]) // _POINTS_PER_TERM, _MOST_TERMS)
    highest = max(degree for degree in range(4) if math.comb(unknowns + degree, degree) <= most)
    single = np.polynomial.legendre.legvander(2 * shares - 1, highest)
    terms = [np.ones(shares.shape[:-1])]
    for degree in range(1, highest + 1):
        for chosen in itertools.combinations_with_replacement(range(unknowns), degree):
            terms.append(np.prod([single[..., each, chosen.count(each)] for each in dict.fromkeys(chosen)], axis=0))
    return np.stack(terms, axis=-1)
