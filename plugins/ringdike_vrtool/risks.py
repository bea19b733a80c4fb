"""The risk of a choice of options, as the strategies ask for it."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence

import attrs
import numpy as np

import ringdike as rd
from ringdike import options
from ringdike_vrtool.combinations import Indices

Choice = Sequence[int]
Shape = tuple[int, int]
_JOINS: Mapping[str, Callable[[rd.Array, rd.Array], rd.Array]] = {
    "maximum": np.maximum,
    "sum": np.add,
    "independent": rd.either,
}


class Risks:
    """Asks the menu, which suits any study. The entries of all tracks are numbered through, each from its `first`."""

    def __init__(self, menu: options.Menu) -> None:
        self.menu = menu
        self.sizes = np.array([len(cost) for cost in menu.cost], dtype=np.intp)
        self.first = np.cumsum(self.sizes) - self.sizes

    def of(self, choice: Choice) -> tuple[float, rd.Array]:
        """The present value of the risk, and the failure probability in each year."""
        risk, probability = self.menu.space.yearly(self.menu.plan(choice))
        return float(self.menu.space.economics.present_value(risk)), probability

    def if_swapped(self, choice: Choice) -> rd.Array:
        """For each entry, the risk if its track took it."""
        return np.concatenate([self.menu.risk_if(choice, track) for track in range(len(choice))])


@attrs.frozen(kw_only=True, eq=False)
class _Courses:
    """The distinct courses in time of some terms, track after track. Most entries share theirs with others."""

    tables: Mapping[str, rd.Array]
    counts: Indices
    of_entry: Indices

    @classmethod
    def of(cls, terms: Sequence[str], tracks: Sequence[Mapping[str, rd.Array]], shapes: list[Shape]) -> "_Courses":
        distinct, of_entry, count = [], [], 0
        for tables, shape in zip(tracks, shapes, strict=True):
            rows = np.empty((shape[0], len(terms), shape[1]))
            for column, term in enumerate(terms):
                rows[:, column] = tables.get(term, 0.0)
            numbers: dict[bytes, int] = {}
            course = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows])
            distinct.append(rows[np.unique(course, return_index=True)[1]])
            of_entry.append(count + course)
            count += len(numbers)
        return cls(
            tables={term: np.concatenate([own[:, column] for own in distinct]) for column, term in enumerate(terms)},
            counts=np.array([len(own) for own in distinct]),
            of_entry=np.concatenate(of_entry),
        )


class AssembledRisks(Risks):
    """Where the risk is a damage times sums and maxima of annual probabilities, all swaps take one pass.

    A sum is not held to 1 here, since no single move would then show a benefit. With `added`, the risk after a
    swap adds the terms up, as VRTOOL does, where the risk of a choice takes them as independent.
    """

    def __init__(self, menu: options.Menu, annual: options.AnnualRisks, added: bool) -> None:
        super().__init__(menu)
        self.annual, self.added = annual, added
        self.weights = annual.damage * menu.space.economics.risk_factors
        tracks, years = list(annual.terms), np.arange(len(self.weights))
        for track, own in enumerate(menu.space.tracks):
            if own.designs is None:
                states = np.array([own.states(menu.course(track, entry)) for entry in range(self.sizes[track])])
                tracks[track] = {term: table[states, years] for term, table in tracks[track].items()}
        maxima = [term for term, rule in annual.rules.items() if rule == "maximum"]
        others = [term for term in annual.rules if term not in maxima]
        groups = [[term] for term in annual.rules] if added else [group for group in (maxima, others) if group]
        self._groups = [_Courses.of(group, tracks, [(size, len(years)) for size in self.sizes]) for group in groups]

    def held(self, term: str, choice: Choice) -> rd.Array:
        """A term per (track, year), with a last row for the elements that have no options."""
        own = next(group for group in self._groups if term in group.tables)
        return np.vstack([own.tables[term][own.of_entry[self.first + choice]], self.annual.fixed[term]])

    def of(self, choice: Choice) -> tuple[float, rd.Array]:
        terms = (_joined(rule, self.held(term, choice)) for term, rule in self.annual.rules.items())
        probability = functools.reduce(rd.either, terms)
        return float(self.weights @ probability), probability

    def if_swapped(self, choice: Choice) -> rd.Array:
        chances = [self._swapped(group, choice) for group in self._groups]
        # Unlike a matrix product, einsum rounds every row alike, so that equal sections tie.
        own = [
            np.einsum("ct,t", each, self.weights)[group.of_entry]
            for group, each in zip(self._groups, chances, strict=True)
        ]
        return np.sum(own, axis=0) if self.added or len(own) == 1 else own[0] + self._beyond(*chances)

    def _swapped(self, group: _Courses, choice: Choice) -> rd.Array:
        """The probability of a group's terms per (course, year), while the other tracks keep to the choice."""
        terms = []
        for term, table in group.tables.items():
            rule = self.annual.rules[term]
            rest = _all_but_each(rule, self.held(term, choice))[:-1]
            terms.append(_JOINS[rule](np.repeat(rest, group.counts, axis=0), table))
        return functools.reduce(rd.either, terms)

    def _beyond(self, maxima: rd.Array, others: rd.Array) -> rd.Array:
        """For each entry, the risk that the other terms add where the maxima hold."""
        risks = []
        for start, end in itertools.pairwise([*self.first, self.sizes.sum()]):
            row, column = (group.of_entry[start:end] for group in self._groups)
            holds = (1 - maxima[row[0] : row.max() + 1]) * self.weights
            risks.append((holds @ others[column[0] : column.max() + 1].T)[row - row[0], column - column[0]])
        return np.concatenate(risks)


def risks_of(menu: options.Menu, added: bool = False) -> Risks:
    """The quickest way to the risks of a menu's choices."""
    if menu.space.annual is None or not menu.cost:
        return Risks(menu)
    risks = AssembledRisks(menu, menu.space.annual, added)
    if risks.of([0] * len(menu.cost))[1].max() > 1:
        rd.warn("The sum over the sections passes 1. The first risks on the path are too high by that much.")
    return risks


def _joined(rule: str, rows: rd.Array) -> rd.Array:
    if rule == "independent":
        return -np.expm1(_log_holding(rows).sum(axis=0))
    return rows.max(axis=0) if rule == "maximum" else rows.sum(axis=0)


def _log_holding(chance: rd.Array) -> rd.Array:
    return np.log1p(-np.minimum(chance, 1 - 2**-53))


def _all_but_each(rule: str, rows: rd.Array) -> rd.Array:
    """For each row, the others joined by the rule."""
    if rule == "independent":
        return -np.expm1(_all_but_each("sum", _log_holding(rows)))
    join = np.maximum if rule == "maximum" else np.add
    padded = np.pad(rows, ((1, 1), (0, 0)))
    return join(join.accumulate(padded)[:-2], join.accumulate(padded[::-1])[::-1][2:])
