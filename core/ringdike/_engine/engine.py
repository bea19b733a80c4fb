"""The engine that every analysis asks."""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ringdike._engine import boundary
from ringdike._engine.annual import Annual, Years, combine, grown, repeated
from ringdike._engine.evaluation import Evaluation, failure_probabilities
from ringdike._engine.grid import grid_for
from ringdike._engine.outlook import Outlook, take
from ringdike._engine.resolution import Resolution, check_size, converge, trial_years
from ringdike._engine.years import each_year, from_a_few
from ringdike._model.events import Context, Events, random_stream
from ringdike._model.fields import Array
from ringdike._model.interfaces import Measure
from ringdike._model.outcomes import Probabilities
from ringdike._model.study import Study
from ringdike._model.system import System
from ringdike._parallel import spread
from ringdike._spec.checks import check_together

T = TypeVar("T")
R = TypeVar("R")
_ONE_EVENT = Events(weight=np.ones((1, 1)), loads={}, basis="annual-maximum")


class Engine:
    """Computes a study's system, or any system that measures make of it."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._resolution: Resolution | None = None
        self._is_variant = False
        self._baseline: Annual | None = None
        self._first_year: Evaluation | None = None  # The trial, where it can serve as the snapshot.

    def variant(self, study: Study) -> "Engine":
        """An engine for one of many like studies, such as a sample.

        It takes over this engine's refinement and skips the trial, which costs as much as a small study.
        Where the figures change smoothly (within 0.001%), it computes twelve years and fills in the rest.
        """
        engine = Engine(study)
        engine._resolution, engine._is_variant = self._own_resolution(), True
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
        grid = grid_for(systems, context, refinement or self._own_resolution().refinement)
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
        system, economics, resolution = system or self.study.system, self.study.economics, self._own_resolution()
        years = [economics.year_or_start(year)]
        if self._first_year and system is self.study.system and years == [economics.start_year]:
            return self._first_year
        events = resolution.fine_events(system, functools.partial(self.events, [system, *alongside], years))
        return self.evaluate(system, years, events)

    def annual(self, system: System | None = None, years: ArrayLike | None = None) -> Annual:
        """A system's probabilities and expected losses in each year; by default the study's own, in all."""
        if system is None and years is None:
            self._baseline = self._baseline or self.annual(self.study.system)
            return self._baseline
        system = system or self.study.system
        chosen = np.atleast_1d(self.study.economics.years if years is None else years)
        evaluate = functools.partial(self._evaluation, system)
        if self._is_variant:
            resolution = self._own_resolution()
            annual = from_a_few(evaluate, chosen, resolution)
        else:
            resolution, annual = self._trial(system, chosen)
        return grown(annual or each_year(evaluate, chosen, resolution), system, self.study.economics)

    def outlook(self, measures: Iterable[Measure] = ()) -> Outlook:
        """The study with these measures, each from its own year on; within a year, in the order given."""
        economics, taken = self.study.economics, list(measures)
        states, payments = take(taken, self.study.system, economics)
        if len(taken) > 1 and not self._is_variant:
            check_together(self.study, states)
        spans = itertools.pairwise([*states, economics.start_year + economics.horizon])
        periods = [self._period(states[first], first, end) for first, end in spans]
        annual = periods[0] if len(periods) == 1 else combine(periods, np.concatenate)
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

    def _own_resolution(self) -> Resolution:
        return self._resolution or self._trial(self.study.system, self.study.economics.years)[0]

    def _evaluation(self, system: System, years: Years, refinement: int) -> Evaluation:
        events = self.events([system], years, refinement)
        check_size(system, events)
        return self.evaluate(system, years, events)

    def _trial(self, system: System, years: Years) -> tuple[Resolution, Annual | None]:
        """The resolution that a few of the years show to be enough; and the figures of all, if those are alike."""
        few, evaluate = trial_years(years), functools.partial(self._evaluation, system)
        own = system is self.study.system and np.array_equal(years, self.study.economics.years)
        first = evaluate(few, 1)
        # With the same storms every year, one pass over the cases gives both the means and the distribution.
        reusable = own and _same_every_year(first) and bool(first._money)
        resolution, annual = converge(first, few, evaluate)
        if own:
            self._resolution = resolution
            self._first_year = first._first_year(self.context(few[:1])) if reusable and resolution.steady else None
        alike = (resolution.steady and len(few) > 1) or len(years) == 1
        return resolution, repeated(annual, years) if alike else None


def _same_every_year(evaluation: Evaluation) -> bool:
    """Whether its events are discrete, and neither they nor the failure probabilities have a year axis."""
    events = evaluation.events
    arrays = (each for named in (*events.loads.values(), *evaluation.probabilities.values()) for each in named.values())
    return events.discrete and all(np.shape(array)[-2:-1] in ((), (1,)) for array in (events.weight, *arrays))
