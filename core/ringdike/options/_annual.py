"""The risk of states from annual probabilities, where the aggregator's rules are sums and maxima."""

import collections
import functools
import itertools
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

import attrs
import numpy as np

from ringdike._engine import boundary
from ringdike._engine.engine import Engine
from ringdike._engine.evaluation import either
from ringdike._model.fields import Array
from ringdike._model.system import Element
from ringdike.options._aggregators import AnnualAggregator, Rule
from ringdike.options._overlays import Overlays
from ringdike.options._risks import changes_only_strength, outer
from ringdike.options._rows import Indices, Join, SharedRows, along, joined
from ringdike.options._tracks import Track

_JOINS: Mapping[Rule, Join] = {"maximum": np.maximum, "sum": np.add, "independent": either}
_NEARLY_SURE = 1 - 1e-15
_SOME_CHANCE = np.full((1, 1), 1e-9)


@attrs.frozen(kw_only=True, eq=False)
class AnnualRisks:
    """A year's risk as `damage` × the failure probability, which follows from some terms.

    `terms` holds, for each track, its probabilities per (state, year) for every term, and `fixed` those of the
    elements without options, per (1, year). A term joins over the tracks by its entry in `rules`, and the
    terms are independent. They are named "sum", "independent", and "maximum of MECHANISM".
    """

    damage: Array
    rules: Mapping[str, Rule]
    terms: Sequence[Mapping[str, SharedRows]]
    fixed: Mapping[str, Array]
    _poisson: bool  # Then every flood of a year does the damage, so the risk follows their rate.

    def join(self, term: str, first: Array, second: Array) -> Array:
        """A term of two groups of elements together. A sum is not yet held to 1."""
        return _JOINS[self.rules[term]](first, second)

    def _grid(self, states: Sequence[Indices], tick: Callable[[], None]) -> Array:
        """The risk and the failure probability per (combination, year) of these states per (row, year)."""
        holds = None
        for term, rule in self.rules.items():
            own = [along(terms[term], rows) for terms, rows in zip(self.terms, states, strict=True)]
            whole = outer(_JOINS[rule], [self.fixed[term], *own])
            whole = np.minimum(whole, 1.0) if rule == "sum" else whole
            holds = whole if holds is None else either(holds, whole)
        assert holds is not None
        figures = np.empty((2, *holds.shape))
        figures[1] = holds
        floods = -np.log1p(-np.minimum(holds, _NEARLY_SURE)) if self._poisson else holds
        np.multiply(floods, self.damage, out=figures[0])
        return figures


@attrs.frozen(eq=False)
class AreaRisks:
    """Areas behind different defences. The `whole` system gives the failure probability, and all add their risk."""

    whole: AnnualRisks
    parts: Sequence[AnnualRisks]

    def _grid(self, states: Sequence[Indices], tick: Callable[[], None]) -> Array:
        figures = self.whole._grid(states, tick)
        for part in self.parts:
            tick()
            figures[0] += part._grid(states, tick)[0]
        return figures


def annual_probabilities(engine: Engine, name: str, element: Element) -> dict[str, Array]:
    """An element's annual failure probabilities on its own, per (1, year), by mechanism."""
    years = engine.study.economics.years
    system = engine.study.system.replace(elements={name: element}, areas={})
    events = engine.events([system], years)
    given = engine.probabilities(system, name, events, years)
    if isinstance(aggregator := system.aggregator, AnnualAggregator):
        found = boundary.call(aggregator, ("aggregator",), aggregator.annual, system, events, {name: given})[name]
    else:
        found = {mechanism: events.annual_probability(chance) for mechanism, chance in given.items()}
    return {mechanism: np.broadcast_to(np.ravel(chance), (1, len(years))) for mechanism, chance in found.items()}


def _unchanged(tables: Mapping[str, Array], states: int) -> dict[str, SharedRows]:
    """Tables per (1, year), as those of any number of states."""
    return {name: SharedRows(table, np.zeros(states, dtype=np.int64)) for name, table in tables.items()}


def mechanism_tables(engine: Engine, overlays: Overlays, track: Track, name: str) -> dict[str, SharedRows]:
    """The annual failure probabilities of one of a track's elements per (state, year), by mechanism."""
    element, years = overlays.base.elements[name], np.arange(engine.study.economics.horizon)
    if (given := track._given) is not None:
        rest = {} if set(element.mechanisms) <= set(given) else annual_probabilities(engine, name, element)
        return {**_unchanged(rest, track.size), **given}

    @functools.cache
    def solved(number: int | None) -> dict[str, Array]:
        return annual_probabilities(engine, name, element if number is None else overlays.part(number))

    variants, which = track._variants
    found = [solved(dict(overlay).get(("elements", name))) for overlay in variants]
    return {
        mechanism: SharedRows.of(np.vstack([each.get(mechanism, 0.0 * years) for each in found])[which, years])
        for mechanism in dict.fromkeys(key for each in found for key in each)
    }


def annual_risks(engine: Engine, overlays: Overlays, tracks: Sequence[Track]) -> AnnualRisks | AreaRisks | None:
    """None unless the options change only strengths, and every flood of an area in a year does the same damage."""
    system, aggregator, years = overlays.base, overlays.base.aggregator, engine.study.economics.years
    if not isinstance(aggregator, AnnualAggregator) or not system.elements:
        return None
    if (damages := _damages(engine)) is None or not all(changes_only_strength(each, overlays) for each in tracks):
        return None
    owned = [
        {name: mechanism_tables(engine, overlays, track, name) for _, name in sorted(track._places)} for track in tracks
    ]
    others = {
        name: _unchanged(annual_probabilities(engine, name, element), 1)
        for name, element in system.elements.items()
        if not any(name in own for own in owned)
    }
    poisson = engine.events([system], years[:1]).basis == "poisson"

    def behind(defences: Collection[str], damage: Array) -> AnnualRisks:
        rules: dict[str, Rule] = {}
        *by_track, unplanned = (
            _terms((tables for name, tables in own.items() if name in defences), aggregator, rules)
            for own in (*owned, others)
        )
        zeros = dict.fromkeys(rules, np.zeros((1, len(years))))
        by_track = [_unchanged(zeros, track.size) | own for track, own in zip(tracks, by_track, strict=True)]
        fixed = zeros | {term: table.distinct for term, table in unplanned.items()}
        return AnnualRisks(damage=damage, rules=rules, terms=by_track, fixed=fixed, poisson=poisson)

    whole = behind(system.elements, damages.pop(frozenset(system.elements), np.zeros(len(years))))
    return AreaRisks(whole, [behind(*each) for each in damages.items()]) if damages else whole


def _terms(
    elements: Iterable[Mapping[str, SharedRows]], aggregator: AnnualAggregator, rules: dict[str, Rule]
) -> dict[str, SharedRows]:
    """The terms of some elements together, from their tables by mechanism. Each term's rule goes into `rules`."""
    found: dict[str, SharedRows] = {}
    for mechanisms in elements:
        own: dict[str, SharedRows] = {}
        for mechanism, table in mechanisms.items():
            rule = aggregator.rule(mechanism)
            rules[term := f"maximum of {mechanism}" if rule == "maximum" else rule] = rule
            own[term] = joined(either, own[term], table) if term in own else table
        for term, table in own.items():
            found[term] = joined(_JOINS[rules[term]], found[term], table) if term in found else table
    return found


def _damages(engine: Engine) -> dict[frozenset[str], Array] | None:
    """By the areas' defences, the loss in each year if they fail, provided that it is fixed and the only one."""
    system, years = engine.study.system, engine.study.economics.years
    damages: dict[frozenset[str], Array] = collections.defaultdict(lambda: np.zeros(len(years)))
    at_once = max(200_000 // engine.events([system], years[:1]).size // len(system.elements), 1)
    # Any event may flood under some option, whether or not it does today.
    known = {name: dict.fromkeys(each.mechanisms, _SOME_CHANCE) for name, each in system.elements.items()}
    for batch in (slice(first, first + at_once) for first in range(0, len(years), at_once)):
        evaluation, count = engine.evaluate(system, years[batch], known=known), len(years[batch])
        low = {area: np.full(count, np.inf) for area in system.areas}
        high = {area: np.zeros(count) for area in system.areas}
        for cases in itertools.chain.from_iterable(evaluation.groups()):
            for area, flood in cases.floods.items():
                loss, failed = np.broadcast_arrays(cases.total("money", [area]), flood.failed)
                if loss[~failed].any():
                    return None
                low[area] = np.minimum(low[area], np.where(failed, loss, np.inf).min(axis=(0, 2)))
                high[area] = np.maximum(high[area], loss.max(axis=(0, 2)))
        for area in filter(system.defences, system.areas):
            if not np.allclose(low[area], high[area], rtol=1e-12, atol=0):
                return None
            if high[area].any():
                damages[frozenset(system.defences(area))][batch] += high[area] * evaluation.growth[:, 0]
    return damages
