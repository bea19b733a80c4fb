"""How finely a system's events must be cut, and how many of them fit in memory."""

from collections.abc import Callable

import attrs
import numpy as np

from ringdike._engine.annual import Annual, Years, combine, disagreement, summarise
from ringdike._engine.evaluation import Evaluation
from ringdike._errors import InputError, Problem
from ringdike._feedback import warn
from ringdike._model.events import Events
from ringdike._model.system import System

Evaluate = Callable[[Years, int], Evaluation]
"""One system's evaluation for some years, at a refinement."""

_REFINEMENTS = (8, 64, 512, 2048)  # Those tried after the first.
_FINE_ENOUGH = 128  # The refinement at which a quantile's level is good to about a millimetre.
_PROMISED = 1e-3
_IN_ALL, _IN_AN_AREA = 1e-4, 5e-4  # How well two refinements must agree.
_CELLS = 4_000_000  # Numbers held at once, when several years are computed together.
_MOST_CELLS = 30_000_000  # The most that a finer grid, or a few years of a large system, may take.
_FEW_YEARS = 10  # With fewer at once, a large system spends its time on calls and not on numbers.
_LIMIT = 200_000_000  # Of the numbers that a single year cannot do without.


@attrs.frozen(kw_only=True)
class Resolution:
    """A refinement, with the `events` that it gives a system in a year and roughly the numbers (`cells`) they take.

    `steady` says that no part changes with time.
    """

    refinement: int
    events: int
    cells: int
    discrete: bool
    steady: bool

    @property
    def years_at_once(self) -> int:
        return max(_CELLS // self.cells, min(_MOST_CELLS // self.cells, _FEW_YEARS), 1)

    def fine_events(self, system: System, events_at: Callable[[int], Events]) -> Events:
        """One year's events, as fine as exceedance curves and quantiles want and as memory allows."""
        # Each area doubles the ways in which an event can end, and their sum blurs the steps between events.
        wanted = max(1024 >> max(len(system.areas) - 2, 0), 64 if len(system._defences) <= 100 else 32)
        refinement = max(min(wanted, _CELLS * self.refinement // self.cells), self.refinement)
        events = events_at(refinement)
        # Many sections make many events whatever the refinement, so a finer one may add little.
        while not events.discrete and refinement < min(wanted, _FINE_ENOUGH):
            times = min(_MOST_CELLS * self.events // (self.cells * events.size), 4)
            if times < 2:
                break
            refinement = min(refinement * times, wanted, _FINE_ENOUGH)
            events = events_at(refinement)
        return events


def trial_years(years: Years) -> Years:
    """The first, the middle and the last."""
    return np.unique(years[[0, len(years) // 2, -1]])


def converge(first: Evaluation, years: Years, evaluate: Evaluate) -> tuple[Resolution, Annual]:
    """Refine, from an evaluation of these years at refinement 1, until the figures no longer change.

    Parts declare their steps and kinks, so the first refinement is nearly always enough; this catches
    those that do not, and steep curves whose kinks were thinned.
    """
    (found, annual), error = _summary(first, years, 1), 0.0
    for finer in () if found.discrete else _REFINEMENTS:
        cells = found.cells * finer / found.refinement
        if finer > _REFINEMENTS[0] and cells > _MOST_CELLS:
            break
        batches = [years] if cells * len(years) < _MOST_CELLS else np.split(years, len(years))
        resolutions, figures = zip(*(_summary(evaluate(each, finer), each, finer) for each in batches), strict=True)
        better = combine(figures, np.concatenate)
        in_all, in_an_area = disagreement(annual, better)
        error = max(in_all, in_an_area)
        if in_all <= _IN_ALL and in_an_area <= _IN_AN_AREA:
            break
        found, annual = attrs.evolve(resolutions[0], steady=found.steady), better
    if error > _PROMISED:
        warn(
            f"Integration over the water level has not converged: the last two refinements differ by "
            f"{error:.2%}. A part has a step or noise that it does not declare, or very many curves are steep."
        )
    return found, annual


def check_size(system: System, events: Events) -> None:
    if events.size * (breadth := _breadth(system)) > _LIMIT:
        size = f"{events.size:,} events times {breadth:,} mechanisms, areas and damage models"
        message = f"is too large: {size} is more than {_LIMIT:,}"
        raise InputError(Problem((), message, "merge like events, or split the study"))


def _summary(evaluation: Evaluation, years: Years, refinement: int) -> tuple[Resolution, Annual]:
    (annual, steady), events = summarise(evaluation, years), evaluation.events
    loads = sum(np.size(load) for named in events.loads.values() for load in named.values())
    cells = events.size * _breadth(evaluation.system) + int(evaluation._expectations.size + loads) // len(years)
    found = Resolution(refinement=refinement, events=events.size, cells=cells, discrete=events.discrete, steady=steady)
    return found, annual


def _breadth(system: System) -> int:
    """Roughly how many arrays over the events an evaluation holds."""
    mechanisms = sum(len(element.mechanisms) for element in system.elements.values())
    return 4 + mechanisms + sum(1 + len(area.damage) for area in system.areas.values())
