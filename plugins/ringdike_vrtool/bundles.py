"""Moves on several sections at once. Where the weakest section decides, no single move shows their benefit."""

import collections
import heapq
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import ringdike as rd
from ringdike import options
from ringdike_vrtool.candidates import combinations_of
from ringdike_vrtool.choice import ROUNDING, AssembledChoice, Choice, Mask, Move, weighted
from ringdike_vrtool.combinations import Combinations, Indices

_MOST_MOVES = 100
_LONGEST_QUEUE = 25  # For options other than the Dutch, which may come in every year.
_INTEGRATION = 1e-3  # The accuracy of a probability that the engine integrates, each time on other events.


class _Place(NamedTuple):
    """A place in a track's queue: the entry, its cost above the place before, and the weakness that it leaves."""

    track: int
    entry: int
    extra: float
    weakness: float


class Bundles:
    """For each mechanism whose weakest section decides, and each area's sections, the best joint move from a choice.

    A section's weakness is the weighted sum of its probabilities over the years.
    """

    def __init__(self, choice: Choice, quirks: bool) -> None:
        self.choice, self.menu, self.quirks = choice, choice.menu, quirks
        space = self.menu.space
        self._tables = [self.menu.mechanisms(n) if track.element else {} for n, track in enumerate(space.tracks)]
        counts = collections.Counter(name for tables in self._tables for name in tables)
        aggregator = space.engine.study.system.aggregator
        if isinstance(aggregator, options.AnnualAggregator):
            self.mechanisms = [name for name in counts if aggregator.rule(name) == "maximum"]
        else:
            self.mechanisms = [name for name, count in counts.items() if count > 1]
        self.mechanisms.sort(key=lambda name: name != "overflow")
        self._weights = choice.weights if isinstance(choice, AssembledChoice) else space.economics.risk_factors
        system, elements = space.engine.study.system, [track.element for track in space.tracks]
        rings = dict.fromkeys(map(frozenset, (system.elements, *map(system.defences, system.areas))))
        # Whose rows count, for the whole system and for each area. The last row is of the elements without options.
        self._rings = [np.array([name is None or name in ring for name in (*elements, None)]) for ring in rings if ring]
        self._queues: dict[tuple[str, int], tuple[int, list[_Place]]] = {}
        self._last: dict[str, tuple[object, rd.Array]] = {}

    def moves(self) -> Iterator[Move]:
        """The best bundle for each mechanism and area that have one."""
        for mechanism, ring in itertools.product(self.mechanisms, self._rings):
            rows = self._held(mechanism)
            if walk := list(self._walk(mechanism, rows, np.flatnonzero(ring[: len(rows)]))):
                assembled = isinstance(self.choice, AssembledChoice)
                benefits = self._falls_of_maximum(mechanism, walk, rows) if assembled else self._falls_of_risk(walk)
                ratios = benefits / np.cumsum([place.extra for place in walk])
                entries = {place.track: place.entry for place in walk[: ratios.argmax() + 1]}
                yield Move(float(ratios.max()), dict(sorted(entries.items())), f"{mechanism} bundle")

    def _held(self, mechanism: str) -> rd.Array:
        """The mechanism's probability per (track, year)."""
        if isinstance(self.choice, AssembledChoice):
            return self.choice.held[f"maximum of {mechanism}"].rows
        pairs = zip(self._tables, self.choice.entries, strict=True)
        return np.array([own[mechanism][held] if mechanism in own else 0 * self._weights for own, held in pairs])

    def _walk(self, mechanism: str, rows: rd.Array, among: Indices) -> Iterator[_Place]:
        """Move the weakest of some sections one place along its queue, again and again."""
        strength = -weighted(rows, self._weights)
        weakest = among[np.argsort(strength[among], kind="stable")[:_MOST_MOVES]]
        heap = [(own, track, 0) for own, track in zip(strength[weakest].tolist(), weakest.tolist(), strict=True)]
        for _ in range(_MOST_MOVES if heap else 0):
            _, track, moved = heap[0]
            if moved == len(queue := self._queue(mechanism, track)):
                return
            yield queue[moved]
            heapq.heapreplace(heap, (-queue[moved].weakness, track, moved + 1))

    def _falls_of_risk(self, walk: Sequence[_Place]) -> rd.Array:
        """By how much the study's risk has fallen at each place of a walk."""
        entries, risks = list(self.choice.entries), []
        for place in walk:
            entries[place.track] = place.entry
            risks.append(self.menu.risk(entries))
        return self.choice.risk - np.array(risks)

    def _falls_of_maximum(self, mechanism: str, walk: Sequence[_Place], rows: rd.Array) -> rd.Array:
        """The same for the mechanism's own risk. Most rounds leave it as it was in the round before."""
        slots = {track: slot for slot, track in enumerate(dict.fromkeys(place.track for place in walk))}
        rest = np.delete(rows, list(slots), axis=0).max(axis=0)
        key = walk, [self.choice.entries[track] for track in slots], rest.tobytes()
        if mechanism not in self._last or self._last[mechanism][0] != key:
            moving = np.vstack([rows[list(slots)], rest])
            highest = [moving.max(axis=0)]
            for place in walk:
                moving[slots[place.track]] = self._tables[place.track][mechanism][place.entry]
                highest.append(moving.max(axis=0))
            self._last[mechanism] = key, weighted(highest[0] - np.array(highest[1:]), self._weights)
        return self._last[mechanism][1]

    def _queue(self, mechanism: str, track: int) -> list[_Place]:
        if track == len(self._tables) or mechanism not in self._tables[track]:
            return []
        known, held = self._queues.get((mechanism, track)), self.choice.entries[track]
        if known is None or known[0] != held:
            known = self._queues[mechanism, track] = held, self._new_queue(mechanism, track)
        return known[1]

    def _new_queue(self, mechanism: str, track: int) -> list[_Place]:
        dutch, extra = combinations_of(self.menu.space.tracks[track]), self.choice.extra_cost(track)
        table = self._tables[track][mechanism]
        weakness = weighted(table.distinct, self._weights)[table.index]
        eligible = np.flatnonzero(self._eligible(mechanism, track, dutch) & (extra > 0))
        by_cost = eligible[np.argsort(extra[eligible], kind="stable")].tolist()
        queue: list[int] = []
        if dutch is not None:
            cheapest: dict[object, int] = {}
            for entry in by_cost:
                cheapest.setdefault(dutch.height_variant(entry), entry)
            queue = list(cheapest.values())
        else:
            for entry in by_cost:
                if not queue or weakness[entry] < weakness[queue[-1]] * (1 - _INTEGRATION):
                    queue.append(entry)
            queue = queue[:: -(len(queue) // _LONGEST_QUEUE + 1)][::-1]
        columns = queue, np.diff(extra[queue], prepend=0).tolist(), weakness[queue].tolist()
        return [_Place(track, *each) for each in zip(*columns, strict=True)]

    def _eligible(self, mechanism: str, track: int, dutch: Combinations | None) -> Mask:
        tables, held = self._tables[track], self.choice.entries[track]
        noise = ROUNDING if dutch and dutch.tabulated else _INTEGRATION

        def no_higher(name: str) -> Mask:
            within = np.all(tables[name].distinct <= tables[name][held] * (1 + noise), axis=1)
            return np.take(within, tables[name].index)

        def lower(name: str, than: str | None = None) -> Mask:
            below = tables[name].distinct < tables[than or name][held] * (1 - noise)
            if dutch:
                return np.take(below.all(axis=1), tables[name].index)
            return np.take(below.any(axis=1), tables[name].index) & no_higher(name)

        if not held:
            return lower(mechanism)
        both = {"overflow", "revetment"}
        if not (self.quirks and dutch and mechanism in both and both <= set(tables)):
            return np.all([lower(mechanism), *map(no_higher, tables)], axis=0)
        improved = lower("revetment") if mechanism == "overflow" else lower("overflow", "revetment")
        return np.all([improved, *(no_higher(name) for name in tables if name != "revetment")], axis=0)
