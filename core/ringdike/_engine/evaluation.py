"""One pass through the calculation: a system, under some years' events."""

import copy
import functools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from ringdike._engine import boundary
from ringdike._engine.sums import Term
from ringdike._model.events import Context, Events, Loads
from ringdike._model.fields import Array
from ringdike._model.outcomes import Cases, Flood, Outcomes, Probabilities
from ringdike._model.system import System

_NOTHING = np.zeros((1, 1))
_AGGREGATOR = ("aggregator",)


def either(first: Array, second: Array) -> Array:
    """The probability that one or both of two independent things happen. Rare ones keep their digits."""
    return first + second * (1 - first)


def failure_probabilities(system: System, element: str, events: Events, context: Context) -> dict[str, Array]:
    spec = system.elements[element]
    state, loads = spec.state(context), events.at(system.element_site(element))
    found = {}
    for name, fragility in spec.mechanisms.items():
        path = ("elements", element, "mechanisms", name)
        value = boundary.call(fragility, path, fragility.failure_probability, loads, state, context)
        full = (len(context.year), 1 if fragility.annual else events.size)
        found[name] = boundary.probability(value, full, fragility, path)
        if fragility.annual and events.basis == "poisson":
            found[name] = boundary.call(fragility, path, events.per_event, found[name])
    return found


@attrs.frozen(kw_only=True, eq=False)
class Losses:
    """Some cases of a group, with the flood and the losses in each area. Axes are (case, year, event).

    `by_model` is keyed by area and then by damage model; `metrics` names each one's metric in the same
    way. Losses in money are before economic growth.
    """

    probability: Array
    floods: Mapping[str, Flood]
    by_model: Mapping[str, Mapping[str, Array]]
    metrics: Mapping[str, Mapping[str, str]]

    def total(self, metric: str, areas: Collection[str] | None = None) -> Array:
        """The loss in one metric, summed over the group's areas or over some of them."""
        found = (
            loss
            for area, losses in self.by_model.items()
            for name, loss in losses.items()
            if self.metrics[area][name] == metric and (areas is None or area in areas)
        )
        return sum(found, start=np.zeros((1, 1, 1)))

    def expected(self, value: Any) -> Array:
        """What these cases add to the expectation of a value, given the event."""
        value = np.asarray(value)
        if value.size == 1 and not value.item():
            return _NOTHING
        if value.ndim == 3 and len(value) == len(self.probability) > 4:
            return np.einsum("c...,c...->...", self.probability, value)
        product = self.probability * value
        if len(product) == 1:
            return product[0]
        return product.sum(axis=0)


@attrs.frozen(kw_only=True, eq=False)
class Expectations:
    """Expected values given each event, per (year, event). Losses in money are before economic growth."""

    flooding: Array
    area_flooding: Mapping[str, Array]
    loss: Mapping[tuple[str, str], Array]
    size: int


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Evaluation:
    """A system under the events of some years. Its stages are computed when they are first asked for."""

    system: System
    events: Events
    context: Context
    growth: Array
    probabilities: Probabilities

    @functools.cached_property
    def failure(self) -> Array:
        """The system's failure probability per (year, event). Without defences, it fails when land floods."""
        if not self.system.elements:
            return self._expectations.flooding
        outcomes = vars(self)["_unread"] = self._outcomes()
        return self._checked_failure(outcomes)

    @property
    def metrics(self) -> tuple[str, ...]:
        """The metrics of the system's damage models; always money, and first."""
        return tuple(dict.fromkeys(["money", *(m for named in self._metrics.values() for m in named.values())]))

    def groups(self) -> Iterator[Iterator[Losses]]:
        """The cases of each independent group of areas, with their losses. Read each group before the next."""
        covered: set[str] = set()
        if self.system.elements:
            outcomes = self._outcomes()
            vars(self).setdefault("failure", self._checked_failure(outcomes))
            groups = iter(outcomes.groups)
            while (group := self._ask(next, groups, None)) is not None:
                yield self._losses(group, covered)
        for area in [area for area in self.system.areas if area not in covered]:
            if self.system.defences(area):
                raise boundary.fault(self.system.aggregator, _AGGREGATOR, f'gave no outcome for the area "{area}"')
            level = self.system.outside_level(area, self.events)
            yield self._losses([Cases(probability=1.0, level={area: level}, failed={area: False})], covered)

    @functools.cached_property
    def _expectations(self) -> Expectations:
        """The chance of flooding and the expected losses, given each event."""
        return self._expect(self.groups())

    @functools.cached_property
    def _loss_on_failure(self) -> Mapping[str, Array]:
        """Each area's expected loss in money where its defence failed, given each event and before growth."""
        return self._read(lambda group, cases: None)

    @functools.cached_property
    def _money(self) -> list[tuple[frozenset[str], Term]]:
        return self._by_group("money", None)

    def _by_group(self, metric: str, areas: Collection[str] | None) -> list[tuple[frozenset[str], Term]]:
        """Each group's areas, and its probability and loss before growth per (event, case), in the first year."""
        groups: dict[tuple[int, frozenset[str]], list[Term]] = {}

        def keep(group: int, cases: Losses) -> None:
            shape = len(cases.probability), self.events.size
            tables = (np.broadcast_to(each[:, 0], shape).T for each in (cases.probability, cases.total(metric, areas)))
            groups.setdefault((group, frozenset(cases.floods)), []).append(Term(*tables))

        self._read(keep)
        return [(key[1], Term(*map(np.hstack, zip(*groups.pop(key), strict=True)))) for key in list(groups)]

    def _first_year(self, context: Context) -> "Evaluation":
        """Where no stage has a year axis: the first year on its own, with all that has been computed."""
        first = copy.copy(self)
        vars(first).update(context=context, growth=self.growth[:1])
        return first

    def _read(self, reader: Callable[[int, Losses], None]) -> Mapping[str, Array]:
        """Show `reader` all cases, each with its group's number. A pass can be dear, so it fills the caches too."""
        on_failure = dict.fromkeys(self.system.areas, _NOTHING)

        def shown(number: int, group: Iterator[Losses]) -> Iterator[Losses]:
            for cases in group:
                reader(number, cases)
                for area, flood in cases.floods.items():
                    if flood.failed.any():
                        loss = cases.expected(cases.total("money", [area]) * flood.failed)
                        on_failure[area] = _plus(on_failure[area], loss)
                yield cases

        expectations = self._expect(shown(*each) for each in enumerate(self.groups()))
        vars(self).update(_expectations=expectations, _loss_on_failure=on_failure)
        return on_failure

    def _expect(self, groups: Iterator[Iterator[Losses]]) -> Expectations:
        flooding, size = _NOTHING, 0
        area_flooding = dict.fromkeys(self.system.areas, _NOTHING)
        loss = {(area, name): _NOTHING for area, names in self._metrics.items() for name in names}
        for group in groups:
            any_wet, group_size = _NOTHING, 0
            for cases in group:
                wet = {area: cases.expected(flood.wet) for area, flood in cases.floods.items()}
                for area, flood in cases.floods.items():
                    group_size += np.broadcast(cases.probability, flood.level).size * (1 + len(cases.by_model[area]))
                    area_flooding[area] = _plus(area_flooding[area], wet[area])
                    for name, value in cases.by_model[area].items():
                        loss[area, name] = _plus(loss[area, name], cases.expected(value))
                masks = [flood.wet for flood in cases.floods.values()]
                joint = wet.popitem()[1] if len(wet) == 1 else cases.expected(functools.reduce(np.logical_or, masks))
                any_wet = _plus(any_wet, joint)
            flooding = any_wet if flooding is _NOTHING else either(flooding, any_wet)
            size = max(size, group_size)
        return Expectations(flooding=flooding, area_flooding=area_flooding, loss=loss, size=size)

    def expected_loss(self, metric: str = "money") -> Array:
        """The expected loss given each event, per (year, event), with growth if it is money."""
        losses = self._expectations.loss.items()
        total = sum((loss for (area, name), loss in losses if self._metrics[area][name] == metric), start=_NOTHING)
        return total * self.growth if metric == "money" else total

    @functools.cached_property
    def _metrics(self) -> Mapping[str, Mapping[str, str]]:
        areas = self.system.areas.items()
        return {area: {name: model.metric for name, model in spec.damage.items()} for area, spec in areas}

    @property
    def _full(self) -> tuple[int, int]:
        return len(self.context.year), self.events.size

    def _ask(self, method: Any, *arguments: Any) -> Any:
        return boundary.call(self.system.aggregator, _AGGREGATOR, method, *arguments)

    def _outcomes(self) -> Outcomes:
        """The aggregator's outcomes. They can be read only once, so later passes ask again."""
        aggregator, arguments = self.system.aggregator, (self.system, self.events, self.probabilities, self.context)
        unread = vars(self).pop("_unread", None)
        return unread or boundary.ask(Outcomes, aggregator, _AGGREGATOR, aggregator.outcomes, *arguments)

    def _checked_failure(self, outcomes: Outcomes) -> Array:
        return boundary.probability(outcomes.failure, self._full, self.system.aggregator, _AGGREGATOR)

    def _losses(self, group: Iterable[Cases], covered: set[str]) -> Iterator[Losses]:
        aggregator, total, areas = self.system.aggregator, _NOTHING, None
        remaining = iter(group)
        while (cases := self._ask(next, remaining, None)) is not None:
            if areas is None:
                areas = set(cases.level)
                if not areas or areas & covered or not areas <= set(self.system.areas):
                    raise boundary.fault(aggregator, _AGGREGATOR, "must put each of the study's areas in one group")
                covered |= areas
                loads = {area: self._outside(area) for area in areas}
            elif set(cases.level) != areas:
                raise boundary.fault(aggregator, _AGGREGATOR, "gave cases of one group for different areas")
            arrays = (cases.probability, *cases.level.values(), *cases.failed.values())
            full = (max(len(array) if array.ndim == 3 else 1 for array in map(np.asarray, arrays)), *self._full)
            probability = boundary.probability(cases.probability, full, aggregator, _AGGREGATOR)
            if len(probability) < full[0]:
                probability = np.broadcast_to(probability, (full[0], *probability.shape[1:]))
            total = _plus(total, probability[0] if full[0] == 1 else probability.sum(axis=0))
            floods = {area: self._flood(area, cases, full, loads[area]) for area in cases.level}
            by_model = {area: self._damage(area, flood, full) for area, flood in floods.items()}
            yield Losses(probability=probability, floods=floods, by_model=by_model, metrics=self._metrics)
        low, high = boundary.extremes(total)
        if not (low > 1 - 1e-6 and high < 1 + 1e-6):
            raise boundary.fault(aggregator, _AGGREGATOR, "gave a group of cases whose probabilities do not sum to 1")

    def _outside(self, area: str) -> Loads:
        return {**self.events.at(self.system.area_site(area)), "level": self.system.outside_level(area, self.events)}

    def _flood(self, area: str, cases: Cases, full: tuple[int, ...], loads: Loads) -> Flood:
        aggregator, spec = self.system.aggregator, self.system.areas[area]
        level = boundary.shaped(cases.level[area], full, aggregator, _AGGREGATOR)
        if math.isnan(boundary.extremes(level)[1]):
            raise boundary.fault(aggregator, _AGGREGATOR, f'returned NaN as the water level in "{area}"')
        failed = np.asarray(cases.failed[area], dtype=bool) if area in cases.failed else level > -np.inf
        return Flood(
            level=level,
            ground=spec.ground,
            failed=failed,
            loads=loads,
            context=self.context,
            losses={},
            properties=spec.properties,
        )

    def _damage(self, area: str, flood: Flood, full: tuple[int, ...]) -> Mapping[str, Array]:
        spec = self.system.areas[area]
        losses: Any = flood.losses
        for name in spec._order:
            model, path = spec.damage[name], ("areas", area, "damage", name)
            losses[name] = boundary.loss(boundary.call(model, path, model.loss, flood), full, model, path)
        return flood.losses


def _plus(first: Array, second: Array) -> Array:
    return second if first is _NOTHING else first if second is _NOTHING else first + second
