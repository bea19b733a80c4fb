"""One basin's event tree under a set of events: its branches, and the water in each subbasin on them."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs
import numpy as np

import ringdike as rd
from ringdike_forte.basins import Basin, basins
from ringdike_forte.hydrographs import HOUR
from ringdike_forte.inflow import NOTHING, Inflow, Opening, Volume, all_open, any_of, given_any, inflow, total
from ringdike_forte.rules import Rules
from ringdike_forte.water import LognormalVolume, Water


@attrs.frozen(kw_only=True, eq=False)
class Branch:
    """Two of the sixteen branches, which differ in overtopping alone: an event decides between them.

    `number` is that of the one without overtopping. `before` holds the volumes before interflow.
    """

    number: int
    breach: bool
    probability: rd.Array
    before: Mapping[str, LognormalVolume]
    water: Mapping[str, Water]


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Tree:
    """Arrays are per (year, event), or per (subbasin, year, event)."""

    rules: Rules
    basin: Basin
    inflows: Mapping[str, Inflow]
    rain: Sequence[rd.Array]

    @functools.cached_property
    def overtopping(self) -> rd.Array:
        """P(O): 1 where a reach overtops, and 0 elsewhere."""
        return any_of(each.overtopping.probability for each in self.inflows.values())

    @functools.cached_property
    def breach(self) -> rd.Array:
        """P(B), that at least one reach or transition breaches."""
        return any_of(each.breach.probability for each in self.inflows.values())

    @functools.cached_property
    def open(self) -> rd.Array:
        """1 - P(C), that at least one gate is open."""
        return any_of(gate.probability for each in self.inflows.values() for gate in each.gates)

    @functools.cached_property
    def pumps(self) -> float:
        """P(P), that all pumps work; 0 if there are none."""
        chances = [each.pumps.reliability for each in self.basin.subbasins.values() if each.pumps]
        return math.prod(chances) if chances else 0.0

    def branches(self) -> Iterator[Branch]:
        """Those that can occur, in the order of their numbers."""
        work = NOTHING + self.pumps
        ways = map(enumerate, ((1 - self.breach, self.breach), (1 - self.open, self.open), (work, 1 - work)))
        for (breach, p_breach), (is_open, p_gates), (fail, p_pumps) in itertools.product(*ways):
            probability = p_breach * p_gates * p_pumps
            if np.any(probability):
                before = self._volume(breach=bool(breach), is_open=bool(is_open), pumped=not fail)
                after = self._after_interflow(before)
                names = list(enumerate(self.basin.subbasins))
                yield Branch(
                    number=1 + fail + 2 * is_open + 4 * breach,
                    breach=bool(breach),
                    probability=probability,
                    before={name: LognormalVolume(before.mean[i], before.cov[i]) for i, name in names},
                    water={name: self._water(i, LognormalVolume(after.mean[i], after.cov[i])) for i, name in names},
                )

    @functools.cached_property
    def _shape(self) -> tuple[int, ...]:
        arrays = (a for each in self.inflows.values() for a in (*each.breach, each.overtopping.volume))
        return np.broadcast_shapes(*(array.shape for array in (*arrays, *self.rain)))

    def _stack(self, arrays: Iterable[rd.Array]) -> rd.Array:
        return np.array([np.broadcast_to(array, self._shape) for array in arrays])

    @functools.cached_property
    def _own(self) -> list[list[Inflow]]:
        return [[self.inflows[name] for name in names] for names in self.basin.reaches.values()]

    @functools.cached_property
    def _sources(self) -> Mapping[str, Volume]:
        rules, correlated = self.rules, self.rules.volume_errors == "correlated"

        def source(openings: Iterable[list[Opening]], cov: float, any_open: rd.Array | None) -> Volume:
            volumes = [
                all_open(own, cov, correlated=correlated)
                if any_open is None
                else given_any(own, any_open, cov, correlated=correlated)
                for own in openings
            ]
            return Volume(*map(self._stack, zip(*volumes, strict=True)))

        rain = self._stack(self.rain)
        gates = ([gate for each in own for gate in each.gates] for own in self._own)
        breaches = ([each.breach for each in own] for own in self._own)
        return {
            "rain": Volume(rain, (rules.cov.rain * rain) ** 2),
            "overtopping": source(([e.overtopping for e in own] for own in self._own), rules.cov.overtopping, None),
            "gates": source(gates, rules.cov.gates, None if rules.open_gates == "all" else self.open),
            "breach": source(breaches, rules.cov.breach, None if rules.open_breaches == "all" else self.breach),
        }

    def _volume(self, *, breach: bool, is_open: bool, pumped: bool) -> LognormalVolume:
        sources = [self._sources[name] for name in ("rain", "overtopping", *["gates"] * is_open, *["breach"] * breach)]
        mean = total(source.mean for source in sources)
        if self.rules.volume_errors == "correlated":
            std = total(np.sqrt(source.variance) for source in sources)
        else:
            std = np.sqrt(total(source.variance for source in sources))
        cov = _ratio(std, mean)
        if pumped:
            pumps = [each.pumps for each in self.basin.subbasins.values()]
            capacity = np.reshape([each.capacity * each.duration * HOUR if each else 0.0 for each in pumps], (-1, 1, 1))
            mean = mean - np.minimum(capacity, mean if self.rules.pumping == "any-water" else sources[0].mean)
        return LognormalVolume(mean, cov)

    def _after_interflow(self, before: LognormalVolume) -> LognormalVolume:
        if not self.basin.sills:
            return before
        mean = self.basin.settled(before.mean, self.rules.interflow)
        given = np.maximum(before.mean - mean, 0)
        donors = _ratio((given * before.cov).sum(axis=0), given.sum(axis=0))
        own = before.mean > 0 if self.rules.interflow_cov == "kept" else _ratio(before.mean - given, mean)
        return LognormalVolume(mean, own * before.cov + (1 - own) * donors)

    def _water(self, index: int, volume: LognormalVolume) -> Water:
        cap, rain = self._limits[index]
        return Water(volume=volume, storage=self.basin.storages[index], cap=cap, rain=rain)

    @functools.cached_property
    def _limits(self) -> list[tuple[rd.Array, LognormalVolume | None]]:
        """Per subbasin: its cap, and the rain if that can stand higher."""
        limits: list[tuple[rd.Array, LognormalVolume | None]] = []
        rains = self.basin.settled(self._sources["rain"].mean, self.rules.interflow)
        for cap, mean, storage in zip(self._caps(), rains, self.basin.storages, strict=True):
            rain = LognormalVolume(mean, NOTHING + self.rules.cov.rain)
            if self.rules.cap_floor == "mean-rain":
                limits.append((np.maximum(cap, storage.level(mean)), None))
            else:
                limits.append((cap, rain if (rain.at(8.0) > storage.volume(cap)).any() else None))
        return limits

    def _caps(self) -> list[rd.Array]:
        if self.rules.cap == "none" or not self.inflows:
            return [NOTHING + np.inf] * len(self._own)
        own = [self._governing(inflows) if inflows else NOTHING - np.inf for inflows in self._own]
        highest = functools.reduce(np.maximum, own)
        return [
            cap
            if inflows and self.rules.cap == "reach"
            else np.maximum(cap, functools.reduce(np.minimum, (each.crest for each in inflows), highest))
            for cap, inflows in zip(own, self._own, strict=True)
        ]

    def _governing(self, inflows: Sequence[Inflow]) -> rd.Array:
        """The lower of peak and crest at the reach with the largest expected inflow; of several, the highest."""
        expected = self._stack(e.overtopping.volume + e.breach.probability * e.breach.volume for e in inflows)
        caps = self._stack(np.minimum(each.peak, each.crest) for each in inflows)
        return np.where(expected >= expected.max(axis=0), caps, -np.inf).max(axis=0)


def _ratio(part: rd.Array, whole: rd.Array) -> rd.Array:
    return part / np.where(whole > 0, whole, np.inf)


def trees(
    rules: Rules, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
) -> Iterator[Tree]:
    """The tree of each basin, one at a time."""
    for basin in basins(system):
        inflows = {
            name: inflow(
                rules,
                system.elements[name].state(context),
                events.at(system.element_site(name)),
                probabilities[name],
                storage.floor,
            )
            for names, storage in zip(basin.reaches.values(), basin.storages, strict=True)
            for name in names
        }
        rain = [np.atleast_2d(events.at(system.area_site(name)).get("rain", NOTHING)) for name in basin.subbasins]
        yield Tree(rules=rules, basin=basin, inflows=inflows, rain=rain)
