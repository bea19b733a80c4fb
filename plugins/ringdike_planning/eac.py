"""The analysis `plan.eac`: walk through the years, and take what has the least equivalent annual cost."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

import ringdike as rd
from ringdike.options import Plan, Space, Track, plan_result
from ringdike_planning.cash_flows import SOURCE
from ringdike_planning.goal import Goal, unreachable
from ringdike_planning.local_search import improved, rebuilt, safest, strongest
from ringdike_planning.planner import StandardPlanner

_MOST_PAIRS = 4_000_000  # Of (combination, year), for all combinations to be compared.
_MOST_SYSTEMS = 500  # Likewise, where the engine computes each.
_MOST_REBUILT = 12  # Tracks; the work grows with their cube.


class _Reach(NamedTuple):
    """The states that a track can reach in a year, with the investment, upkeep and moves that lead to each."""

    states: Any
    cost: rd.Array
    upkeep: rd.Array
    moves: Sequence[tuple[int, ...]]

    def only(self, index: int) -> "_Reach":
        return _Reach(*(column[index : index + 1] for column in self))  # type: ignore[arg-type]


class _Decision(NamedTuple):
    year: int
    trigger: str
    options: str
    eac: float
    lifespan: int
    risk_before: float


@attrs.frozen
class _Found:
    plan: Plan
    walked: Plan
    decisions: Sequence[_Decision]
    complete: bool


@rd.part
class EquivalentAnnualCost(StandardPlanner):
    """Takes the combination of options with the least equivalent annual cost, whenever a trigger fires."""

    kind = "plan.eac"
    source = SOURCE
    trigger: Literal["economic", "standard", "either"] | None = rd.field(
        "That cost falls below the year's risk; or the failure probability passes the standard. "
        'By default "standard" if there is one.',
        default=None,
    )
    form: Literal["consistent", "published"] = rd.field(
        '"published" discounts the later risk to the start year but not the cost. For replication only.',
        default="consistent",
    )
    together: bool = rd.field("Whether several options of one set may be taken at once.", default=True)
    improve: bool = rd.field("Whether options are then shifted, dropped or swapped to lower the total.", default=True)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from super().check_in(study, owner)
        if self.trigger == "economic" and self.standard is not None:
            yield rd.Problem("standard", 'is not used by the trigger "economic"', 'remove it, or use "either"')
        if self.trigger in ("standard", "either") and self.standard_in(study) is None:
            yield rd.Problem("trigger", "needs a safety standard", "add [standard] with a failure_probability")

    def standard_in(self, study: rd.Study) -> rd.Standard | None:
        return None if self.trigger == "economic" else super().standard_in(study)

    def plan(self, engine: rd.Engine) -> Plan:
        return self.once(engine, self._search).plan

    def run(self, engine: rd.Engine) -> rd.Result:
        space, found = Space.of(engine), self.once(engine, self._search)
        more = rd.Result(
            figures={"total_cost_unimproved": space.total_cost(found.walked)} if self.improve else {},
            tables={"decisions": {key: [getattr(d, key) for d in found.decisions] for key in _Decision._fields}},
            units={"total_cost_unimproved": "money", "eac": "money/year", "risk_before": "money/year"}
            | {"lifespan": "year"},
            labels={
                "total_cost_unimproved": "Total cost before improving",
                "decisions": "Decisions by equivalent annual cost" + (", before improving" if self.improve else ""),
                "eac": "EAC",
                "lifespan": "Economic lifespan",
            },
            conventions={
                "trigger": self._trigger(engine.study),
                "standard": self._standard_text(engine.study),
                "form": self.form,
                "combinations": "all are compared" if found.complete else "too many to compare: built up set by set",
            },
        )
        return plan_result(space, found.plan, self.standard_in(engine.study), more)

    def _trigger(self, study: rd.Study) -> str:
        return self.trigger or ("economic" if self.standard_in(study) is None else "standard")

    def _search(self, engine: rd.Engine) -> _Found:
        space = Space.of(engine)
        goal = Goal(space, space.ceiling(self.standard_in(engine.study)))
        walk = _Walk(self, goal, economic=self._trigger(engine.study) != "standard")
        plan = improved(goal, walk.plan) if self.improve else walk.plan
        if goal.total(plan) == np.inf:
            if goal.total(safe := safest(goal)) == np.inf:
                raise unreachable(goal, safe, proven=False)
            if self.improve:
                plan = improved(goal, safe)
            else:
                rd.warn("The plan breaks the standard: an early choice left no way to meet it. Set improve = true.")
        if self.improve and walk.complete and len(plan) <= _MOST_REBUILT:
            plan = rebuilt(goal, plan)
        return _Found(plan, walk.plan, walk.decisions, walk.complete)


class _Walk:
    def __init__(self, planner: EquivalentAnnualCost, goal: Goal, economic: bool) -> None:
        self.planner, self.goal, self.space = planner, goal, goal.space
        economics, tracks = self.space.economics, self.space.tracks
        self.level = economics.replace(growth=0.0).risk_factors
        self.upkeep = np.cumsum(economics.cost_factors[::-1])[::-1]
        self.viable = [_viable(track, economics.horizon) for track in tracks]
        self.decisions: list[_Decision] = []
        self.complete = True
        self._last: tuple[object, rd.Array, Any] | None = None
        # A design fixes its own years and lasts to the end, so its least EAC is its least present value.
        designs = range(sum(track.designs is not None for track in tracks))
        start = self.space.cheapest()
        if designs:
            strong = (*strongest(self.space)[: len(designs)], *start[len(designs) :])
            start = min((improved(goal, each, designs) for each in (start, strong)), key=goal.score)
        courses = [list(start[index]) if index in designs else [] for index in range(len(tracks))]
        state = [int(track.states(tuple(course))[0]) for track, course in zip(tracks, courses, strict=True)]
        now = self.space.yearly(tuple(map(tuple, courses)))
        for year in rd.progress(range(economics.horizon if len(designs) < len(tracks) else 0), "Years"):
            ending = not all(viable[year, own] for viable, own in zip(self.viable, state, strict=True))
            trigger = "end of life" if ending else "standard" if goal.excess(now[1])[year] else "economic"
            if trigger == "economic" and not economic:
                continue
            limit = now[0, year] if trigger == "economic" else np.inf
            reach = [self._reach(index, own, year) for index, own in enumerate(state)]
            chosen, (excess, eac), lifespan = self._choose(reach, year, limit)
            if not any(each.moves[0] for each in chosen) or (not ending and (excess or eac >= limit)):
                continue
            names = [track.option(move) for track, each in zip(tracks, chosen, strict=True) for move in each.moves[0]]
            text = ", ".join(name if name == option.name else f"{name}: {option.name}" for name, option in names)
            self.decisions.append(_Decision(economics.start_year + year, trigger, text, eac, lifespan, now[0, year]))
            for course, each in zip(courses, chosen, strict=True):
                course += [(year, move) for move in each.moves[0]]
            state = [int(each.states[0]) for each in chosen]
            now = self.space.yearly(tuple(map(tuple, courses)))
        self.plan: Plan = tuple(map(tuple, courses))

    def _reach(self, index: int, state: int, year: int) -> _Reach:
        track = self.space.tracks[index]
        found: dict[int, tuple[float, float, tuple[int, ...]]] = {state: (0.0, 0.0, ())}
        # An end of life may take several moves at once, whatever `together` says.
        onwards = self.planner.together or not self.viable[index][year, state]
        for move in track.moves(year) if track.designs is None else ():
            source, target = track.source[move], track.target[move]
            if source in found and (onwards or source == state):
                cost, upkeep, moves = found[source]
                new = cost + track.cost[move, year], upkeep + track.upkeep[move], (*moves, int(move))
                found[target] = min(found.get(target, new), new)
        states = [each for each in found if self.viable[index][year, each]]
        costs, upkeeps, paths = zip(*(found[each] for each in states), strict=True)
        return _Reach(
            np.array(states), np.array(costs) - np.array(upkeeps) * self.upkeep[year], np.array(upkeeps), paths
        )

    def _choose(self, reach: list[_Reach], year: int, limit: float) -> tuple[list[_Reach], tuple[float, float], int]:
        """The best combination; its excess over the standard and its EAC; and its economic lifespan."""
        count = math.prod(len(each.states) for each in reach)
        if count <= (_MOST_SYSTEMS if self.space.route == "engine" else _MOST_PAIRS // len(self.level)):
            return self._best(reach, year, limit)
        self.complete = False
        best = self._best([each.only(0) for each in reach], year, np.inf)
        while True:
            held = best[0]
            trials = (self._best([*held[:k], each, *held[k + 1 :]], year, np.inf) for k, each in enumerate(reach))
            if (found := min(trials, key=lambda trial: trial[1]))[1] >= best[1]:
                return best
            best = found

    def _best(self, reach: list[_Reach], year: int, limit: float) -> tuple[list[_Reach], tuple[float, float], int]:
        economics, tracks = self.space.economics, self.space.tracks

        def combined(join: np.ufunc, columns: Sequence[Any]) -> Any:
            return functools.reduce(lambda first, second: join.outer(first, second).ravel(), columns)

        key = [each.states.tolist() for each in reach]
        if self._last is None or self._last[0] != key:
            risk, probability = self.space.grid([each.states[:, None] for each in reach])
            self._last = key, risk * economics.risk_factors, self.goal.excess(probability)
        _, risk, excess = self._last
        cost, upkeep = combined(np.add, [each.cost for each in reach]), combined(np.add, [e.upkeep for e in reach])
        ends = combined(np.minimum, [track.ends[each.states] for track, each in zip(tracks, reach, strict=True)])
        annuity = np.cumsum(self.level[year:])
        upkeep_weight = np.cumsum(economics.cost_factors[year:]) / annuity  # 1, unless costs have their own rate.
        if self.planner.form == "published":
            today, last = economics.investment_factor(economics.start_year + year), annuity[-1]
            cost, annuity = cost / today, np.append(1e-100, annuity[:-1]) / today
            annuity[-1] = last / today if economics.tail == "infinite" else annuity[-1]
            if not any(each.moves[0] for each in reach):
                cost[0] = np.inf  # Doing nothing costs the year's risk, which this form would discount away.
        least, saved = excess[:, year].min(), np.maximum(-upkeep, 0) * upkeep_weight.max()
        rows = np.flatnonzero((excess[:, year] <= least) & (cost < (limit + saved) * annuity[-1]))
        if not len(rows):
            return [each.only(0) for each in reach], (least, np.inf), 0
        eac = (cost[rows, None] + np.cumsum(risk[rows, year:], axis=1)) / annuity + upkeep[rows, None] * upkeep_weight
        # A lifespan ends with the structure's life, or when the standard is broken again.
        over = np.logical_or.accumulate(excess[rows, year:] > 0, axis=1)
        eac[:, 1:][(over | (np.arange(year, economics.horizon) >= ends[rows, None]))[:, 1:]] = np.inf
        row, span = divmod(int(eac.argmin()), eac.shape[1])
        index, chosen = int(rows[row]), []
        for each in reversed(reach):
            index, own = divmod(index, len(each.states))
            chosen.append(each.only(own))
        return chosen[::-1], (float(least), float(eac[row, span])), span + 1


def _viable(track: Track, horizon: int) -> Any:
    """Per (year, state): whether the track may stay there that year, and still replace all that it must."""
    viable, onwards = np.ones((horizon, track.size), dtype=bool), np.ones(track.size, dtype=bool)
    for year in reversed(range(horizon if track.ends.min() < horizon else 0)):
        viable[year] = onwards = onwards & (year < track.ends)
        for move in track.moves(year)[::-1]:
            onwards[track.source[move]] |= onwards[track.target[move]]
    return viable
