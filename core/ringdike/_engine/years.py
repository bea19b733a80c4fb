"""A system's figures for many years: each of them in batches, or for a sample from a few."""

import numpy as np

from ringdike._engine import smooth
from ringdike._engine.annual import Annual, Years, combine, repeated, summarise
from ringdike._engine.resolution import Evaluate, Resolution
from ringdike._feedback import progress


def each_year(evaluate: Evaluate, years: Years, resolution: Resolution) -> Annual:
    def figures(some: Years) -> Annual:
        return summarise(evaluate(some, resolution.refinement), some)[0]

    if len(years) <= resolution.years_at_once:
        return figures(years)
    batches = np.array_split(years, -(-len(years) // resolution.years_at_once))
    return combine([figures(batch) for batch in progress(batches, "Years")], np.concatenate)


def from_a_few(evaluate: Evaluate, years: Years, resolution: Resolution) -> Annual | None:
    """All years from a few, if they turn out to be the same or to change smoothly."""
    if resolution.steady and len(years) > resolution.years_at_once:
        ends = years[[0, -1]]
        annual, steady = summarise(evaluate(ends, resolution.refinement), ends)
        return repeated(annual, years) if steady else None
    if resolution.steady or resolution.discrete or not smooth.can_fill_in(years):
        return None
    return smooth.filled_in(each_year(evaluate, smooth.years_to_compute(years), resolution), years)
