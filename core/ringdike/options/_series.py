"""The risk of states of a series system, event by event."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import attrs
import numpy as np

from ringdike._engine.engine import Engine
from ringdike._engine.evaluation import either
from ringdike._model.events import Events, at_least_once
from ringdike._model.fields import Array, Mask
from ringdike._model.system import System
from ringdike.options._aggregators import EventAggregator
from ringdike.options._overlays import Overlay, Overlays
from ringdike.options._risks import changes_only_strength, combinations, outer
from ringdike.options._rows import Indices, Join
from ringdike.options._tracks import Track

Losses = dict[tuple[str, ...], Array]
"""The losses of the areas, by the elements that defend them."""
_MOST_SITES = 16
_CELLS = 2_000_000  # Numbers in one array of (state, year, event).
_KEPT = 30_000_000  # Numbers kept between calls.


@attrs.frozen(kw_only=True, eq=False)
class _Setting:
    """One hazard and one state of the land, in some years, with all that the elements' options can make of it.

    Each of the `sums` has a weight per (year, event), and the probability that one of some elements fails:
    of those without options, and per track by (variant, year, event). The first is the system's failure,
    and the others are the losses that failure adds to `holding`.
    """

    events: Events
    join: Join
    holding: Array
    sums: Sequence[tuple[Array, Array, Sequence[Array | None]]]

    @property
    def size(self) -> int:
        arrays = (array for weight, fixed, own in self.sums for array in (weight, fixed, *own) if array is not None)
        return sum({id(array): array.size for array in arrays}.values())


class EventRisks:
    """Solves each variant of an element once per hazard, and joins the variants event by event."""

    def __init__(self, engine: Engine, overlays: Overlays, tracks: Sequence[Track]) -> None:
        self.engine, self.overlays, self.tracks = engine, overlays, tracks
        self.inner = [index for index, track in enumerate(tracks) if changes_only_strength(track, overlays)]
        self.outer = [index for index in range(len(tracks)) if index not in self.inner]
        self._kept: dict[tuple[tuple[Overlay, ...], int], _Setting] = {}

    @property
    def settings(self) -> int:
        """The number of hazards and states of the land."""
        return math.prod(len(self.tracks[index]._variants[0]) for index in self.outer)

    def applies(self, most: int) -> bool:
        if not self.inner or self.settings > most:
            return False
        settings = itertools.product(*(self.tracks[index]._variants[0] for index in self.outer))
        systems = map(self.overlays.system, settings)
        return all(isinstance(s.aggregator, EventAggregator) and len(_sites(s)) <= _MOST_SITES for s in systems)

    def _grid(self, states: Sequence[Indices], tick: Callable[[], None]) -> Array:
        horizon = self.engine.study.economics.horizon
        outside, inside = ([states[index] for index in group] for group in (self.outer, self.inner))
        chosen = [self.tracks[index]._variants[1][states[index], np.arange(horizon)] for index in self.inner]
        figures = np.empty((2, math.prod(map(len, outside)), math.prod(map(len, inside)), horizon))
        for combination, rows, years in combinations([self.tracks[index] for index in self.outer], outside, horizon):
            for first in np.unique(years // self._batch) * self._batch:
                tick()
                setting = self._setting(combination, int(first), keep=figures.size < _CELLS)
                block = _figures(setting, [own[:, first : first + self._batch] for own in chosen])
                here = (years >= first) & (years < first + self._batch)
                figures[:, rows[here], :, years[here]] = block[:, :, years[here] - first].transpose(2, 0, 1)
        several = [index for index in (*self.outer, *self.inner) if len(states[index]) > 1]
        figures = figures.reshape(2, *(len(states[index]) for index in several), horizon)
        return figures.transpose(0, *np.argsort(several) + 1, -1).reshape(2, -1, horizon)

    @functools.cached_property
    def _variants(self) -> list[list[System]]:
        return [[self.overlays.system([each]) for each in self.tracks[index]._variants[0]] for index in self.inner]

    @functools.cached_property
    def _batch(self) -> int:
        """How many years are computed together."""
        systems = [self.overlays.base, *itertools.chain(*self._variants)]
        events = self.engine.events(systems, self.engine.study.economics.years[:1]).size
        arrays = (len(systems) + len(self.overlays.base.elements)) * (1 + len(_sites(self.overlays.base)) // 2)
        return max(2 * _CELLS // (events * arrays), 1)

    def _setting(self, combination: tuple[Overlay, ...], first: int, keep: bool) -> _Setting:
        if (combination, first) in self._kept:
            return self._kept[combination, first]
        setting = self._new_setting(self.overlays.system(combination), first)
        if keep and setting.size + sum(each.size for each in self._kept.values()) < _KEPT:
            self._kept[combination, first] = setting
        return setting

    def _new_setting(self, system: System, first: int) -> _Setting:
        engine, years = self.engine, self.engine.study.economics.years[first : first + self._batch]
        assert isinstance(system.aggregator, EventAggregator)
        join: Join = either if system.aggregator.join == "independent" else np.maximum
        owned = [sorted(name for _, name in self.tracks[index]._places) for index in self.inner]
        variants = [
            [system.replace(elements={**system.elements, **{n: each.elements[n] for n in names}}) for each in own]
            for names, own in zip(owned, self._variants, strict=True)
        ]
        events = engine.events([system, *itertools.chain(*variants)], years)
        full, solved, shared = (len(years), events.size), {}, {}

        def failing(variant: System, counts: Mapping[str, Mask]) -> Array:
            chances = []
            for name, mask in counts.items():
                if (key := (name, id(variant.elements[name]))) not in solved:
                    solved[key] = functools.reduce(join, engine.probabilities(variant, name, events, years).values())
                chances.append(solved[key] if mask.all() else solved[key] * mask)
            return np.broadcast_to(functools.reduce(join, chances) if chances else 0.0, full)

        def stacked(track: int, counts: Mapping[str, Mask]) -> Array | None:
            key = tuple((name, mask.all() or mask.tobytes()) for name, mask in counts.items())
            if counts and key not in shared:
                shared[key] = np.array([failing(variant, counts) for variant in variants[track]])
            return shared.get(key)

        def sum_over(weight: Array, counts: Mapping[str, Mask]) -> tuple[Array, Array, list[Array | None]]:
            left = {name: mask for name, mask in counts.items() if mask.any()}
            own = [stacked(track, {n: left.pop(n) for n in names if n in left}) for track, names in enumerate(owned)]
            return np.broadcast_to(weight, full), failing(system, left), own

        holds = _losses(engine, system, events, years, None)
        sums = [sum_over(events.weight, dict.fromkeys(system.elements, np.ones(1, dtype=bool)))]
        sums += [
            sum_over(events.weight * loss, counts) for loss, counts in _rises(engine, system, events, years, holds)
        ]
        holding = np.broadcast_to(events.expected(sum(holds.values(), start=np.zeros((1, 1)))), len(years))
        return _Setting(events=events, join=join, holding=holding, sums=sums)


def _sites(system: System) -> list[str]:
    return list(dict.fromkeys(map(system.element_site, system.elements)))


def _losses(engine: Engine, system: System, events: Events, years: Indices, site: str | None) -> Losses:
    """The loss in money per (year, event) if the elements at this site fail and all others hold."""
    known = {
        name: dict.fromkeys(element.mechanisms, np.full((1, 1), float(system.element_site(name) == site)))
        for name, element in system.elements.items()
    }
    evaluation = engine.evaluate(system, years, events, known)
    losses: Losses = {}
    for (area, model), loss in evaluation._expectations.loss.items():
        if system.areas[area].damage[model].metric == "money":
            losses[system.defences(area)] = losses.get(system.defences(area), 0.0) + loss * evaluation.growth
    return losses


def _rises(
    engine: Engine, system: System, events: Events, years: Indices, holds: Losses
) -> Iterator[tuple[Array, dict[str, Mask]]]:
    """The steps by which losses rise, each with the events in which each element's failure brings it about.

    An area floods to the highest level at which a defence fails. So it has one step per site, from the loss
    at the next lower site to that site's own, and a failure there or at any higher site takes it.
    """
    fails = {site: _losses(engine, system, events, years, site) for site in _sites(system)}
    shape = len(years), events.size
    for defences in filter(None, holds):
        sites = list(dict.fromkeys(map(system.element_site, defences)))
        levels = np.array([np.broadcast_to(events.at(site).get("level", 0.0), shape) for site in sites])
        # Sites that tie, as behind a closed barrier, keep the order that they have elsewhere.
        usual = np.broadcast_to(levels.max(axis=(1, 2), keepdims=True), levels.shape)
        order = np.lexsort((usual, levels), axis=0)
        ranks = dict(zip(sites, np.argsort(order, axis=0), strict=True))
        losses = np.take_along_axis(np.array([np.broadcast_to(fails[s][defences], shape) for s in sites]), order, 0)
        steps = np.diff(losses, axis=0, prepend=np.broadcast_to(holds[defences], (1, *shape)))
        for rank in ranks.values():
            step = np.take_along_axis(steps, rank[None], axis=0)[0]
            yield step, {name: ranks[system.element_site(name)] >= rank for name in defences}


def _figures(setting: _Setting, chosen: Sequence[Indices]) -> Array:
    """The risk and the failure probability per (combination, year) of these variants per (row, year)."""
    years = np.arange(len(setting.holding))
    several = [len(rows) for rows in chosen if len(rows) > 1]
    totals = []
    for weight, fixed, own in setting.sums:
        chances = [table[rows, years] for table, rows in zip(own, chosen, strict=True) if table is not None]
        shape = [1 if table is None else len(rows) for table, rows in zip(own, chosen, strict=True) if len(rows) > 1]
        total = _weighted(weight, [fixed[None], *chances], setting.join).reshape(*shape, len(years))
        totals.append(np.broadcast_to(total, (*several, len(years))).reshape(-1, len(years)))
    failure = at_least_once(totals[0], setting.events.basis)
    return np.array([sum(totals[1:], start=setting.holding + np.zeros_like(failure)), failure])


def _weighted(weight: Array, chances: Sequence[Array], join: Join) -> Array:
    """The sum over events of weight × the joined probability, for every combination of the rows.

    The rows are combined in two halves, so that the full product never has an axis of events.
    """
    sizes = np.cumprod([float(len(each)) for each in chances])
    half = int(np.argmin(np.maximum(sizes, sizes[-1] / sizes))) + 1
    total = np.empty((int(sizes[half - 1]), int(sizes[-1] / sizes[half - 1]), len(weight)))
    step = max(_CELLS // 8 // (max(total.shape[:2]) * weight.shape[1]), 1)
    for years in (slice(start, start + step) for start in range(0, len(weight), step)):
        first, w = outer(join, [each[:, years] for each in chances[:half]]), weight[years]
        second = outer(join, [each[:, years] for each in chances[half:]] or [np.zeros_like(first[:1])])
        if join is either:
            alone = np.einsum("aye,ye->ay", first, w)[:, None]
            beside = ((1 - first) * w).transpose(1, 0, 2) @ second.transpose(1, 2, 0)
            total[:, :, years] = alone + beside.transpose(1, 2, 0)
        else:
            total[:, :, years] = [np.einsum("bye,ye->by", join(row, second), w) for row in first]
    return total.reshape(-1, len(weight))
