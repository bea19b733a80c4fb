"""What a plan must achieve, and what to say if none does."""

import time

import attrs
import numpy as np
from numpy.typing import NDArray

import ringdike as rd
from ringdike.options import Plan, Space

ROUNDING = 1e-9
TIE_BREAK = 1e-300  # A price at which costs decide only between equals.


class OutOfTime(Exception):
    """The time limit has passed."""


@attrs.frozen
class Answer:
    """The best plan found, if any, and a total cost that no plan goes below. Infinite means that there is none."""

    plan: Plan | None
    bound: float


@attrs.frozen(eq=False)
class Goal:
    """The least total cost, with no year's failure probability above `ceiling`, and within the `budget`."""

    space: Space
    ceiling: rd.Array
    budget: float = np.inf
    deadline: float = np.inf

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def tick(self) -> None:
        if self.seconds_left <= 0:
            raise OutOfTime

    def excess(self, probability: rd.Array) -> rd.Array:
        """By how much each year breaks the standard, in powers of e; zero where it does not."""
        return np.log(np.maximum(probability / (self.ceiling * (1 + ROUNDING)), 1.0))

    def affords(self, investment: rd.Array | float) -> NDArray[np.bool_]:
        return np.asarray(investment) <= self.budget * (1 + ROUNDING)

    def score(self, plan: Plan) -> tuple[float, float, float]:
        """How far a plan is over the budget and over the standard, and its total cost. Less is better."""
        (risk, probability), investment = self.space.yearly(plan), self.space.investment(plan)
        total = investment + float(self.space.economics.present_value(risk))
        return 0.0 if self.affords(investment) else investment, float(self.excess(probability).sum()), total

    def total(self, plan: Plan | None) -> float:
        """A plan's total cost; infinite if it does not achieve the goal."""
        if plan is None:
            return np.inf
        dear, unsafe, total = self.score(plan)
        return np.inf if dear or unsafe else total

    def best(self, *plans: Plan | None) -> Plan | None:
        """The cheapest of those that achieve the goal."""
        totals = [self.total(plan) for plan in plans]
        return plans[int(np.argmin(totals))] if min(totals, default=np.inf) < np.inf else None


def unreachable(goal: Goal, plan: Plan, proven: bool = True) -> rd.InputError:
    """The error for a standard that even this plan, the safest, breaks. It names what blocks the standard."""
    space, probability = goal.space, goal.space.yearly(plan)[1]
    index = int(np.argmax(goal.excess(probability) > 0))
    year, engine = int(space.economics.years[index]), space.engine
    shares = rd.shares(engine.snapshot(engine.outlook(space.measures(plan)).system_in(year), year))
    by_element: dict[str, float] = {}
    for share in shares:
        by_element[share.element] = by_element.get(share.element, 0.0) + share.failure
    message = (
        f"{'no plan meets' if proven else 'found no plan that meets'} the standard of {goal.ceiling[index]:.5g} a "
        f"year: under the safest one found, the failure probability is {probability[index]:.5g} in {year}"
    )
    remedy = "add options that keep the water out"
    if by_element:
        element = max(by_element, key=by_element.__getitem__)
        mechanism = max((each for each in shares if each.element == element), key=lambda each: each.failure).mechanism
        message += f', and the element "{element}" blocks it, with {by_element[element]:.0%} of that ({mechanism})'
        remedy = f'give "{element}" a stronger or an earlier option'
    return rd.InputError(rd.Problem((), message, f"{remedy}, or ease the standard or its from_year"))
