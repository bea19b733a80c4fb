"""Better plans by small changes, with no proof that they are the best."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from ringdike.options import Course, Plan, Space
from ringdike_planning.goal import TIE_BREAK, Goal, OutOfTime


def improved(goal: Goal, plan: Plan, only: Sequence[int] | None = None) -> Plan:
    """The plan after shifting, dropping, swapping and adding options for as long as that helps, or time lasts.

    One track at a time gets the best course that it can have beside the others. Then the options of one year
    are shifted together, since they may be worth something only together.
    """
    score, better = goal.score(plan), True
    with contextlib.suppress(OutOfTime):
        while better:
            better = False
            for track in range(len(plan)) if only is None else only:
                goal.tick()
                other = _best_response(goal, plan, track)
                if other[track] != plan[track] and _beats(new := goal.score(other), score):
                    plan, score, better = other, new, True
            for other in () if better or only is not None else _shifted(goal.space, plan):
                goal.tick()
                if _beats(new := goal.score(other), score):
                    plan, score, better = other, new, True
    return plan


def rebuilt(goal: Goal, plan: Plan) -> Plan:
    """The plan after dropping each track's options in turn, and letting the other tracks make up for them first.

    This finds what single shifts cannot, such as two options that should change places.
    """
    cheapest, better = goal.space.cheapest(), True
    while better:
        better = False
        for index in (index for index in range(len(plan)) if plan[index] != cheapest[index]):
            others = [other for other in range(len(plan)) if other != index]
            trial = improved(goal, improved(goal, (*plan[:index], cheapest[index], *plan[index + 1 :]), others))
            if _beats(goal.score(trial), goal.score(plan)):
                plan, better = trial, True
    return plan


def strongest(space: Space, years: NDArray[np.bool_] | bool = True) -> Plan:
    """Each track at its own strongest in these years, whatever it costs.

    Sections that are equally weak hide each other's gains, so a search from the cheapest plan can stop short.
    """
    plan = list(space.cheapest())
    for index, track in enumerate(space.tracks):
        if track.element is not None:
            own = sum(map(np.asarray, space.mechanisms(index).values()), start=np.zeros(1))
        else:
            own = np.outer(-np.arange(track.size), np.ones(space.economics.horizon))
        plan[index] = track.best_course(own * years, price=TIE_BREAK) or plan[index]
    return tuple(plan)


def safest(goal: Goal) -> Plan:
    """A plan that comes as near to the standard as local search can, whatever it costs."""
    plan, free = strongest(goal.space, np.isfinite(goal.ceiling)), attrs.evolve(goal, budget=np.inf, deadline=np.inf)
    return improved(free, plan) if free.score(plan)[1] else plan


def _beats(new: tuple[float, float, float], old: tuple[float, float, float]) -> bool:
    return new[:2] < old[:2] or (new[:2] == old[:2] and new[2] < old[2] * (1 - 1e-12))


def _best_response(goal: Goal, plan: Plan, index: int) -> Plan:
    space, track = goal.space, goal.space.tracks[index]
    risk, probability = space.yearly_if(plan, index)
    yearly, excess = risk * space.economics.risk_factors, goal.excess(probability)
    if track.designs is not None and goal.budget < np.inf:
        others = space.investment(plan) - track.investment(plan[index])
        yearly[1:][~goal.affords(others + track.cost[:, 0])] = np.inf
    course = track.best_course(np.where(excess > 0, np.inf, yearly))
    if course is None:
        course = track.best_course(np.where(np.isfinite(yearly), excess, np.inf), price=TIE_BREAK)
    return plan if course is None else (*plan[:index], course, *plan[index + 1 :])


def _shifted(space: Space, plan: Plan) -> Iterator[Plan]:
    """The plan with all options of one year moved, exchanged with the next ones, or dropped with what follows."""
    own = [set() if track.designs else set(dict(course)) for track, course in zip(space.tracks, plan, strict=True)]
    years = sorted(set().union(*own))
    changes: list[dict[int, int | None]] = [{year: None} for year in years]
    changes += [{year: year + shift} for year in years for shift in (-16, -4, -1, 1, 4, 16)]
    changes += [{first: second, second: first} for first, second in itertools.pairwise(years)]

    def moved(course: Course, change: dict[int, int | None]) -> Iterator[tuple[int, int]]:
        for year, move in course:
            if (new := change.get(year, year)) is None:
                return
            yield new, move

    for change in changes:
        courses = {index: tuple(moved(plan[index], change)) for index in range(len(plan)) if own[index] & set(change)}
        if all(space.tracks[index].allows(course) for index, course in courses.items()):
            yield tuple(courses.get(index, course) for index, course in enumerate(plan))
