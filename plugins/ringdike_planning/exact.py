"""The analysis `plan.exact`: the plan with the least total cost, and the proof."""

import contextlib
import time
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np

import ringdike as rd
from ringdike.options import Plan, Space, plan_result
from ringdike_planning import programme
from ringdike_planning.counts import count_text, plans_in
from ringdike_planning.goal import ROUNDING, Answer, Goal, OutOfTime, unreachable
from ringdike_planning.induction import Induction
from ringdike_planning.local_search import improved, safest
from ringdike_planning.planner import StandardPlanner

Method = Literal["induction", "integer-programme"]
_MOST_PAIRS = 20_000_000  # Of (state, year), for induction.
_FEW_DESIGN_PAIRS = 200_000  # Beyond this, designs are ruled out faster than they are tried.
_MOST_SYSTEMS = 5000  # That the engine computes one by one.
_MOST_COLUMNS = 2_000_000


@attrs.frozen
class _Solution:
    """A plan, the share of its total cost that another might save at most, and how that was proven."""

    plan: Plan
    gap: float
    method: Method


@rd.part
class Exact(StandardPlanner):
    """The plan with the least present value of measures and risk, with a proof of how near the optimum it is."""

    kind = "plan.exact"
    meet_standard: bool = rd.field("Whether the plan must meet the standard, if there is one.", default=True)
    budget: float | None = rd.field("The most that `investment` may be.", default=None, unit="money", minimum=0)
    method: Literal["auto", "induction", "integer-programme"] = rd.field("How it searches.", default="auto")
    gap: float = rd.field("The integer programme stops at this proven gap.", default=1e-4, minimum=0, maximum=0.5)
    time_limit: float | None = rd.field(
        "After about this long it returns its best plan and the bound.", default=None, unit="s", above=0
    )

    def check(self) -> Iterator[rd.Problem]:
        if self.standard is not None and not self.meet_standard:
            yield rd.Problem("standard", "is not used, since meet_standard is false", "remove one of the two")

    def standard_in(self, study: rd.Study) -> rd.Standard | None:
        return super().standard_in(study) if self.meet_standard else None

    def plan(self, engine: rd.Engine) -> Plan:
        return self.once(engine, self._solve).plan

    def run(self, engine: rd.Engine) -> rd.Result:
        space, solution = Space.of(engine), self.once(engine, self._solve)
        size = {"states": space.size} if space.size < 10**15 else {}
        conventions = {
            "method": solution.method,
            "size": f"{count_text(space.size)} states, and {count_text(plans_in(space))} plans",
            "standard": self._standard_text(engine.study),
            "gap": "the share of the total cost that another plan can save at most",
        }
        if self.budget is not None:
            conventions["budget"] = "a limit on the present value of investment and maintenance"
        more = rd.Result(
            figures={"gap": solution.gap, **size},
            units={"gap": "fraction", "lower_bound": "money"},
            labels={"gap": "Proven gap", "lower_bound": "No plan costs less than"},
            conventions=conventions,
        )
        result = plan_result(space, solution.plan, self.standard_in(engine.study), more)
        bound = result.figures["total_cost"] * (1 - solution.gap)
        return attrs.evolve(result, figures={**result.figures, "lower_bound": bound})

    def _solve(self, engine: rd.Engine) -> _Solution:
        deadline = time.monotonic() + (np.inf if self.time_limit is None else self.time_limit)
        space = Space.of(engine)
        budget = np.inf if self.budget is None else self.budget
        goal = Goal(space, space.ceiling(self.standard_in(engine.study)), budget, deadline)
        space.cheapest()  # It refuses an end of life that nothing can meet.
        method, induction = self._method(goal), None
        if method == "integer-programme" and space.annual is not None:
            answer = programme.solve(goal, space.annual, self.gap)
        else:
            answer = Answer(None, 0.0) if self.time_limit is None else _by_local_search(goal)
            with contextlib.suppress(OutOfTime):
                induction = Induction(goal)
                answer = induction.solve()
        if answer.plan is None:
            raise _refusal(goal, answer, induction)
        total = space.total_cost(answer.plan)
        gap = 1 - answer.bound / total if answer.bound < total * (1 - ROUNDING) else 0.0
        if gap > (self.gap if method == "integer-programme" else 0) + 1e-6:
            reason = "The time limit ended the search" if goal.seconds_left <= 0 else "The search went as far as it can"
            rd.warn(f"{reason}: the plan is not proven to be the best, but none costs over {gap:.3%} less.")
        return _Solution(answer.plan, gap, method)

    def _method(self, goal: Goal) -> Method:
        space, horizon = goal.space, goal.space.economics.horizon
        most = min(_MOST_PAIRS // horizon, _MOST_SYSTEMS if space.route == "engine" else _MOST_PAIRS)
        obstacles: dict[Method, str] = {}
        if space.size > most:
            one_by_one = ", when the engine must compute each" if most == _MOST_SYSTEMS else ""
            obstacles["induction"] = f"induction takes {most:,} at most{one_by_one}"
        if space.annual is None:
            obstacles["integer-programme"] = (
                "the integer programme needs an aggregator of sums and maxima, options that change only "
                "elements, the same damage in every flood, all areas behind all elements, and no Poisson events"
            )
        elif (columns := programme.columns(goal)) > _MOST_COLUMNS:
            obstacles["integer-programme"] = f"the integer programme would have {columns:,} variables"
        order: list[Method] = ["induction", "integer-programme"]
        if all(track.designs for track in space.tracks) and space.size * horizon > _FEW_DESIGN_PAIRS:
            order.reverse()
        tried = order if self.method == "auto" else [self.method]
        for method in tried:
            if method not in obstacles:
                return method
        size = f"{count_text(space.size)} states over {horizon:,} years"
        message = f"cannot solve {size}: " + ", and ".join(obstacles[method] for method in tried)
        remedy = 'set method = "auto"' if len(obstacles) < 2 else 'use the planner "plan.eac", or offer fewer options'
        raise rd.InputError(rd.Problem((), message, remedy))


def _by_local_search(goal: Goal) -> Answer:
    """What there is to show if time is up before all states are known: only forced spending bounds the total."""
    cheapest = goal.space.cheapest()
    start = cheapest if goal.total(cheapest) < np.inf else safest(goal)
    return Answer(goal.best(improved(goal, start)), goal.space.investment(cheapest))


def _refusal(goal: Goal, answer: Answer, induction: Induction | None) -> Exception:
    if answer.bound < np.inf:
        return rd.RingdikeError(
            "the search ended with no plan that meets the standard and the budget, and no proof that there is none; "
            "allow more time, or ease one of them"
        )
    plan, proven = safest(goal) if induction is None else induction.safest(), True
    if goal.score(plan)[1] and goal.budget < np.inf and induction is None and goal.space.annual is not None:
        unlimited = programme.solve(attrs.evolve(goal, budget=np.inf), goal.space.annual, 0.5)
        plan, proven = unlimited.plan or plan, unlimited.bound == np.inf
    if goal.score(plan)[1]:
        return unreachable(goal, plan, proven)
    needs = "to meet the standard" if goal.ceiling.min() < np.inf else "to replace what reaches its end of life"
    if induction is None:
        return rd.InputError(rd.Problem("budget", f"is too small {needs}", "raise it, or ask for less"))
    least = np.ceil(goal.space.investment(induction.cheapest()))
    return rd.InputError(rd.Problem("budget", f"is too small {needs}", f"that takes at least {least:,.0f}"))
