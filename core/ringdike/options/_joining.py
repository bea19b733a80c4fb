"""Which sets must be planned together: those that name each other, change one part, or read each other's changes."""

import functools
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from ringdike._errors import InputError
from ringdike._model.economics import Economics
from ringdike._model.options import OptionSet
from ringdike.options._explore import Explorer
from ringdike.options._overlays import Overlay, Overlays
from ringdike.options._tracks import Track, taken

_TRIALS = 4  # States of the other tracks in which each option is tried.
Group = tuple[OptionSet, ...]


def timed_tracks(sets: Sequence[OptionSet], overlays: Overlays, economics: Economics) -> list[Track]:
    """A track per set, or per group of sets that depend on each other."""

    @functools.cache
    def track(group: Group) -> Track:
        return Explorer(group, overlays, economics).track()

    def names(group: Group) -> set[str]:
        options = (option for each in group for option in each.options)
        return {each.name for each in group} | {name for o in options for name, _ in (*o.needs, *o.excludes)}

    groups: list[Group] = [(each,) for each in sets]
    while True:
        joined = _joined(groups, map(names, groups))
        if len(joined) == len(groups):
            joined = _joined(groups, (track(group)._places for group in groups))
        if len(joined) == len(groups):
            joined = _joined(groups, _readings(list(map(track, groups)), overlays, economics))
        if len(joined) == len(groups):
            return list(map(track, groups))
        groups = [tuple(sorted(group, key=sets.index)) for group in joined]


def _joined(groups: Sequence[Group], marks: Iterable[Iterable[Hashable]]) -> list[Group]:
    """The groups, with those joined that share a mark."""
    found: dict[int, tuple[Group, frozenset[Hashable]]] = {}
    for index, (group, own) in enumerate(zip(groups, map(frozenset, marks), strict=True)):
        touching = [key for key, (_, theirs) in found.items() if own & theirs]
        for members, theirs in map(found.pop, touching):
            group, own = members + group, own | theirs
        found[min([index, *touching])] = group, own
    return [found[key][0] for key in sorted(found)]


def _readings(tracks: Sequence[Track], overlays: Overlays, economics: Economics) -> Iterator[set[int]]:
    """For each track, its own number and those of the tracks whose changes alter what its options cost or do.

    The parts that it changes do not show this: a like-for-like replacement changes none, until another set has.
    """

    def outcome(track: Track, move: int, others: Sequence[Overlay]) -> tuple[Overlay, float] | None:
        variants, which = track._variants
        year = int(economics.years[np.isfinite(track.cost[move]).argmax()])
        measures = (measure.replace(year=year) for measure in track.option(move)[1].measures)
        try:
            after, cost = taken(measures, overlays.system([variants[which[track.source[move], 0]], *others]), economics)
        except InputError:
            return None
        return overlays.of(after), cost

    def disturbed(track: Track, move: int, others: Sequence[Overlay]) -> bool:
        alone = outcome(track, move, ())
        return alone is not None and outcome(track, move, others) != (tuple(sorted(sum(others, alone[0]))), alone[1])

    changes = {index: found for index, track in enumerate(tracks) if (found := [*filter(None, track._variants[0])])}
    for index, track in enumerate(tracks):
        read, rest = {index}, {other: own for other, own in changes.items() if other != index}
        first_moves = {track.option(move): move for move in reversed(range(len(track.source)))}
        trials = min(max(map(len, rest.values()), default=0), _TRIALS)
        for trial in range(trials):
            states = {other: own[-1 - trial * len(own) // trials] for other, own in rest.items()}
            for move in first_moves.values():
                if disturbed(track, move, list(states.values())):
                    read |= {other for other, state in states.items() if disturbed(track, move, [state])}
        yield read
