"""Find the states of sets whose years are free, by taking their options in every allowed way.

Two histories end in the same state if they give the same system and leave the same things to do. So a
structure that replaces another forgets what went before, and measures that add up are counted as they add.
"""

import functools
import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ringdike._errors import InputError, Problem
from ringdike._feedback import warn
from ringdike._model.economics import Economics
from ringdike._model.fields import Array
from ringdike._model.interfaces import Measure
from ringdike._model.options import Option, OptionSet
from ringdike._model.system import System
from ringdike.options._overlays import Overlay, Overlays
from ringdike.options._tracks import Track, price, taken

_MOST_STATES = 4096
Name = tuple[str, str]


class _State(NamedTuple):
    overlay: Overlay
    open: frozenset[Name]  # The options that can still be taken.
    held: frozenset[Name]  # Those taken that an open one needs.
    ends: tuple[int | None, ...]  # By set.


def needs_of(sets: Sequence[OptionSet]) -> dict[Name, frozenset[Name]]:
    """What each option needs, with the stage before it."""
    return {
        (each.name, option.name): frozenset(option.needs)
        | ({(each.name, each.options[index - 1].name)} if index and each.take == "stages" else frozenset())
        for each in sets
        for index, option in enumerate(each.options)
    }


def timed_tracks(sets: Sequence[OptionSet], overlays: Overlays, economics: Economics) -> list[Track]:
    """A track per set, or per group of sets that name each other or change the same part."""

    @functools.cache
    def track(group: tuple[OptionSet, ...]) -> Track:
        return _Explorer(group, overlays, economics).track()

    def names(group: tuple[OptionSet, ...]) -> set[str]:
        options = (option for each in group for option in each.options)
        return {each.name for each in group} | {name for o in options for name, _ in (*o.needs, *o.excludes)}

    groups: list[tuple[OptionSet, ...]] = [(each,) for each in sets]
    for marks in (names, lambda group: track(group)._places):
        while len(joined := _joined(groups, [frozenset(marks(group)) for group in groups])) < len(groups):
            groups = [tuple(sorted(group, key=sets.index)) for group in joined]
    return [track(group) for group in groups]


def _joined(
    groups: Sequence[tuple[OptionSet, ...]], marks: Sequence[frozenset[Hashable]]
) -> list[tuple[OptionSet, ...]]:
    found: dict[int, tuple[tuple[OptionSet, ...], frozenset[Hashable]]] = {}
    for index, (group, own) in enumerate(zip(groups, marks, strict=True)):
        touching = [key for key, (_, theirs) in found.items() if own & theirs]
        for members, theirs in map(found.pop, touching):
            group, own = members + group, own | theirs
        found[min([index, *touching])] = group, own
    return [found[key][0] for key in sorted(found)]


class _Explorer:
    def __init__(self, sets: Sequence[OptionSet], overlays: Overlays, economics: Economics) -> None:
        self.sets, self.overlays, self.economics = sets, overlays, economics
        self.options = {(each.name, option.name): option for each in sets for option in each.options}
        self.needs = needs_of(sets)
        self.closes: dict[Name, set[Name]] = {}
        for each in sets:
            names = [(each.name, option.name) for option in each.options]
            self.closes |= {name: set(names if each.take == "one" else names[: n + 1]) for n, name in enumerate(names)}
        for name, option in self.options.items():
            for other in option.excludes:
                self.closes[name].add(other)
                self.closes[other].add(name)
        self._costs: dict[Hashable, Array] = {}
        self._outcomes: dict[tuple[Overlay, Name], list[tuple[Overlay, Array]]] = {}

    def track(self) -> Track:
        economics, name = self.economics, " + ".join(each.name for each in self.sets)
        states = [self._state((), frozenset(self.options), frozenset(), tuple(each.end_of_life for each in self.sets))]
        known, moves = set(states), []
        for state in states:
            for option, following, cost in self._moves(state):
                moves.append((state, following, option, cost))
                if following not in known:
                    known.add(following)
                    states.append(following)
            if len(states) > _MOST_STATES:
                message = f"the options of {name} act on each other, and combine in over {_MOST_STATES:,} ways"
                remedy = 'offer fewer options or years, or put them in a set of the kind "stages" or "one-of"'
                raise InputError(Problem((), message, remedy))
        states.sort(key=lambda state: -len(state.open))
        number = {state: index for index, state in enumerate(states)}
        moves.sort(key=lambda move: number[move[0]])
        chosen = [(option[0], self.options[option]) for _, _, option, _ in moves]
        variants = {overlay: n for n, overlay in enumerate(dict.fromkeys(state.overlay for state in states))}
        which = np.array([[variants[state.overlay]] for state in states])
        last = economics.start_year + economics.horizon
        return Track(
            name=name,
            source=np.array([number[move[0]] for move in moves], dtype=np.int64),
            target=np.array([number[move[1]] for move in moves], dtype=np.int64),
            cost=np.array([move[3] for move in moves]).reshape(len(moves), economics.horizon),
            upkeep=np.array([sum(measure.maintenance for measure in option.measures) for _, option in chosen]),
            ends=np.array([min([last, *(e for e in s.ends if e is not None)]) for s in states]) - economics.start_year,
            option=chosen.__getitem__,
            horizon=economics.horizon,
            build=lambda: (list(variants), which),
        )

    def _state(
        self, overlay: Overlay, open_: frozenset[Name], held: frozenset[Name], ends: tuple[int | None, ...]
    ) -> _State:
        while lost := {name for name in open_ if not self.needs[name] <= open_ | held}:
            open_ -= lost
        return _State(overlay, open_, held.intersection(itertools.chain(*(self.needs[n] for n in open_))), ends)

    def _moves(self, state: _State) -> Iterator[tuple[Name, _State, Array]]:
        for name, option in self.options.items():
            if name not in state.open or not self.needs[name] <= state.held:
                continue
            renews = option.replaces or option.end_of_life is not None
            ends = tuple(
                option.end_of_life if renews and each.name == name[0] else end
                for each, end in zip(self.sets, state.ends, strict=True)
            )
            if (state.overlay, name) not in self._outcomes:
                self._outcomes[state.overlay, name] = self._tried(name, option, state.overlay)
            for overlay, cost in self._outcomes[state.overlay, name]:
                yield name, self._state(overlay, state.open - self.closes[name], state.held | {name}, ends), cost

    def _tried(self, name: Name, option: Option, overlay: Overlay) -> list[tuple[Overlay, Array]]:
        """The option's outcomes; none if its measures refuse a system that other options have changed."""
        try:
            return list(self._taken_in_each_year(name, option, self.overlays.system([overlay])))
        except InputError as error:
            if not overlay:
                raise
            warn(f'No plan takes "{name[1]}" after options that stand in its way: {error.problems[0]._statement}.')
            return []

    def _taken_in_each_year(self, name: Name, option: Option, system: System) -> Iterator[tuple[Overlay, Array]]:
        """What the option makes of the system, with its cost by year: once, unless that depends on the year."""
        years = self.economics.years
        allowed = np.flatnonzero(np.isin(years, years if option.years is None else option.years)).tolist()
        if not allowed:
            return

        def dated(year: int) -> list[Measure]:
            return [measure.replace(year=int(years[year])) for measure in option.measures]

        def costs(chosen: Sequence[int]) -> Array:
            cost = np.full(len(years), np.inf)
            for year in chosen:
                *first, last = dated(year)
                before, paid = taken(first, system, self.economics)
                cost[year] = paid + price(last, before, self.economics)
            return cost

        def outcome(year: int) -> tuple[Overlay, float]:
            after, cost = taken(dated(year), system, self.economics)
            return self.overlays.of(after), cost

        overlays, prices = zip(*map(outcome, {allowed[0], allowed[len(allowed) // 2], allowed[-1]}), strict=True)
        if len(set(overlays)) > 1:
            yield from ((outcome(year)[0], costs([year])) for year in allowed)
            return
        if (name, prices) not in self._costs:
            self._costs[name, prices] = costs(allowed)
        yield overlays[0], self._costs[name, prices]
