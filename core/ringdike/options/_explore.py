"""Find the states of sets whose years are free, by taking their options in every allowed way.

Two histories end in the same state if they give the same system and leave the same things to do. So a
structure that replaces another forgets what went before, and measures that add up are counted as they add.
"""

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
from ringdike.options._replacement import renews, upkeep_of
from ringdike.options._tracks import Track, price, taken

_MOST_STATES = 4096
Name = tuple[str, str]


class _State(NamedTuple):
    overlay: Overlay
    open: frozenset[Name]  # The options that can still be taken.
    held: frozenset[Name]  # Those taken that an open one needs.
    ends: tuple[int | None, ...]  # By set.
    upkeep: tuple[float, ...]  # By set: the maintenance that a replacement can still end.


def needs_of(sets: Sequence[OptionSet]) -> dict[Name, frozenset[Name]]:
    """What each option needs, with the stage before it."""
    return {
        (each.name, option.name): frozenset(option.needs)
        | ({(each.name, each.options[index - 1].name)} if index and each.take == "stages" else frozenset())
        for each in sets
        for index, option in enumerate(each.options)
    }


class Explorer:
    """Builds the track of some sets."""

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
        self.renewing = [{(each.name, option.name) for option in each.options if renews(option)} for each in sets]
        self.upkeep_from = np.cumsum(economics.cost_factors[::-1])[::-1]
        self._costs: dict[Hashable, Array] = {}
        self._outcomes: dict[tuple[Overlay, Name], list[tuple[Overlay, Array]]] = {}

    def track(self) -> Track:
        economics, name = self.economics, " + ".join(each.name for each in self.sets)
        ends, nothing = tuple(each.end_of_life for each in self.sets), (0.0,) * len(self.sets)
        states = [self._reduced(_State((), frozenset(self.options), frozenset(), ends, nothing))]
        known, moves = set(states), []
        for state in states:
            for option, following, cost, upkeep in self._moves(state):
                moves.append((state, following, option, cost, upkeep))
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
        chosen = [(option[0], self.options[option]) for _, _, option, *_ in moves]
        variants = {overlay: n for n, overlay in enumerate(dict.fromkeys(state.overlay for state in states))}
        which = np.array([[variants[state.overlay]] for state in states])
        last = economics.start_year + economics.horizon
        return Track(
            name=name,
            source=np.array([number[move[0]] for move in moves], dtype=np.int64),
            target=np.array([number[move[1]] for move in moves], dtype=np.int64),
            cost=np.array([move[3] for move in moves]).reshape(len(moves), economics.horizon),
            upkeep=np.array([move[4] for move in moves]),
            ends=np.array([min([last, *(e for e in s.ends if e is not None)]) for s in states]) - economics.start_year,
            option=chosen.__getitem__,
            horizon=economics.horizon,
            overlays=self.overlays,
            build=lambda: (list(variants), which),
        )

    def _reduced(self, state: _State) -> _State:
        """The state without all that no longer matters."""
        open_ = state.open
        while lost := {name for name in open_ if not self.needs[name] <= open_ | state.held}:
            open_ -= lost
        held = state.held.intersection(itertools.chain(*(self.needs[name] for name in open_)))
        upkeep = tuple(own if open_ & names else 0.0 for own, names in zip(state.upkeep, self.renewing, strict=True))
        return state._replace(open=open_, held=held, upkeep=upkeep)

    def _moves(self, state: _State) -> Iterator[tuple[Name, _State, Array, float]]:
        """Each option that can be taken, where it leads, its cost by year, and the change in yearly maintenance."""
        index = {each.name: number for number, each in enumerate(self.sets)}
        for name, option in self.options.items():
            if name not in state.open or not self.needs[name] <= state.held:
                continue
            own, ends, upkeep, ended = index[name[0]], list(state.ends), list(state.upkeep), 0.0
            if renews(option):
                ends[own], upkeep[own], ended = option.end_of_life, 0.0, upkeep[own]
            upkeep[own] += upkeep_of(option)
            if (state.overlay, name) not in self._outcomes:
                self._outcomes[state.overlay, name] = self._tried(name, option, state.overlay)
            for overlay, cost in self._outcomes[state.overlay, name]:
                after = _State(overlay, state.open - self.closes[name], state.held | {name}, tuple(ends), tuple(upkeep))
                net = cost - ended * self.upkeep_from if ended else cost
                yield name, self._reduced(after), net, upkeep_of(option) - ended

    def _tried(self, name: Name, option: Option, overlay: Overlay) -> list[tuple[Overlay, Array]]:
        """The option's outcomes; none if its measures refuse a system that other options have changed."""
        try:
            return list(self._taken_in_each_year(name, option, self.overlays.system([overlay])))
        except InputError as error:
            if not overlay:
                raise
            warn(f'No plan takes "{name[1]}" after options that stand in its way: {error.problems[0].statement}.')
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
