"""A binary decision diagram: exact probabilities of a fault tree, also where an input feeds several gates."""

from collections.abc import Mapping, Sequence

import numpy as np

import ringdike as rd

NEVER, ALWAYS = 0, 1
_MOST_NODES = 200_000
Triple = tuple[int, int, int]


class Diagram:
    """Boolean functions of numbered independent variables. A function is the index of its node."""

    def __init__(self) -> None:
        last = 1 << 60
        self._nodes: list[Triple] = [(last, NEVER, NEVER), (last, ALWAYS, ALWAYS)]  # variable, if true, if false
        self._indices: dict[Triple, int] = {}
        self._choices: dict[Triple, int] = {}

    def variable(self, number: int) -> int:
        return self._node(number, ALWAYS, NEVER)

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        """The function "if condition, then, otherwise". A stack stands in for recursion, for large trees."""
        wanted = (condition, then, otherwise)
        stack = [wanted]
        while stack:
            triple = stack[-1]
            if self._known(triple) is not None:
                stack.pop()
                continue
            first = min(self._nodes[each][0] for each in triple)
            branches = [self._given(triple, first, side) for side in (1, 2)]
            high, low = map(self._known, branches)
            if high is None or low is None:
                stack += branches
            else:
                self._choices[triple] = self._node(first, high, low)
            if len(self._choices) > _MOST_NODES:
                raise OverflowError
        return self._known(wanted) or NEVER

    def at_least(self, count: int, inputs: Sequence[int]) -> int:
        """The function "at least `count` of the inputs hold"."""
        reached = [ALWAYS] + [NEVER] * count
        ordered = sorted(inputs, key=lambda each: -self._nodes[each][0])
        for done, each in enumerate(ordered, 1):
            for wanted in range(min(count, done), max(count - (len(ordered) - done), 1) - 1, -1):
                reached[wanted] = self.choose(each, reached[wanted - 1], reached[wanted])
        return reached[count]

    def probabilities(self, functions: Sequence[int], chances: Sequence[rd.Array]) -> list[rd.Array]:
        """The probability of each function. Only positive terms are added, so rare ones keep their digits."""
        uses: dict[int, int] = {}
        stack = list(functions)
        while stack:
            node = stack.pop()
            uses[node] = uses.get(node, 0) + 1
            if uses[node] == 1 and node > ALWAYS:
                stack += self._nodes[node][1:]
        values = {NEVER: np.zeros((1, 1)), ALWAYS: np.ones((1, 1))}
        for node in sorted(set(uses) - set(values)):
            number, high, low = self._nodes[node]
            values[node] = _mixed(chances[number], high, low, values)
            for child in (high, low):
                uses[child] -= 1
                if not uses[child] and child > ALWAYS:
                    del values[child]
        return [values[node] for node in functions]

    def _known(self, triple: Triple) -> int | None:
        condition, then, otherwise = triple
        if condition == ALWAYS or then == otherwise:
            return then
        if condition == NEVER:
            return otherwise
        return condition if (then, otherwise) == (ALWAYS, NEVER) else self._choices.get(triple)

    def _given(self, triple: Triple, variable: int, side: int) -> Triple:
        a, b, c = (self._nodes[each][side] if self._nodes[each][0] == variable else each for each in triple)
        return a, b, c

    def _node(self, variable: int, high: int, low: int) -> int:
        if high == low:
            return high
        key = (variable, high, low)
        if key not in self._indices:
            self._indices[key] = len(self._nodes)
            self._nodes.append(key)
        return self._indices[key]


def _mixed(chance: rd.Array, high: int, low: int, values: Mapping[int, rd.Array]) -> rd.Array:
    """The probability of `high` with this chance, and else of `low`. Most nodes have a constant for one of them."""
    then = chance if high == ALWAYS else chance * values[high]
    return then if low == NEVER else then + (1 - chance) * values[low]
