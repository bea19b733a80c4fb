"""The engine that every analysis asks."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ringdike._engine import boundary, smooth
from ringdike._engine.annual import Annual, combine, disagreement, repeated, summarise
from ringdike._engine.evaluation import Evaluation, failure_probabilities
from ringdike._engine.grid import grid_for
from ringdike._errors import InputError, Problem
from ringdike._feedback import progress, warn
from ringdike._model.events import Context, Events, random_stream
from ringdike._model.fields import Array
from ringdike._model.interfaces import Measure, Payments
from ringdike._model.outcomes import Probabilities
from ringdike._model.study import Study
from ringdike._model.system import System
from ringdike._parallel import spread

T = TypeVar("T")
R = TypeVar("R")
_REFINEMENTS = (1, 8, 64, 512, 2048)
_FINE_ENOUGH = 128  # The refinement at which a quantile's level is good to about a millimetre.
_AGREEMENT = 1e-4  # Between two refinements; a tenth of the 0.1% that is promised.
_CELLS = 4_000_000  # Numbers held at once, when several years are computed together.
_MOST_CELLS = 30_000_000  # The most that a finer grid, or a few years of a large system, may take.
_FEW_YEARS = 10  # With fewer at once, a large system spends its time on calls and not on numbers.
_LIMIT = 200_000_000  # Of the numbers that a single year cannot do without.
_ONE_EVENT = Events(weight=np.ones((1, 1)), loads={}, basis="annual-maximum")


@attrs.frozen(kw_only=True, eq=False)
class Outlook:
    """What follows from taking some measures: the figures year by year, and present values.

    `systems` holds each state of the system by the year from which it stands.
    """

    systems: Mapping[int, System]
    annual: Annual
    payments: Payments
    cost: float
    risk: float

    @property
    def total_cost(self) -> float:
        """The present value of the measures and of the risk that remains."""
        return self.cost + self.risk

    def system_in(self, year: int) -> System:
        """The system as it stands in a year."""
        return self.systems[max(first for first in self.systems if first <= year)]


@attrs.frozen
class _Settings:
    """What a trial on a few years showed about a system."""

    refinement: int
    events: int
    cells: int
    discrete: bool
    steady: bool

    @property
    def years_at_once(self) -> int:
        return max(_CELLS // self.cells, min(_MOST_CELLS // self.cells, _FEW_YEARS), 1)


class Engine:
    """Computes a study's system, or any system that measures make of it."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._settings: _Settings | None = None
        self._trusted = False
        self._baseline: Annual | None = None
        self._first_year: Evaluation | None = None  # The trial, where it can serve as the snapshot.

    def variant(self, study: Study) -> "Engine":
        """An engine for one of many like studies, such as a sample.

        It takes over this engine's refinement and skips the trial, which costs as much as a small study.
        Where the figures change smoothly (within 0.001%), it computes twelve years and fills in the rest.
        """
        engine = Engine(study)
        engine._settings, engine._trusted = self._own_settings(), True
        return engine

    def rng(self, label: str) -> np.random.Generator:
        """A random stream that depends on the study's seed and the label alone."""
        return random_stream(self.study.seed, label)

    def map(self, function: Callable[[T], R], items: Iterable[T], description: str) -> list[R]:
        """`function` of each item, in order, with a progress bar; on the run's workers if it has any.

        Both must pickle, and an item's result must not depend on which process computes it.
        """
        return spread(function, items, description, self.study._source.plugins)

    def context(self, years: ArrayLike | None = None) -> Context:
        """What parts are told of these calendar years, by default all of the study's."""
        economics = self.study.economics
        chosen = np.asarray(economics.years if years is None else years)
        frozen = chosen if economics.freeze_after is None else np.minimum(chosen, economics.freeze_after)
        return Context(year=frozen, calendar_year=chosen, start_year=economics.start_year, seed=self.study.seed)

    def events(self, systems: Sequence[System], years: ArrayLike, refinement: int | None = None) -> Events:
        """The events of the first system's hazard, cut to suit all of these systems."""
        hazard, context = systems[0].hazard, self.context(years)
        if hazard is None:
            return _ONE_EVENT
        grid = grid_for(systems, context, refinement or self._own_settings().refinement)
        events = boundary.ask(Events, hazard, ("hazard",), hazard.events, context, grid)
        boundary.check_events(events, context, hazard)
        return events

    def probabilities(self, system: System, element: str, events: Events, years: ArrayLike) -> dict[str, Array]:
        """One element's failure probabilities per (year, event), by mechanism."""
        return failure_probabilities(system, element, events, self.context(years))

    def evaluate(
        self,
        system: System,
        years: ArrayLike,
        events: Events | None = None,
        known: Probabilities | None = None,
    ) -> Evaluation:
        """One pass for some years at once. `known` holds elements' probabilities under the same `events`."""
        context = self.context(years)
        events = self.events([system], years) if events is None else events
        probabilities = {
            name: known[name] if known and name in known else failure_probabilities(system, name, events, context)
            for name in system.elements
        }
        growth = self.study.economics.growth_factor(np.reshape(years, (-1, 1)))
        return Evaluation(system=system, events=events, context=context, growth=growth, probabilities=probabilities)

    def snapshot(
        self, system: System | None = None, year: int | None = None, *, alongside: Sequence[System] = ()
    ) -> Evaluation:
        """One year, by default the first, on events fine enough for exceedance curves and quantiles.

        The events also suit the systems `alongside`, so that those can be compared event by event.
        """
        system = system or self.study.system
        years = [self.study.economics.start_year if year is None else year]
        # Each area doubles the ways in which an event can end, and their sum blurs the steps between events.
        wanted = max(1024 >> max(len(system.areas) - 2, 0), 64 if len(system._defences) <= 100 else 32)
        own = self._own_settings()
        if self._first_year and system is self.study.system and years == [self.study.economics.start_year]:
            return self._first_year
        refinement = max(min(wanted, _CELLS * own.refinement // own.cells), own.refinement)
        events = self.events([system, *alongside], years, refinement)
        # Many sections make many events whatever the refinement, so a finer one may add little.
        while not events.discrete and refinement < min(wanted, _FINE_ENOUGH):
            times = min(_MOST_CELLS * own.events // (own.cells * events.size), 4)
            if times < 2:
                break
            refinement = min(refinement * times, wanted, _FINE_ENOUGH)
            events = self.events([system, *alongside], years, refinement)
        return self.evaluate(system, years, events)

    def annual(self, system: System | None = None, years: ArrayLike | None = None) -> Annual:
        """A system's probabilities and expected losses in each year; by default the study's own, in all."""
        if system is None and years is None:
            self._baseline = self._baseline or self.annual(self.study.system)
            return self._baseline
        system = system or self.study.system
        chosen = np.atleast_1d(self.study.economics.years if years is None else years)
        if self._settings is not None and self._trusted:
            settings, annual = self._settings, self._shortcut(system, chosen, self._settings)
        else:
            settings, annual = self._trial(system, chosen)
        return self._grown(system, annual or self._each_year(system, chosen, settings))

    def outlook(self, measures: Iterable[Measure] = ()) -> Outlook:
        """The study with these measures, each from its own year on; within a year, in the order given."""
        economics, system = self.study.economics, self.study.system
        years = economics.years

        def year_of(measure: Measure) -> int:
            return economics.start_year if measure.year is None else measure.year

        states = {economics.start_year: system}
        investment, yearly = np.zeros(len(years)), np.zeros(len(years))
        taken = sorted(measures, key=year_of)
        for measure in taken:
            for problem in economics.year_problems(measure.year):
                raise InputError(problem)
            paid = boundary.ask(Payments, measure, ("measures",), measure.payments, system, economics)
            investment += boundary.loss(paid.investment, years.shape, measure, ("measures",))
            yearly += boundary.loss(paid.yearly, years.shape, measure, ("measures",))
            system = states[year_of(measure)] = boundary.ask(System, measure, ("measures",), measure.apply, system)
        periods = [
            self._period(states[first], first, end) for first, end in itertools.pairwise([*states, years[-1] + 1])
        ]
        annual = periods[0] if len(periods) == 1 else combine(periods, np.concatenate)
        payments = Payments(investment=investment, yearly=yearly)
        risk = float(economics.present_value(annual.damage))
        cost = payments.present_value(economics) if taken else 0.0
        return Outlook(systems=states, annual=annual, payments=payments, cost=cost, risk=risk)

    def _period(self, system: System, first: int, end: int) -> Annual:
        if system is not self.study.system:
            return self.annual(system, np.arange(first, end))
        if end - first == self.study.economics.horizon:
            return self.annual()
        start = self.study.economics.start_year
        return combine([self.annual()], lambda arrays: arrays[0][first - start : end - start])

    def _own_settings(self) -> _Settings:
        if self._settings is None:
            self._settings = self._trial(self.study.system, self.study.economics.years)[0]
        return self._settings

    def _each_year(self, system: System, years: NDArray[np.int64], settings: _Settings) -> Annual:
        if len(years) <= settings.years_at_once:
            return self._pass(system, years, settings.refinement)[0]
        batches = progress(np.array_split(years, -(-len(years) // settings.years_at_once)), "Years")
        return combine([self._pass(system, batch, settings.refinement)[0] for batch in batches], np.concatenate)

    def _shortcut(self, system: System, years: NDArray[np.int64], settings: _Settings) -> Annual | None:
        """For a variant: all years from a few, if they turn out to be the same or to change smoothly."""
        if len(years) > settings.years_at_once and settings.steady:
            annual, steady, _ = self._pass(system, years[[0, -1]], settings.refinement)
            return repeated(annual, years) if steady else None
        if settings.steady or settings.discrete or len(years) < smooth.FEWEST_YEARS or _has_gaps(years):
            return None
        return smooth.filled_in(self._each_year(system, smooth.years_to_compute(years), settings), years)

    def _pass(self, system: System, years: NDArray[np.int64], refinement: int) -> tuple[Annual, bool, Evaluation]:
        evaluation = self._evaluation(system, years, refinement)
        return *summarise(evaluation, years), evaluation

    def _evaluation(self, system: System, years: NDArray[np.int64], refinement: int) -> Evaluation:
        events = self.events([system], years, refinement)
        if events.size * (breadth := _breadth(system)) > _LIMIT:
            size = f"{events.size:,} events times {breadth:,} mechanisms, areas and damage models"
            message = f"is too large: {size} is more than {_LIMIT:,}"
            raise InputError(Problem((), message, "merge like events, or split the study"))
        return self.evaluate(system, years, events)

    def _trial(self, system: System, years: NDArray[np.int64]) -> tuple[_Settings, Annual | None]:
        """Find the refinement at which integration has converged, on the first, middle and last year.

        Parts declare their steps and kinks, so the first refinement is nearly always enough; this catches
        those that do not. If nothing changes with time, the trial's figures are returned too.
        """
        trial = np.unique(years[[0, len(years) // 2, -1]])
        own = system is self.study.system and np.array_equal(years, self.study.economics.years)
        evaluation = self._evaluation(system, trial, 1)
        # With the same storms every year, one pass over the cases gives both the means and the distribution.
        reusable = own and _same_every_year(evaluation) and bool(evaluation._money)
        annual, steady = summarise(evaluation, trial)
        refinement, (events, cells) = 1, _size(evaluation)
        error = 0.0
        for finer in () if evaluation.events.discrete else _REFINEMENTS[1:]:
            if finer > _REFINEMENTS[1] and cells * finer / refinement > _MOST_CELLS:
                break
            batches = [trial] if cells * finer / refinement * len(trial) < _MOST_CELLS else np.split(trial, len(trial))
            passes = [self._summary(system, batch, finer) for batch in batches]
            better = combine([figures for figures, _ in passes], np.concatenate)
            if (error := disagreement(annual, better)) <= _AGREEMENT:
                break
            annual, refinement, (events, cells) = better, finer, passes[0][1]
        if error > 10 * _AGREEMENT:
            warn(
                f"Integration over the water level has not converged: the last two refinements differ by "
                f"{error:.2%}. A part has a step or noise that it does not declare."
            )
        settings = _Settings(refinement, events, cells, evaluation.events.discrete, steady)
        if own:
            self._settings = settings
            self._first_year = evaluation._first_year(self.context(trial[:1])) if reusable and steady else None
        return settings, repeated(annual, years) if (steady and len(trial) > 1) or len(years) == 1 else None

    def _summary(self, system: System, years: NDArray[np.int64], refinement: int) -> tuple[Annual, tuple[int, int]]:
        annual, _, evaluation = self._pass(system, years, refinement)
        return annual, _size(evaluation)

    def _grown(self, system: System, annual: Annual) -> Annual:
        if not self.study.economics.growth:
            return annual
        growth = self.study.economics.growth_factor(annual.years)
        factors: dict[str, Any] = {"money": growth}
        return attrs.evolve(
            annual,
            loss={metric: values * factors.get(metric, 1) for metric, values in annual.loss.items()},
            model_loss={
                (area, name): values * factors.get(system.areas[area].damage[name].metric, 1)
                for (area, name), values in annual.model_loss.items()
            },
            damage_beyond=annual.damage_beyond * growth,
        )


def _same_every_year(evaluation: Evaluation) -> bool:
    """Whether its events are discrete, and neither they nor the failure probabilities have a year axis."""
    events = evaluation.events
    arrays = (each for named in (*events.loads.values(), *evaluation.probabilities.values()) for each in named.values())
    return events.discrete and all(np.shape(array)[-2:-1] in ((), (1,)) for array in (events.weight, *arrays))


def _has_gaps(years: NDArray[np.int64]) -> bool:
    return bool(np.count_nonzero(years[1:] - years[:-1] - 1))


def _breadth(system: System) -> int:
    """Roughly how many arrays over the events an evaluation holds."""
    mechanisms = sum(len(element.mechanisms) for element in system.elements.values())
    return 4 + mechanisms + sum(1 + len(area.damage) for area in system.areas.values())


def _size(evaluation: Evaluation) -> tuple[int, int]:
    """An evaluation's events per year, and roughly how many numbers it holds per year."""
    loads = sum(np.size(load) for named in evaluation.events.loads.values() for load in named.values())
    in_cases = (evaluation.expectations.size + loads) // len(evaluation.context.year)
    return evaluation.events.size, evaluation.events.size * _breadth(evaluation.system) + int(in_cases)
