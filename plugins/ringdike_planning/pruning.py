"""Bounds for a risk made of sums and maxima, and the designs that they rule out.

Let L be the plain sum of a year's terms. The failure probability P lies between 1 - exp(-L) and L. If L is
at most L* in the best plan, then P ≥ L (1 - exp(-L*))/L*: a lower bound that is linear. Each design that is
ruled out lowers L*, and each fall of L* rules out more.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import ringdike as rd
from ringdike.options import AnnualRisks, Course, Plan
from ringdike_planning.goal import ROUNDING, Goal
from ringdike_planning.local_search import improved

_CELLS = 10_000  # In the grid of ceilings.
_TRIED = 12  # Plans from the best cells.


def design(state: int) -> Course:
    return ((0, int(state) - 1),) if state else ()


class Shortlist:
    """The states of each track that the best plan may need, with the best plan so far and a lower bound."""

    def __init__(self, goal: Goal, annual: AnnualRisks) -> None:
        self.goal, self.annual, self.tracks = goal, annual, goal.space.tracks
        self.weight = annual.damage * goal.space.economics.risk_factors
        self.maxima = [term for term, rule in annual.rules.items() if rule == "maximum"]
        self.sums = [term for term in annual.rules if term not in self.maxima]
        self.kept = [np.arange(track.size) for track in self.tracks]
        self.designs = [index for index, track in enumerate(self.tracks) if track.designs is not None]
        self.cheapest = goal.space.cheapest()
        self.plan: Plan | None = None
        self.total, self.bound = np.inf, goal.space.investment(self.cheapest)
        self.offer(self.cheapest)

    def offer(self, plan: Plan) -> None:
        if (total := self.goal.total(plan)) < self.total:
            self.plan, self.total = plan, total

    def prove(self, bound: float) -> None:
        """Note that no plan on the list costs less than this, unless it was offered."""
        self.bound = max(self.bound, min(bound, self.total))

    def cost(self, track: int) -> rd.Array:
        """Of a track's remaining designs."""
        return np.append(0.0, self.tracks[track].cost[:, 0])[self.kept[track]]

    def term(self, track: int, name: str) -> rd.Array:
        """Per (remaining state, year)."""
        return self.annual.terms[track][name][self.kept[track]]

    def summed(self, track: int) -> rd.Array:
        """The terms that are not maxima, added up, per (remaining state, year)."""
        nothing = np.zeros((len(self.kept[track]), len(self.weight)))
        return sum((self.term(track, name) for name in self.sums), start=nothing)

    def extremes(self, pick: Any) -> dict[str, rd.Array]:
        """Each term's least or greatest plain sum or maximum in each year, by `np.min` or `np.max`."""
        found = {}
        for name in self.annual.rules:
            own = [self.annual.fixed[name][0], *(pick(self.term(k, name), axis=0) for k in range(len(self.tracks)))]
            found[name] = np.max(own, axis=0) if name in self.maxima else np.sum(own, axis=0)
        return found

    def highest(self) -> rd.Array:
        """L* in each year, for any plan on the list that is as good as the best so far."""
        with np.errstate(divide="ignore", invalid="ignore"):
            most = np.fmin(np.minimum(self.goal.ceiling, 1), self.total / self.weight) * (1 + ROUNDING)
            return np.minimum(sum(self.extremes(np.max).values()), -np.log1p(-np.minimum(most, 1)))

    def slope(self) -> rd.Array:
        """The least P/L in each year."""
        highest = np.maximum(self.highest(), 1e-300)
        return -np.expm1(-highest) / highest

    @property
    def size(self) -> int:
        return sum(map(len, self.kept))

    @property
    def empty(self) -> bool:
        return not all(map(len, self.kept))

    def narrow(self) -> None:
        """Rule out designs until few more fall."""
        for turn in range(12):
            before = self.size
            for rule in (self._by_limits, self._by_ceilings, self._by_dominance):
                rule()
                if self.empty:
                    self.bound = self.total
                    return
                self.goal.tick()
            if turn and self.size > 0.97 * before:
                return

    def _by_limits(self) -> None:
        """Drop what breaks the standard or the budget, whatever the other tracks do."""
        if self.goal.budget == np.inf and self.goal.ceiling.min() == np.inf:
            return
        least = self.extremes(np.min)
        for index in self.designs:
            own = self.summed(index)
            linear = own - sum(self.term(index, name).min(axis=0) - least[name] for name in self.sums)
            linear = linear + sum(np.maximum(self.term(index, name), least[name]) for name in self.maxima)
            safe = ~self.goal.excess(-np.expm1(-linear)).any(axis=1)
            self.kept[index] = self.kept[index][safe & self.goal.affords(self.cost(index))]

    def _by_ceilings(self) -> None:
        """Bound the total by ceilings on each maximum's present value, with each track at its best below them."""
        weight, floors = self.weight * self.slope(), self.extremes(np.min)
        base = float(sum(self.annual.fixed[name][0] @ weight for name in self.sums))
        courses = list(self.cheapest)
        for index, track in enumerate(self.tracks):
            if track.designs is None:
                yearly = self.summed(index) * weight
                courses[index] = track.best_course(yearly) or ()
                base += (
                    track.investment(courses[index]) + yearly[track.states(courses[index]), range(len(weight))].sum()
                )
        own = {index: self.cost(index) + self.summed(index) @ weight for index in self.designs}
        total, cells = np.array(base), {index: list[Any]() for index in self.designs}
        for name in self.maxima:
            risks = {index: np.maximum(self.term(index, name), floors[name]) @ weight for index in self.designs}
            floor = max([floors[name] @ weight, *(risk.min() for risk in risks.values())])
            values = np.unique(np.maximum(np.concatenate([[floor], *risks.values()]), floor))
            count = min(int(_CELLS ** (1 / len(self.maxima))), len(values))
            edges = values[np.arange(count) * len(values) // count]
            total = total[..., None] + edges
            for index, risk in risks.items():
                cells[index].append(np.searchsorted(edges[1:], risk, side="right"))
        total = np.atleast_1d(total)
        where = {index: tuple(cells[index]) or (np.zeros(len(own[index]), dtype=int),) for index in self.designs}
        least = {}
        for index in self.designs:
            least[index] = np.full(total.shape, np.inf)
            np.minimum.at(least[index], where[index], own[index])
            least[index] = _running_minimum(least[index])
            total = total + least[index]
        self.prove(float(total.min()))

        def plans() -> Iterator[Plan]:
            for flat in np.argsort(total, axis=None)[:_TRIED]:
                cell = np.array(np.unravel_index(flat, total.shape))[:, None]
                for index in self.designs:
                    below = (np.array(where[index]) <= cell).all(axis=0)
                    courses[index] = design(self.kept[index][np.argmin(np.where(below, own[index], np.inf))])
                yield tuple(courses)

        if self.goal.score(found := min(plans(), key=self.goal.score))[2] < 1.01 * self.total:
            self.offer(improved(self.goal, found))
        for index in self.designs:
            others = total - np.where(np.isfinite(total), least[index], 0)
            bound = own[index] + np.flip(_running_minimum(np.flip(others)))[where[index]]
            self.kept[index] = self.kept[index][bound <= self.total * (1 + ROUNDING)]

    def _by_dominance(self) -> None:
        """Drop a design if another does no worse in its place, whatever the other tracks do.

        A rise in a term adds at most its full weight to the risk. A fall in a sum saves at least its weight
        times the chance that nothing else fails, and a fall in a maximum may save nothing.
        """
        floors, holds = self.extremes(np.min), np.maximum(1 - self.highest(), 0)
        bound_years = np.tile(np.isfinite(self.goal.ceiling), len(self.annual.rules))
        rise = np.tile(self.weight, len(self.annual.rules))
        fall = np.concatenate([self.weight * holds * (name in self.sums) for name in self.annual.rules])
        for index in self.designs:
            self.goal.tick()
            cost = self.cost(index)
            terms = np.hstack([np.maximum(self.term(index, n), floors[n] * (n in self.maxima)) for n in floors])
            sure = cost + terms @ fall
            alive = np.argsort(cost + terms @ rise, kind="stable")
            for pivot in alive.copy():
                if pivot not in alive:
                    continue
                rivals = alive[(sure[alive] >= sure[pivot]) & (alive != pivot)]
                worse = np.maximum(terms[pivot] - terms[rivals], 0)
                beaten = (sure[pivot] + worse @ (rise - fall) <= sure[rivals]) & ~worse[:, bound_years].any(axis=1)
                if self.goal.budget < np.inf:
                    beaten &= cost[pivot] <= cost[rivals]
                if beaten.any():
                    alive = np.setdiff1d(alive, rivals[beaten], assume_unique=True)
            self.kept[index] = self.kept[index][np.sort(alive)]


def _running_minimum(values: rd.Array) -> rd.Array:
    for axis in range(values.ndim):
        values = np.minimum.accumulate(values, axis=axis)
    return values
