"""The risk of a choice of options, as the greedy search asks for it."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence

import attrs
import numpy as np

import ringdike as rd
from ringdike import options
from ringdike_vrtool.combinations import Indices

Choice = Sequence[int]
_JOINS: Mapping[str, Callable[[rd.Array, rd.Array], rd.Array]] = {
    "maximum": np.maximum,
    "sum": np.add,
    "independent": rd.either,
}


class Risks:
    """Asks the menu, which suits any study."""

    def __init__(self, menu: options.Menu) -> None:
        self.menu = menu

    def of(self, choice: Choice) -> tuple[float, rd.Array]:
        """The present value of the risk, and the failure probability in each year."""
        risk, probability = self.menu.space.yearly(self.menu.plan(choice))
        return float(self.menu.space.economics.present_value(risk)), probability

    def if_swapped(self, choice: Choice) -> Iterator[rd.Array]:
        """For each track, the risk if it took each of its entries."""
        return (self.menu.risk_if(choice, track) for track in range(len(choice)))


@attrs.frozen(eq=False)
class _Distinct:
    """Some terms of a track, per (course, year), and each entry's course. Most entries share theirs."""

    tables: Mapping[str, rd.Array]
    course: Indices

    @classmethod
    def of(cls, tables: Mapping[str, rd.Array], entries: int) -> "_Distinct":
        numbers: dict[bytes, int] = {}
        rows = np.hstack([np.empty((entries, 0)), *tables.values()])
        course = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows])
        first = np.unique(course, return_index=True)[1]
        return cls({term: table[first] for term, table in tables.items()}, course)


class AssembledRisks(Risks):
    """Where the risk is a damage times sums and maxima of annual probabilities, all swaps take one pass.

    A sum is not held to 1 here, since no single move would then show a benefit. With `added`, the risk after a
    swap adds the terms up, as VRTOOL does, where the risk of a choice takes them as independent.
    """

    def __init__(self, menu: options.Menu, annual: options.AnnualRisks, added: bool) -> None:
        super().__init__(menu)
        self.annual, self.added = annual, added
        self.weights = annual.damage * menu.space.economics.risk_factors
        self._maxima, self._others = [], []
        for track, terms in enumerate(annual.terms):
            own, count = menu.space.tracks[track], len(menu.cost[track])
            if own.designs is None:
                states = np.array([own.states(menu.course(track, entry)) for entry in range(count)])
                terms = {term: table[states, np.arange(len(self.weights))] for term, table in terms.items()}
            maxima = {term: table for term, table in terms.items() if annual.rules[term] == "maximum"}
            self._maxima.append(_Distinct.of(maxima, count))
            self._others.append(_Distinct.of({term: terms[term] for term in terms if term not in maxima}, count))

    def term(self, term: str, track: int, entry: int) -> rd.Array:
        """What one entry brings to a term in each year."""
        own = (self._maxima if self.annual.rules[term] == "maximum" else self._others)[track]
        return own.tables[term][own.course[entry]] if term in own.tables else np.zeros(len(self.weights))

    def held(self, term: str, choice: Choice) -> rd.Array:
        """A term per (track, year), with a last row for the elements that have no options."""
        return np.array([*(self.term(term, *each) for each in enumerate(choice)), self.annual.fixed[term][0]])

    def of(self, choice: Choice) -> tuple[float, rd.Array]:
        terms = (functools.reduce(_JOINS[rule], self.held(term, choice)) for term, rule in self.annual.rules.items())
        probability = functools.reduce(rd.either, terms)
        return float(self.weights @ probability), probability

    def if_swapped(self, choice: Choice) -> Iterator[rd.Array]:
        rules, join = self.annual.rules, np.add if self.added else rd.either
        rest = {term: _all_but_each(rule, self.held(term, choice)) for term, rule in rules.items()}
        for track, (maxima, others) in enumerate(zip(self._maxima, self._others, strict=True)):
            first = second = np.zeros((1, len(self.weights)))
            for term, rule in rules.items():
                if rule == "maximum":
                    first = join(first, np.maximum(rest[term][track], maxima.tables.get(term, 0.0)))
                else:
                    second = join(second, _JOINS[rule](rest[term][track], others.tables.get(term, first[0] * 0)))
            shared = self.weights[None] if self.added else (1 - first) * self.weights
            rows = maxima.course * (len(shared) > 1)
            yield (first @ self.weights)[maxima.course] + (shared @ second.T)[rows, others.course]


def _all_but_each(rule: str, rows: rd.Array) -> rd.Array:
    """For each row, the others joined by the rule."""
    if rule == "independent":
        return -np.expm1(-_all_but_each("sum", -np.log1p(-np.minimum(rows, 1 - 2**-53))))
    join = np.maximum if rule == "maximum" else np.add
    padded = np.pad(rows, ((1, 1), (0, 0)))
    return join(join.accumulate(padded)[:-2], join.accumulate(padded[::-1])[::-1][2:])
