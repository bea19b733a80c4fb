"""The entries of a menu that a strategy holds, with their investment and risk, as it swaps them one by one."""

import functools
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

import ringdike as rd
from ringdike import options

ROUNDING = 1e-12
Mask = NDArray[np.bool_]


@attrs.frozen
class Move:
    """New entries for some tracks, and their benefit/cost ratio."""

    ratio: float = -np.inf
    entries: Mapping[int, int] = attrs.field(factory=dict)
    kind: str = "single"


def weighted(rows: rd.Array, weights: rd.Array) -> rd.Array:
    """Each row's weighted sum. Unlike a matrix product it rounds every row alike, so that equal rows tie."""
    return np.einsum("ry,y->r", rows, weights)


class Choice:
    """An entry of each track; at first those that spend least. It asks the menu, which suits any study."""

    risk: float
    """The present value of the risk."""
    probability: rd.Array
    """The failure probability in each year."""

    def __init__(self, menu: options.Menu) -> None:
        self.menu, self.entries = menu, [0] * len(menu.cost)
        self._spent = np.array([cost[0] for cost in menu.cost])
        self._evaluate()

    @property
    def investment(self) -> float:
        return float(self._spent.sum())

    def take(self, track: int, entry: int) -> None:
        self.entries[track], self._spent[track] = entry, self.menu.cost[track][entry]
        self._evaluate()

    def extra_cost(self, track: int) -> rd.Array:
        """What each of a track's entries costs more than the one held; exactly 0 where only rounding differs."""
        extra = self.menu.cost[track] - self._spent[track]
        return np.where(np.abs(extra) > ROUNDING * self._spent[track], extra, 0.0)

    def risk_if(self, track: int) -> rd.Array:
        """The risk if one track took each of its entries."""
        return self.menu.risk_if(self.entries, track)

    def risk_without(self, track: int) -> float:
        """The risk if one track went back to its first entry."""
        held = self.entries[track]
        self.take(track, 0)
        risk = self.risk
        self.take(track, held)
        return risk

    def _evaluate(self) -> None:
        risk, self.probability = self.menu.space.yearly(self.menu.plan(self.entries))
        self.risk = float(self.menu.space.economics.present_value(risk))


class Tree:
    """Rows that are joined in pairs, and the pairs in pairs, so that a change to one of n rows takes log n joins."""

    def __init__(self, join: Callable[[rd.Array, rd.Array], rd.Array], rows: Sequence[rd.Array]) -> None:
        self.join = join
        self._nodes = np.vstack([np.zeros_like(rows), rows])  # Node k joins the nodes 2k and 2k + 1.
        self.rows = self._nodes[len(rows) :]
        for node in reversed(range(1, len(rows))):
            self._rejoin(node)

    @property
    def whole(self) -> rd.Array:
        """All rows joined."""
        return self._nodes[1]

    def put(self, number: int, row: rd.Array) -> None:
        if not np.array_equal(self.rows[number], row):
            self.rows[number] = row
            for node in self._upwards(number):
                self._rejoin(node // 2)

    def without(self, number: int) -> rd.Array:
        """All rows but one joined."""
        return functools.reduce(self.join, (self._nodes[node ^ 1] for node in self._upwards(number)))

    def _upwards(self, number: int) -> list[int]:
        """A row's node and those above it, short of the top."""
        node = len(self.rows) + number
        return [node >> level for level in range(node.bit_length() - 1)]

    def _rejoin(self, node: int) -> None:
        self._nodes[node] = self.join(self._nodes[2 * node], self._nodes[2 * node + 1])


class AssembledChoice(Choice):
    """Where the risk is a damage times sums and maxima of annual probabilities, a swap touches only its own track.

    A sum is not held to 1 here, since no single move would then show a benefit. With `added`, the risk after a
    swap adds the terms up, as VRTOOL does, where the risk of the choice itself takes them as independent.
    """

    def __init__(self, menu: options.Menu, annual: options.AnnualRisks, added: bool) -> None:
        self.rules, self.added = annual.rules, added
        self.weights = annual.damage * menu.space.economics.risk_factors
        self.tables = [menu.by_entry(track, terms) for track, terms in enumerate(annual.terms)]
        self.held = {
            term: Tree(functools.partial(annual.join, term), [*(own[term][0] for own in self.tables), fixed[0]])
            for term, fixed in annual.fixed.items()
        }
        """By term, a row for each track and a last one for the elements that have no options."""
        super().__init__(menu)

    def take(self, track: int, entry: int) -> None:
        for term, tree in self.held.items():
            tree.put(track, self.tables[track][term][entry])
        super().take(track, entry)

    def risk_if(self, track: int) -> rd.Array:
        terms = [
            (tree.join(tree.without(track), self.tables[track][term].distinct), self.tables[track][term].index)
            for term, tree in self.held.items()
        ]
        if self.added:
            return np.sum([weighted(rows, self.weights)[index] for rows, index in terms], axis=0)
        return weighted(functools.reduce(rd.either, (rows[index] for rows, index in terms)), self.weights)

    def _evaluate(self) -> None:
        self.probability = functools.reduce(rd.either, (tree.whole for tree in self.held.values())).copy()
        self.risk = float(self.weights @ self.probability)


def first_choice(menu: options.Menu, added: bool = False) -> Choice:
    """The choice that spends least, of the quickest kind that suits the study."""
    if menu.space.annual is None or not menu.cost:
        return Choice(menu)
    choice = AssembledChoice(menu, menu.space.annual, added)
    if choice.probability.max() > 1:
        rd.warn("The sum over the sections passes 1. The first risks on the path are too high by that much.")
    return choice
