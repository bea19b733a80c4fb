"""The years of a lifetime one by one, also where the study's last year goes on for ever."""

import math

import numpy as np

import ringdike as rd

_LEFT = 1e-4  # The share of an infinite tail's weight that is not followed year by year.
_MOST_YEARS = 2000


def discount_factors(economics: rd.Economics) -> rd.Array:
    """The present value of a loss of 1 in each year. An infinite tail adds years, whose growth is in their factors.

    What is left of the tail is shared over the years that are followed, which keeps every mean.
    """
    if economics.tail == "none":
        return economics.risk_factors
    plain, whole = economics.replace(tail="none").risk_factors, economics.risk_factors[-1]
    ratio = 1 - plain[-1] / whole
    later = ratio ** np.arange(min(math.ceil(math.log(_LEFT) / math.log(ratio)), _MOST_YEARS))
    if ratio ** len(later) > 0.01:
        rd.warn(f"The infinite tail is put in its first {len(later):,} years, which widens the spread of a lifetime.")
    return np.append(plain[:-1], later * whole / later.sum())
