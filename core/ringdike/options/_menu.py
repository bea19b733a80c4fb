"""The options as flat lists, for planners that hold one entry of each track and swap it for another."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ringdike._errors import InputError, Problem
from ringdike._model.fields import Array, Mask
from ringdike.options._rows import Indices, SharedRows, along
from ringdike.options._space import Plan, Space
from ringdike.options._tracks import Course, Track

_SPACINGS = (1, 2, 5, 10, 20, 25, 50, 100, 10_000)
_WANTED = 2000
_MOST = 100_000


class Menu:
    """For each of a space's tracks, a list of whole courses. A choice is an index into each list.

    Every choice is allowed. For `Designs`, entry i is option i. Elsewhere an entry takes some options, each
    in a year, and the entries rise in cost. If there are over 2,000, the years are `spacing` apart.
    Entry 0 spends least: nothing, unless an end of life forces it.
    """

    def __init__(self, space: Space) -> None:
        space.cheapest()
        self.space = space
        self.cost: list[Array] = []
        """The present value of each entry, by track."""
        self.spacing: list[int] = []
        self._courses: list[list[Course] | None] = []
        self._states: list[Indices] = []
        for track in space.tracks:
            spacing, courses = (1, None) if track.designs is not None else _listed(track, space.economics.horizon)
            self.spacing.append(spacing)
            self._courses.append(courses)
            if courses is None:
                self.cost.append(np.append(0.0, track.cost[:, 0]))
                self._states.append(np.arange(track.size)[:, None])
            else:
                self.cost.append(np.array([track.investment(course) for course in courses]))
                self._states.append(np.array([track.states(course) for course in courses]))

    def course(self, track: int, entry: int) -> Course:
        """An entry's moves."""
        courses = self._courses[track]
        return courses[entry] if courses is not None else ((0, int(entry) - 1),) if entry else ()

    def name(self, track: int, entry: int) -> str:
        """An entry in words."""
        own, start = self.space.tracks[track], self.space.economics.start_year
        if own.designs is not None:
            return own.designs.options[entry].name
        return ", ".join(f"{own.option(m)[1].name} in {start + y}" for y, m in self.course(track, entry)) or "nothing"

    def plan(self, choice: Sequence[int]) -> Plan:
        """The plan that a choice stands for."""
        return tuple(self.course(track, entry) for track, entry in enumerate(choice))

    def investment(self, choice: Sequence[int]) -> float:
        """The present value of a choice's measures."""
        return float(sum(cost[entry] for cost, entry in zip(self.cost, choice, strict=True)))

    def risk(self, choice: Sequence[int]) -> float:
        """The present value of its risk."""
        return float(self.space.economics.present_value(self.space.yearly(self.plan(choice))[0]))

    def failure_probability(self, choice: Sequence[int]) -> Array:
        """The system's failure probability in each year."""
        return self.space.yearly(self.plan(choice))[1]

    def risk_if(self, choice: Sequence[int], track: int) -> Array:
        """The present value of the risk if one track took each of its entries."""
        risk = self.space.yearly_if(self.plan(choice), track)[0]
        if self._courses[track] is not None:
            risk = np.take_along_axis(risk, self._states[track], axis=0)
        return self.space.economics.present_value(risk)

    def mechanisms(self, track: int) -> Mapping[str, SharedRows]:
        """The annual failure probabilities of a track's `element` per (entry, year), by mechanism."""
        return self.by_entry(track, self.space.mechanisms(track))

    def by_entry(self, track: int, tables: Mapping[str, SharedRows]) -> Mapping[str, SharedRows]:
        """A track's tables per (state, year), as tables per (entry, year)."""
        if self._courses[track] is None:
            return tables
        return {name: SharedRows.of(along(table, self._states[track])) for name, table in tables.items()}


def _listed(track: Track, horizon: int) -> tuple[int, list[Course]]:
    """The finest spacing of years that keeps the list short, and the list."""
    years, possible = np.arange(horizon), np.isfinite(track.cost)
    last_chance = np.where(possible & (years <= track.ends[track.source, None]), years, -1).max(axis=1, keepdims=True)
    forced = (years == last_chance) & (track.ends[track.source, None] < horizon)
    for spacing in _SPACINGS:
        allowed = possible & ((years % spacing == 0) | (years == possible.argmax(axis=1)[:, None]) | forced)
        if (ways := _ways(track, allowed))[0, 0] <= _WANTED and ways[0, 0]:
            break
    if not 0 < ways[0, 0] <= _MOST:
        message = f'the options of "{track.name}" cannot be listed in {_MOST:,} entries'
        raise InputError(Problem((), message, "allow them in fewer years"))

    def onwards(state: int, first: int) -> Iterator[Course]:
        if track.ends[state] >= horizon:
            yield ()
        for move in np.flatnonzero(track.source == state):
            target = track.target[move]
            open_ = allowed[move] & (years >= first) & (years <= max(track.ends[state], first))
            for year in np.flatnonzero(open_ & (ways[:-1, target] > 0)):
                yield from (((int(year), int(move)), *rest) for rest in onwards(target, int(year)))

    return spacing, sorted(onwards(0, 0), key=track.investment)


def _ways(track: Track, allowed: Mask) -> Array:
    """The number of courses from each (year, state) on."""
    horizon = allowed.shape[1]
    ways = np.ones((horizon + 1, track.size))
    for year in reversed(range(horizon)):
        ways[year] = ways[year + 1] * (year < track.ends)
        for move in np.flatnonzero(allowed[:, year])[::-1]:
            ways[year, track.source[move]] += ways[year, track.target[move]]
    return ways
