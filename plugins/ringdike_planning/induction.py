"""The exact plan, by backward induction over (year, state).

A year's risk depends on the state and the year alone, and costs add over the tracks. So the least cost from
each state on follows from next year's, by trying each move on its own: no pair of states is ever formed.
"""

import contextlib
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import ringdike as rd
from ringdike.options import Plan
from ringdike_planning.goal import ROUNDING, TIE_BREAK, Answer, Goal, OutOfTime

_WIDTHS = (300, 3000, 30_000, 300_000)  # Part-plans kept at once, in successive searches under a budget.


class _Paths(NamedTuple):
    """Part-plans: where each stands, what it has invested and risked so far, and its last move in the record."""

    state: Any
    spent: rd.Array
    risk: rd.Array
    last: Any

    def only(self, chosen: Any) -> "_Paths":
        return _Paths(*(column[chosen] for column in self))


class Induction:
    def __init__(self, goal: Goal) -> None:
        self.goal, self.tracks = goal, goal.space.tracks
        self.horizon = goal.space.economics.horizon
        sizes = [track.size for track in self.tracks]
        self.strides = [math.prod(sizes[index + 1 :]) for index in range(len(sizes))]
        risk, self.probability = goal.space.table(goal.tick)
        self.held = np.multiply(risk.T, goal.space.economics.risk_factors[:, None], order="C")
        """The present value of the risk per (year, state); infinite where the state is not allowed."""
        self.held[(self.probability > goal.ceiling * (1 + ROUNDING)).T] = np.inf
        self._end_lives(self.held)

    def solve(self) -> Answer:
        free = _Values(self, self.held, 1.0)
        if free.least == np.inf:
            return Answer(None, np.inf)
        plan = free.plan()
        return Answer(plan, free.least) if self.goal.total(plan) < np.inf else self._within_budget(free, plan)

    def cheapest(self) -> Plan:
        """The plan that meets the standard with the least investment. There must be one."""
        return self._investments().plan()

    def safest(self) -> Plan:
        """The plan that breaks the standard least."""
        excess = np.ascontiguousarray(self.goal.excess(self.probability).T)
        return _Values(self, self._end_lives(excess), TIE_BREAK).plan()

    def _investments(self) -> "_Values":
        return _Values(self, np.where(np.isfinite(self.held), 0.0, np.inf), 1.0)

    def _end_lives(self, yearly: rd.Array) -> rd.Array:
        for track, stride in zip(self.tracks, self.strides, strict=True):
            for state in np.flatnonzero(track.ends < self.horizon):
                yearly.reshape(self.horizon, -1, track.size, stride)[max(track.ends[state], 0) :, :, state] = np.inf
        return yearly

    def _within_budget(self, free: "_Values", dear: Plan) -> Answer:
        """Raise the price of investments until the plan fits, then search the part-plans that could beat it."""
        goal, space, least = self.goal, self.goal.space, self._investments()
        if not goal.affords(least.least):
            return Answer(None, np.inf)
        best = cheap = least.plan()
        priced, bound = free, free.least
        with contextlib.suppress(OutOfTime):
            for _ in range(50):
                goal.tick()
                saved = space.investment(dear) - space.investment(cheap)
                surcharge = max(space.total_cost(cheap) - space.total_cost(dear), 0) / saved
                priced = _Values(self, self.held, 1 + surcharge)
                bound = max(bound, priced.least - surcharge * goal.budget)
                if priced.least >= (space.total_cost(cheap) + surcharge * space.investment(cheap)) * (1 - ROUNDING):
                    break
                if goal.total(plan := priced.plan()) < np.inf:
                    cheap, best = plan, min(best, plan, key=goal.total)
                else:
                    dear = plan
            for width in _WIDTHS:
                found, dropped = self.forward([free, priced], least, width, goal.total(best))
                best = best if goal.total(found) >= goal.total(best) or found is None else found
                if (bound := max(bound, min(dropped, goal.total(best)))) >= goal.total(best) * (1 - ROUNDING):
                    break
        return Answer(best, bound)

    def forward(
        self, values: Sequence["_Values"], least: "_Values | None", width: int, beat: float
    ) -> tuple[Plan | None, float]:
        """Follow the most promising part-plans through the years; with `least`, those within the budget.

        Returns the best plan that may cost less than `beat`, and the least that one left out could cost.
        """
        goal, dropped = self.goal, np.inf
        paths = _Paths(np.zeros(1, dtype=np.int64), np.zeros(1), np.zeros(1), np.full(1, -1))
        record: list[Any] = []  # Per move made: the move before it, and the track, the year and the move.
        for year in range(self.horizon):
            active = [index for index, track in enumerate(self.tracks) if len(track.moves(year))]
            stages = [each.stages(year, active) for each in values]
            needed = None if least is None else least.stages(year, active)
            for stage, index in enumerate(active):
                paths, made = self._branched(paths, index, year)
                bounds = [
                    paths.risk + each.price * paths.spent + own[stage][paths.state]
                    for each, own in zip(values, stages, strict=True)
                ]
                bound, kept = bounds[0], np.arange(len(paths.state))
                if needed is not None:
                    goal.tick()
                    bound = np.max([b - (v.price - 1) * goal.budget for v, b in zip(values, bounds, strict=True)], 0)
                    fits = goal.affords(paths.spent + needed[stage][paths.state]) & (bound < beat)
                    kept = kept[fits][_undominated(paths.only(fits))]
                kept = kept[np.argsort(bound[kept], kind="stable")]
                dropped = min(dropped, bound[kept[width:]].min(initial=np.inf))
                if not len(kept):
                    return None, dropped
                paths = _recorded(paths, made, kept[:width], record, index, year)
            paths = paths._replace(risk=paths.risk + values[0].held[year, paths.state])
        moves = np.vstack([np.empty((0, 4), dtype=np.int32), *record])
        last = paths.last[np.argmin(paths.risk + values[0].price * paths.spent)]
        courses: list[list[tuple[int, int]]] = [[] for _ in self.tracks]
        while last >= 0:
            last, track, year, move = moves[last].tolist()
            courses[track].insert(0, (year, move))
        return tuple(map(tuple, courses)), dropped

    def _branched(self, paths: _Paths, index: int, year: int) -> tuple[_Paths, Any]:
        """The paths, and all that follow by one track's moves; for each, the path before it and the move."""
        track, stride = self.tracks[index], self.strides[index]
        made, moves = np.full((len(paths.state), 2), -1), track.moves(year)
        for source in np.unique(track.source[moves]):
            here, own = (
                np.flatnonzero(paths.state // stride % track.size == source),
                moves[track.source[moves] == source],
            )
            if len(here):
                here = here[_undominated(paths.only(here))]
                before, move = np.repeat(here, len(own)), np.tile(own, len(here))
                new = paths.only(before)
                state, spent = new.state + (track.target[move] - source) * stride, new.spent + track.cost[move, year]
                paths = _Paths(*map(np.concatenate, zip(paths, new._replace(state=state, spent=spent), strict=True)))
                made = np.vstack([made, np.column_stack([before, move])])
        return paths, made


def _recorded(paths: _Paths, made: Any, kept: Any, record: list[Any], track: int, year: int) -> _Paths:
    """The paths that are kept, once the moves that led to them are in the record."""
    new, reached = [], kept
    while len(reached := reached[made[reached, 0] >= 0]):
        new.append(reached)
        reached = np.unique(made[reached, 0])
    if new:
        fresh, last = np.unique(np.concatenate(new)), paths.last.copy()
        last[fresh] = sum(map(len, record)) + np.arange(len(fresh))
        columns = np.broadcast_arrays(last[made[fresh, 0]], track, year, made[fresh, 1])
        record.append(np.column_stack(columns).astype(np.int32))
        paths = paths._replace(last=last)
    return paths.only(kept)


def _undominated(paths: _Paths) -> Any:
    """The paths beside which no other, in the same state, has spent no more and cost no more in all."""
    total = paths.spent + paths.risk
    order = np.lexsort((total, paths.spent, paths.state))
    # Ranks, lowered per state, so that one running minimum serves all states.
    rank = np.unique(total, return_inverse=True)[1][order] - paths.state[order] * len(order)
    return order[np.append(True, rank[1:] < np.minimum.accumulate(rank)[:-1])[: len(order)]]


class _Values:
    """The least `price` × investment + `held` from each (year, state) on."""

    def __init__(self, induction: Induction, held: rd.Array, price: float) -> None:
        self.induction, self.held, self.price = induction, held, price
        self.onwards = np.zeros((len(held) + 1, held.shape[1]))
        for year in reversed(range(len(held))):
            np.add(held[year], self.onwards[year + 1], out=self.onwards[year])
            for index in reversed(range(len(induction.tracks))):
                self._move(self.onwards[year], index, year)
        self.least = float(self.onwards[0, 0])

    def plan(self) -> Plan:
        plan, _ = self.induction.forward([self], None, 1, np.inf)
        assert plan is not None
        return plan

    def stages(self, year: int, tracks: Sequence[int]) -> list[rd.Array]:
        """The values within a year, after each of these tracks has had its turn."""
        found = [self.held[year] + self.onwards[year + 1]]
        for index in reversed(tracks[1:]):
            found.append(found[-1].copy())
            self._move(found[-1], index, year)
        return found[::-1]

    def _move(self, value: rd.Array, index: int, year: int) -> None:
        track = self.induction.tracks[index]
        by_state = value.reshape(-1, track.size, self.induction.strides[index])
        for move in track.moves(year)[::-1]:
            source, cost = by_state[:, track.source[move]], self.price * track.cost[move, year]
            np.minimum(source, by_state[:, track.target[move]] + cost, out=source)
