"""Reliability indices, and the small formulas that the Dutch mechanisms share."""

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd

SOURCE = "Deltares (2025), VRTOOL 1.1.0"
HIGHEST_BETA = 8.0
_NEARLY_ONE = 1 - 2**-53


def probability_of(beta: ArrayLike) -> rd.Array:
    """Φ(−β)."""
    from scipy.special import ndtr

    return ndtr(np.negative(beta))


def beta_of(probability: ArrayLike) -> rd.Array:
    """−Φ⁻¹(P). A sum of probabilities may pass 1; it then gives the lowest finite β."""
    from scipy.special import ndtri

    return -ndtri(np.minimum(probability, _NEARLY_ONE))


def linear(x: ArrayLike, y: ArrayLike, at: ArrayLike) -> rd.Array:
    """Straight between the points, and extended along the end segments. One point gives a constant."""
    return rd.Curve.through(x, y)(at, "extend", "extend")


def interpolated(x: rd.Array, rows: rd.Array, at: rd.Array) -> rd.Array:
    """As `linear`, for many `rows` of values at the same rising `x`."""
    if len(x) == 1:
        return np.repeat(rows, len(at), axis=-1)
    left = (np.searchsorted(x, at, side="right") - 1).clip(0, len(x) - 2)
    share = (at - x[left]) / (x[left + 1] - x[left])
    return rows[..., left] * (1 - share) + rows[..., left + 1] * share


def over_scenarios(beta: rd.Array, weight: rd.Array | None) -> rd.Array:
    """The β of Σ w Φ(−β), with the scenarios along the first axis. The weights are not normalised."""
    weight = np.ones(len(beta)) if weight is None else weight
    return beta_of(np.maximum(weight @ probability_of(beta), probability_of(HIGHEST_BETA)))


def with_length_effect(probability: ArrayLike, factor: float, *, rounded: bool = False) -> rd.Array:
    """min(0.5, 1 − (1 − P)^N), for N independent stretches.

    With `rounded`, 1 − P loses its digits as it does in VRTOOL, which moves a β of 7 by 1e-5.
    """
    single = np.minimum(probability, 0.5)
    return np.minimum(1 - (1 - single) ** factor if rounded else -np.expm1(factor * np.log1p(-single)), 0.5)
