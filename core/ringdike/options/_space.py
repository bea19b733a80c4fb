"""A study's options as a planner sees them: tracks, what their moves cost, and the risk of each state."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np

from ringdike._engine.engine import Engine
from ringdike._errors import InputError, Problem
from ringdike._model.fields import Array
from ringdike._model.interfaces import Measure
from ringdike._model.options import Designs, OptionSet
from ringdike._model.study import Standard
from ringdike.options._aggregators import EventAggregator
from ringdike.options._annual import AnnualRisks, AreaRisks, annual_risks, mechanism_tables
from ringdike.options._checks import sets_of
from ringdike.options._joining import timed_tracks
from ringdike.options._overlays import Overlays, Place
from ringdike.options._replacement import dated
from ringdike.options._risks import EngineRisks
from ringdike.options._rows import Indices, SharedRows
from ringdike.options._series import EventRisks
from ringdike.options._tracks import Course, Track, design_track

Plan = tuple[Course, ...]
"""A course for each track."""
_MOST_SETTINGS = 5000
_WORTH_A_TABLE = 4_000_000  # (state, year) pairs of a series system that are computed in one go.


@attrs.frozen(kw_only=True, eq=False)
class Step:
    """Measures of one option that a plan takes in one calendar year, maintained until they are replaced."""

    set: str
    option: str
    year: int
    measures: tuple[Measure, ...]


class Space:
    """All plans that a study's options allow. Without `[options]`, each of its measures is a set of one.

    A yearly risk is the expected loss in money, with growth and undiscounted. States are given per track.
    """

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.economics = engine.study.economics
        self._overlays = Overlays(engine.study.system)
        sets = sets_of(engine.study)
        timed = [each for each in sets if isinstance(each, OptionSet)]
        designs = [design_track(s, self._overlays, self.economics) for s in sets if isinstance(s, Designs)]
        self.tracks: Sequence[Track] = (*designs, *timed_tracks(timed, self._overlays, self.economics))
        self._table: Array | None = None
        self._answers: dict[object, Any] = {}
        owners: dict[Place, str] = {}
        for track in self.tracks:
            for place in sorted(track._places):
                if owners.setdefault(place, track.name) != track.name:
                    message = f'the sets "{owners[place]}" and "{track.name}" both change {place[1] or place[0]}'
                    raise InputError(Problem((), message, "a set of complete designs must be the only one to"))

    @classmethod
    def of(cls, engine: Engine) -> "Space":
        """The space of the engine's study. It is built once, and all its analyses share it."""
        if "_space" not in vars(engine):
            vars(engine)["_space"] = cls(engine)
        return vars(engine)["_space"]

    @property
    def size(self) -> int:
        """The number of states: combinations of one state of each track."""
        return math.prod(track.size for track in self.tracks)

    @property
    def annual(self) -> AnnualRisks | None:
        """The risk in terms of sums and maxima, if it can be put that way."""
        return self._annual if isinstance(self._annual, AnnualRisks) and not self._annual._poisson else None

    @property
    def route(self) -> Literal["annual", "events", "engine"]:
        """How a state's risk is found: from annual probabilities, event by event, or by a run of the engine."""
        return "annual" if self._annual else "events" if isinstance(self._risks, EventRisks) else "engine"

    def mechanisms(self, track: int) -> Mapping[str, SharedRows]:
        """The annual failure probabilities of a track's `element` per (state, year), by mechanism."""
        if (element := self.tracks[track].element) is None:
            raise ValueError(f'the track "{self.tracks[track].name}" does not change exactly one element')
        if ("mechanisms", track) not in self._answers:
            tables = mechanism_tables(self.engine, self._overlays, self.tracks[track], element)
            self._answers["mechanisms", track] = tables
        return self._answers["mechanisms", track]

    def grid(self, states: Sequence[Indices], tick: Callable[[], None] = lambda: None) -> Array:
        """The risk and the failure probability, (2, combination, year), of all combinations of some rows.

        Each track's rows hold a state per (row, year) or per (row, 1); the last track's row changes fastest.
        `tick` is called now and then during long work, and may raise to end it.
        """
        if self._table is None and self.route == "events" and self._worth_a_table:
            self.table(tick)
        if self._table is None:
            return self._risks._grid(states, tick)
        index = np.zeros((1, 1), dtype=np.int64)
        for track, rows in zip(self.tracks, states, strict=True):
            index = index[:, None] * track.size + rows[None]
            index = index.reshape(-1, index.shape[-1])
        return self._table[:, index, np.arange(self.economics.horizon)]

    def table(self, tick: Callable[[], None] = lambda: None) -> Array:
        """The `grid` of all states. Look at `size` first."""
        if self._table is not None:
            return self._table
        table = self._risks._grid([np.arange(track.size)[:, None] for track in self.tracks], tick)
        self._table = None if self._annual else table
        return table

    def yearly(self, plan: Plan) -> Array:
        """A plan's risk and failure probability, (2, year)."""
        return self.grid(self._rows(plan))[:, 0]

    def yearly_if(self, plan: Plan, track: int) -> Array:
        """The same, (2, state, year), if one track were in each of its states."""
        rows = self._rows(plan)
        rows[track] = np.arange(self.tracks[track].size)[:, None]
        return self.grid(rows)

    def investment(self, plan: Plan) -> float:
        """The present value of a plan's measures, maintenance included."""
        return sum(track.investment(course) for track, course in zip(self.tracks, plan, strict=True))

    def total_cost(self, plan: Plan) -> float:
        """The present value of a plan's measures and risk."""
        return self.investment(plan) + float(self.economics.present_value(self.yearly(plan)[0]))

    def ceiling(self, standard: Standard | None) -> Array:
        """The highest failure probability that a standard allows in each year."""
        return np.full(self.economics.horizon, np.inf) if standard is None else standard.ceiling(self.economics.years)

    def cheapest(self) -> Plan:
        """The plan that spends least: nothing, but for replacing what reaches its end of life."""
        plan = []
        for track in self.tracks:
            course = () if track.allows(()) else track.best_course(np.zeros((track.size, self.economics.horizon)))
            if course is None:
                message = f'what stands in "{track.name}" reaches an end of life, and no option can replace it then'
                raise InputError(Problem((), message, "add an option that replaces it, or allow one in other years"))
            plan.append(course)
        return tuple(plan)

    def steps(self, plan: Plan) -> list[Step]:
        """A plan by year, in the order in which its measures are to be applied."""
        steps = []
        for track, course in zip(self.tracks, plan, strict=True):
            taken = [(self.economics.start_year + year, *track.option(move)) for year, move in course]
            for index, (year, name, option) in enumerate(taken):
                by_year: dict[int, list[Measure]] = {}
                for measure in option.measures if track.designs else dated(taken, index):
                    when = year if measure.year is None else measure.year
                    by_year.setdefault(when, []).append(measure.replace(year=when) if measure.year is None else measure)
                steps += [Step(set=name, option=option.name, year=y, measures=tuple(m)) for y, m in by_year.items()]
        return sorted(steps, key=lambda step: step.year)

    def measures(self, plan: Plan) -> list[Measure]:
        """A plan's measures with their years, as `Engine.outlook` takes them."""
        return [measure for step in self.steps(plan) for measure in step.measures]

    def follow(self, steps: Iterable[Step]) -> Plan | None:
        """The plan that takes the options of these names, as under another scenario; None if it cannot."""
        remaining, plan = list(steps), []
        for track in self.tracks:
            if track.designs is not None:
                own = [step for step in remaining if step.set == track.name]
                names = (move for move in range(track.size - 1) if track.option(move)[1].name == own[0].option)
                if own and (found := next(names, None)) is None:
                    return None
                course: Course = ((0, found),) if own and found is not None else ()
            else:
                moves = [(name, option.name) for name, option in map(track.option, range(len(track.source)))]
                own, course, state = [step for step in remaining if (step.set, step.option) in moves], (), 0
                for step in own:
                    year = step.year - self.economics.start_year
                    allowed = (int(m) for m in (track.moves(year) if year >= 0 else ()) if track.source[m] == state)
                    if (found := next((m for m in allowed if moves[m] == (step.set, step.option)), None)) is None:
                        return None
                    course, state = (*course, (year, found)), track.target[found]
            if not track.allows(course):
                return None
            plan.append(course)
            remaining = [step for step in remaining if step not in own]
        return None if remaining else tuple(plan)

    def _rows(self, plan: Plan) -> list[Indices]:
        return [
            track.states(course)[None, : None if any(year for year, _ in course) else 1]
            for track, course in zip(self.tracks, plan, strict=True)
        ]

    @property
    def _worth_a_table(self) -> bool:
        assert isinstance(self._risks, EventRisks)
        return self.size * self.economics.horizon <= _WORTH_A_TABLE and self._risks.settings <= 64

    @functools.cached_property
    def _annual(self) -> AnnualRisks | AreaRisks | None:
        return annual_risks(self.engine, self._overlays, self.tracks)

    @functools.cached_property
    def _risks(self) -> AnnualRisks | AreaRisks | EventRisks | EngineRisks:
        if self._annual is not None:
            return self._annual
        if isinstance(self.engine.study.system.aggregator, EventAggregator):
            events = EventRisks(self.engine, self._overlays, self.tracks)
            if events.applies(_MOST_SETTINGS):
                return events
        return EngineRisks(self.engine, self._overlays, self.tracks)
