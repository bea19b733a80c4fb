"""One basin's event tree under a set of events: its branches, and the water in each subbasin on them."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs
import numpy as np

import ringdike as rd
from ringdike_forte.basins import Basin, basins
from ringdike_forte.caps import Cap, Steps, governing, highest, lowest
from ringdike_forte.hydrographs import HOUR
from ringdike_forte.inflow import NOTHING, Inflow, Opening, Openings, Volume, any_of, inflow, together, total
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

    def levels(self, u: rd.Array) -> dict[str, rd.Array]:
        """Each subbasin's level at each u (node, year, event)."""
        shared = next(iter(self.water.values())).cap.basin
        basin_cap = None if shared is None else shared.at(u)
        return {name: water.level(u, basin_cap) for name, water in self.water.items()}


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
        return any_of(gate.probability for own in self._gates for gate in own)

    @functools.cached_property
    def pumps(self) -> float:
        """P(P), that all pumps work; 0 if there are none."""
        chances = [each.pumps.reliability for each in self.basin.subbasins.values() if each.pumps]
        return math.prod(chances) if chances else 0.0

    def branches(self) -> Iterator[Branch]:
        """Those that can occur, in the order of their numbers."""
        names, forks = self.basin.subbasins, ((1 - self.breach, self.breach), (1 - self.open, self.open))
        for (breach, p_breach), (is_open, p_gates) in itertools.product(*map(enumerate, forks)):
            if not np.any(p_breach * p_gates):
                continue
            sources = [*["gates"] * is_open, *["breach"] * breach]
            caps = self._caps(sources)
            for fail, p_pumps in enumerate((self.pumps, 1 - self.pumps)):
                if p_pumps:
                    before = self._volume(sources, pumped=not fail)
                    yield Branch(
                        number=1 + fail + 2 * is_open + 4 * breach,
                        breach=bool(breach),
                        probability=p_breach * p_gates * p_pumps,
                        before={name: LognormalVolume(before.mean[i], before.cov[i]) for i, name in enumerate(names)},
                        water=dict(zip(names, self._waters(self._after_interflow(before), caps), strict=True)),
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
    def _gates(self) -> list[list[Opening]]:
        gates = [[gate for each in own for gate in each.gates] for own in self._own]
        return [*map(together, gates)] if self.rules.gates == "by-subbasin" else gates

    @functools.cached_property
    def _openings(self) -> Mapping[str, list[Openings]]:
        """By source and subbasin, on the branches where that source is open."""
        gates = [Openings(own, self.open) for own in self._gates]
        breaches = [Openings([each.breach for each in own], self.breach) for own in self._own]
        return {
            "overtopping": [Openings([each.overtopping for each in own], NOTHING + 1) for own in self._own],
            "gates": [each.all_open() for each in gates] if self.rules.open_gates == "all" else gates,
            "breach": [each.all_open() for each in breaches] if self.rules.open_breaches == "all" else breaches,
        }

    @functools.cached_property
    def _sources(self) -> Mapping[str, Volume]:
        cov, correlated, rain = self.rules.cov, self.rules.volume_errors == "correlated", self._stack(self.rain)
        found = {"rain": Volume(rain, (cov.rain * rain) ** 2)}
        for source, openings in self._openings.items():
            volumes = [own.volume(getattr(cov, source), correlated=correlated) for own in openings]
            found[source] = Volume(*map(self._stack, zip(*volumes, strict=True)))
        return found

    def _volume(self, open_sources: Sequence[str], *, pumped: bool) -> LognormalVolume:
        sources = [self._sources[name] for name in ("rain", "overtopping", *open_sources)]
        mean = total(source.mean for source in sources)
        if self.rules.volume_errors == "correlated":
            std = total(np.sqrt(source.variance) for source in sources)
        else:
            std = np.sqrt(total(source.variance for source in sources))
        left = mean
        if pumped:
            pumps = [each.pumps for each in self.basin.subbasins.values()]
            capacity = np.reshape([each.capacity * each.duration * HOUR if each else 0.0 for each in pumps], (-1, 1, 1))
            left = mean - np.minimum(capacity, mean if self.rules.pumping == "any-water" else sources[0].mean)
        return LognormalVolume(left, _ratio(std, mean if self.rules.pumping_keeps == "cov" else left))

    def _after_interflow(self, before: LognormalVolume) -> LognormalVolume:
        if not self.basin.sills:
            return before
        mean = self.basin.settled(before.mean, self.rules.interflow)
        given = np.maximum(before.mean - mean, 0)
        donors = _ratio((given * before.cov).sum(axis=0), given.sum(axis=0))
        own = before.mean > 0 if self.rules.interflow_cov == "kept" else _ratio(before.mean - given, mean)
        return LognormalVolume(mean, own * before.cov + (1 - own) * donors)

    def _waters(self, after: LognormalVolume, caps: Sequence[Cap]) -> Iterator[Water]:
        for index, (cap, storage) in enumerate(zip(caps, self.basin.storages, strict=True)):
            rain = LognormalVolume(self._rains[index], NOTHING + self.rules.cov.rain)
            higher = self.rules.cap_floor == "rain" and (rain.at(8.0) > storage.volume(cap.own.levels[0])).any()
            volume = LognormalVolume(after.mean[index], after.cov[index])
            yield Water(volume=volume, storage=storage, cap=cap, rain=rain if higher else None)

    @functools.cached_property
    def _rains(self) -> rd.Array:
        """The mean volumes of the rain alone, after interflow."""
        return self.basin.settled(self._sources["rain"].mean, self.rules.interflow)

    def _caps(self, sources: Sequence[str]) -> list[Cap]:
        """Per subbasin, on the branches that have these sources open."""
        floors = [NOTHING - np.inf] * len(self._own)
        if self.rules.cap_floor == "mean-rain":
            floors = [storage.level(rain) for storage, rain in zip(self.basin.storages, self._rains, strict=True)]
        if self.rules.cap == "none" or not self.inflows:
            return [Cap(Steps.constant(NOTHING + np.inf))] * len(floors)
        if self.rules.cap == "reach":
            own = [governing(inflows) for inflows in self._own]
            own = [cap if inflows else highest(own) for cap, inflows in zip(own, self._own, strict=True)]
            return [Cap(Steps.constant(np.maximum(cap, floor))) for cap, floor in zip(own, floors, strict=True)]
        calmest = lowest([each.level for each in self.inflows.values()])
        certain = [highest([calmest, *(each.overtopping.level for each in inflows)]) for inflows in self._own]
        each_source, basin = [self._openings[source] for source in sources], None
        if len(self._own) > 1:
            joined = [Openings([way for own in source for way in own.ways], source[0].given) for source in each_source]
            basin = Steps.highest_open(highest(certain), joined)
        return [
            Cap(
                own=Steps.highest_open(np.maximum(certain[i], floors[i]), [source[i] for source in each_source]),
                basin=basin,
                crest=lowest([each.crest for each in inflows]),
            )
            for i, inflows in enumerate(self._own)
        ]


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
