"""Spend a budget over the members.

A member's packages of measures are all known. A planner that takes a budget has a best plan for every sum, far
too many to list, but one plan bounds all cheaper ones: none gains more. So the budget is spent on known plans
and on such bounds, and a planner is asked again wherever a bound was picked, until no bound beats what is known.
"""

import functools
from collections.abc import Sequence
from typing import Any

import attrs

import ringdike as rd
from ringdike_standard.portfolio.knapsack import Frontier, frontier
from ringdike_standard.portfolio.valuation import Alternative, Task, Valuation, Valuer

MAX_ROUNDS = 300
_RESOLUTION = 1e-6  # Of a plan's cost. A solver's own tolerance on a budget is about this.


@attrs.frozen
class Allocation:
    """The alternative that each member takes, and its `row` in the frontier of all known alternatives."""

    taken: Sequence[Alternative]
    frontier: Frontier
    row: int


@attrs.frozen
class _Gap:
    """Between `cost` and `end` a planner may have plans that are not known. None gains more than `npv`."""

    planner: str
    cost: float
    end: float
    npv: float


class _Member:
    def __init__(self, task: Task, valuation: Valuation) -> None:
        self.task, self.known = task, valuation.alternatives
        self.gaps = [
            _Gap(name, 0.0, plan.cost, plan.npv)
            for name, plan in zip(task.plans, valuation.plans, strict=True)
            if hasattr(task.study.analyses[name], "budget") and plan.cost > 0
        ]

    @functools.cached_property
    def _valuer(self) -> Valuer:
        return Valuer(self.task)

    def narrow(self, gap: _Gap, spare: float) -> None:
        """Ask the planner for a sum within the gap: all that is spare, and at least half way."""
        last = gap.end * (1 - _RESOLUTION)
        budget = min(max(gap.cost + spare, (gap.cost + gap.end) / 2), last)
        self.gaps.remove(gap)
        self.gaps += [attrs.evolve(gap, cost=budget)] if budget < last else []
        if plan := self._within(gap.planner, budget):
            self.known.append(attrs.evolve(plan, name=f"{plan.name}, within its share"))
            if gap.cost < (end := min(plan.cost, budget)) * (1 - _RESOLUTION):
                self.gaps.append(attrs.evolve(gap, end=end, npv=plan.npv))

    def _within(self, planner: str, budget: float) -> Alternative | None:
        with rd.concerning(self.task.subject):
            try:
                return self._valuer.planned(planner, budget=budget / self.task.factor)
            except rd.InputError as error:
                if error.problems[0].path != ("budget",):  # Or else it is too small for what the planner must do.
                    raise
        return None


def allocate(tasks: Sequence[Task], valuations: Sequence[Valuation], budget: float) -> Allocation:
    members = [_Member(task, valuation) for task, valuation in zip(tasks, valuations, strict=True)]
    for rounds in range(MAX_ROUNDS + 1):
        known = _best([member.known for member in members], budget)
        hoped = _best([[*member.known, *member.gaps] for member in members], budget)
        open_ = float(hoped.frontier.gain[hoped.row] - known.frontier.gain[known.row])
        if open_ <= 1e-9 * hoped.frontier.gain[hoped.row]:
            break
        if rounds == MAX_ROUNDS:
            rd.warn(f"The budget's use is not proven to be the best, but no other gains over {open_:,.0f} more.")
            break
        for member, pick in zip(members, hoped.taken, strict=True):
            if isinstance(pick, _Gap):
                member.narrow(pick, budget - hoped.frontier.cost[hoped.row])
    return known


def _best(groups: Sequence[Sequence[Any]], budget: float) -> Allocation:
    found = frontier([([each.cost for each in group], [each.npv for each in group]) for group in groups])
    row = found.best_within(budget)
    return Allocation([group[pick] for group, pick in zip(groups, found.picks[row], strict=True)], found, row)
