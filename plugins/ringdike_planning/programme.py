"""The exact plan by an integer programme, where the risk is made of sums and maxima.

The programme minimises a lower bound of the total cost (see `formulation`), so its own bound holds for the true
problem. Each plan that it finds is valued by the aggregator's exact rule.
"""

import contextlib
import functools
import math

import numpy as np

import ringdike as rd
from ringdike.options import AnnualRisks, Plan
from ringdike_planning.formulation import Programme, Terms
from ringdike_planning.goal import ROUNDING, Answer, Goal, OutOfTime
from ringdike_planning.local_search import improved, safest
from ringdike_planning.pruning import Shortlist, design

_MOST_ENUMERATED = 1_000_000  # (plan, year) pairs that are simply all computed.
_BLOCK = 10  # Years that share a maximum in the first programme.
_MOST_PROGRAMMES = 33
_SOLVER_ERROR = 1e-6


def columns(goal: Goal) -> int:
    """The number of variables, before any is ruled out."""
    horizon = goal.space.economics.horizon
    return sum(t.size if t.designs else t.size * horizon + int(np.isfinite(t.cost).sum()) for t in goal.space.tracks)


def solve(goal: Goal, annual: AnnualRisks, gap: float) -> Answer:
    shortlist = Shortlist(goal, annual)
    with contextlib.suppress(OutOfTime):
        if shortlist.plan is None:
            shortlist.offer(improved(goal, safest(goal)))
        shortlist.narrow()
        plans = math.prod(map(len, shortlist.kept))
        if len(shortlist.designs) == len(shortlist.tracks) and 0 < plans * len(annual.damage) <= _MOST_ENUMERATED:
            _enumerate(shortlist)
        elif plans:
            _Search(shortlist, gap).run()
    return Answer(shortlist.plan, min(shortlist.bound, shortlist.total))


def _enumerate(shortlist: Shortlist) -> None:
    goal = shortlist.goal
    risk, probability = goal.space.grid([kept[:, None] for kept in shortlist.kept])
    cost, index = np.zeros(1), np.arange(len(risk))
    for track in shortlist.designs:
        cost = np.add.outer(cost, shortlist.cost(track)).ravel()
    allowed = goal.affords(cost) & ~goal.excess(probability).any(axis=1)
    if allowed.any():
        best, plan = index[allowed][np.argmin((cost + risk @ goal.space.economics.risk_factors)[allowed])], []
        for kept in reversed(shortlist.kept):
            best, own = divmod(best, len(kept))
            plan.append(design(kept[own]))
        shortlist.offer(tuple(reversed(plan)))
    shortlist.bound = shortlist.total


class _Search:
    """Solves programmes, each without the plans found before and exact for them, until the bound is close enough.

    The first lumps the years together in blocks, and holds the standard only in its last year.
    """

    def __init__(self, shortlist: Shortlist, gap: float) -> None:
        self.shortlist, self.goal, self.gap = shortlist, shortlist.goal, gap
        self.firsts = set(range(0, len(shortlist.weight), _BLOCK))
        self.watched = set(np.flatnonzero(np.isfinite(self.goal.ceiling))[-1:].tolist())
        self.tangents: list[Terms] = [shortlist.extremes(np.min)]
        self.seen: list[Plan] = []

    @property
    def missing(self) -> float:
        """By how much the bound still has to rise."""
        return self.shortlist.total * (1 - self.gap - ROUNDING) - self.shortlist.bound

    def run(self) -> None:
        shortlist = self.shortlist
        for _ in range(_MOST_PROGRAMMES):
            while self.missing > 0 and not shortlist.empty:
                before = shortlist.size
                self._relax()
                if shortlist.size > 0.9 * before:
                    break
            if self.missing <= 0 or shortlist.empty:
                return
            programme, known = self._programme(), shortlist.bound
            for plan in self.seen:
                programme.exclude(plan)
            found, bound = programme.solve(0.6 * self.gap)
            shortlist.prove(bound)
            if found is None:
                return
            shortlist.offer(improved(self.goal, found))
            learnt = self._learn(found)
            if (
                not learnt
                and len(self.seen) > 3
                and (shortlist.bound - known) * _MOST_PROGRAMMES < self.missing < np.inf
            ):
                return  # At this pace the bound will not get there.

    def _programme(self) -> Programme:
        programme = Programme(self.shortlist, self.firsts | self.watched | {year + 1 for year in self.watched})
        for terms in self.tangents if self.watched else ():
            programme.hold_standard(sorted(self.watched), terms)
        self.goal.tick()
        return programme

    def _relax(self) -> None:
        """Take from the relaxation a bound, a tangent to the standard and a plan, and drop what it shows too dear."""
        shortlist = self.shortlist
        if (relaxation := self._programme().relaxed()) is None:
            return
        shortlist.prove(relaxation.bound)
        self.tangents[0] = relaxation.terms
        rounded = list(shortlist.plan or shortlist.cheapest)
        for track, shares in relaxation.shares.items():
            rounded[track] = design(shortlist.kept[track][shares.argmax()])
        shortlist.offer(improved(self.goal, tuple(rounded)))
        for track, bounds in relaxation.with_design.items():
            shortlist.kept[track] = shortlist.kept[track][bounds <= shortlist.total * (1 + _SOLVER_ERROR)]
        if shortlist.empty:
            shortlist.prove(np.inf)
        elif self.seen:
            shortlist.narrow()

    def _learn(self, plan: Plan) -> bool:
        """Make the next programmes exact for a plan that the last one misjudged. False if it did not."""
        self.seen.append(plan)
        annual, blocks, terms = self.shortlist.annual, len(self.firsts), {}
        for name in annual.rules:
            rows = np.array([annual.fixed[name][0], *self._held(plan, name)])
            terms[name] = functools.reduce(functools.partial(annual.join, name), rows)
            if name in self.shortlist.maxima:  # A block is exact if one track is the weakest all through it.
                self.firsts.update((np.flatnonzero(np.diff(rows.argmax(axis=0))) + 1).tolist())
        excess = self.goal.excess(self.goal.space.yearly(plan)[1])
        if excess.any():
            self.watched.add(int(excess.argmax()))
            self.tangents.append(terms)
        return bool(excess.any()) or len(self.firsts) > blocks

    def _held(self, plan: Plan, name: str) -> list[rd.Array]:
        """Each track's share of a term under a plan, per year."""
        years, tracks = np.arange(len(self.shortlist.weight)), self.shortlist.tracks
        return [
            terms[name].distinct[terms[name].index[track.states(course)], years]
            for terms, track, course in zip(self.shortlist.annual.terms, tracks, plan, strict=True)
        ]
