"""Pick one alternative from each group, for the greatest gain at every total cost.

The multiple-choice knapsack problem, solved exactly by keeping only the combinations that no cheaper one
beats (Nemhauser and Ullmann, 1969). Costs are not rounded.
"""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import ringdike as rd

MAX_COMBINATIONS = 20_000_000
"""Of those that are compared in one step: the best so far, times the next group's."""


@attrs.frozen(eq=False)
class Frontier:
    """The unbeaten combinations, by rising cost and gain. `picks` has a row for each, and a column per group."""

    cost: rd.Array
    gain: rd.Array
    picks: NDArray[np.intp]

    def best_within(self, budget: float) -> int:
        """The row with the greatest gain that the budget pays for. A sum may pass it by its rounding."""
        return int(np.searchsorted(self.cost, budget * (1 + 1e-12), side="right")) - 1


def unbeaten(cost: rd.Array, gain: rd.Array) -> NDArray[np.intp]:
    """The alternatives that gain more than every one that costs no more, by rising cost."""
    order = np.lexsort((-gain, cost))
    best = np.maximum.accumulate(gain[order])
    return order[np.append(True, best[1:] > best[:-1])]


def frontier(groups: Sequence[tuple[ArrayLike, ArrayLike]]) -> Frontier:
    """The frontier of groups that are each given as (costs, gains)."""
    found = Frontier(np.zeros(1), np.zeros(1), np.zeros((1, 0), dtype=np.intp))
    for group in groups:
        costs, gains = (np.asarray(values, dtype=float) for values in group)
        own = unbeaten(costs, gains)
        if len(found.cost) * len(own) > MAX_COMBINATIONS:
            message = f"leaves more than {MAX_COMBINATIONS:,} combinations to compare"
            raise rd.InputError(rd.Problem("budget", message, "offer fewer measures, or split the portfolio"))
        cost, gain = np.add.outer(found.cost, costs[own]).ravel(), np.add.outer(found.gain, gains[own]).ravel()
        kept = unbeaten(cost, gain)
        earlier, added = np.divmod(kept, len(own))
        found = Frontier(cost[kept], gain[kept], np.column_stack([found.picks[earlier], own[added]]))
    return found
