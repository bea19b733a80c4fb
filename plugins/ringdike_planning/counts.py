"""How large a planning problem is."""

import math
from collections.abc import Iterable

from ringdike import options


def count_states(stages: Iterable[int]) -> int:
    """The combinations that can stand in one year, of sets with so many ordered stages each (eq. 6)."""
    return math.prod(each + 1 for each in stages)


def count_strategies(stages: Iterable[int], years: int) -> int:
    """The plans for these sets, with so many years to choose from. A lone measure is a set of one stage.

    A set's m stages and the τ years interleave in C(τ + m, m) ways. With m = 1 this is eq. 4.
    """
    return math.prod(math.comb(years + each, each) for each in stages)


def plans_in(space: options.Space) -> int:
    """The number of plans that a study's options allow."""
    total = 1
    for track in space.tracks:
        if track.designs is not None:
            total *= track.size
            continue
        ways = [1] * track.size
        for year in reversed(range(space.economics.horizon)):
            ways = [count if year < end else 0 for count, end in zip(ways, track.ends, strict=True)]
            for move in track.moves(year)[::-1]:
                ways[track.source[move]] += ways[track.target[move]]
        total *= ways[0]
    return total


def count_text(count: int) -> str:
    """A count for a message, however large."""
    return f"{count:,}" if count < 10**12 else f"about 10^{math.log10(count):.0f}"
