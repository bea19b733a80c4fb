"""The risk of states from annual probabilities, where the aggregator's rules are sums and maxima."""

import functools
from collections.abc import Callable, Iterable, Mapping, Sequence

import attrs
import numpy as np

from ringdike._engine import boundary
from ringdike._engine.engine import Engine
from ringdike._engine.evaluation import either
from ringdike._model.fields import Array
from ringdike._model.system import Element
from ringdike.options._aggregators import AnnualAggregator, Rule
from ringdike.options._overlays import Overlays
from ringdike.options._risks import Join, changes_only_strength, outer
from ringdike.options._tracks import Indices, Track

_JOINS: Mapping[Rule, Join] = {"maximum": np.maximum, "sum": np.add, "independent": either}
_NEARLY_SURE = 1 - 1e-15


@attrs.frozen(kw_only=True, eq=False)
class AnnualRisks:
    """A year's risk as `damage` × the failure probability, which follows from some terms.

    `terms` holds, for each track, its probabilities per (state, year) by term, and `fixed` those of the
    elements without options, per (1, year). A term joins over the tracks by its entry in `rules`, and the
    terms are independent.
    """

    damage: Array
    rules: Mapping[str, Rule]
    terms: Sequence[Mapping[str, Array]]
    fixed: Mapping[str, Array]
    _poisson: bool  # Then every flood of a year does the damage, so the risk follows their rate.

    def _grid(self, states: Sequence[Indices], tick: Callable[[], None]) -> Array:
        """The risk and the failure probability per (combination, year) of these states per (row, year)."""
        years, holds = np.arange(len(self.damage)), None
        for term, rule in self.rules.items():
            own = [_rows(terms.get(term), rows, years) for terms, rows in zip(self.terms, states, strict=True)]
            joined = outer(_JOINS[rule], [self.fixed[term], *own])
            joined = np.minimum(joined, 1.0) if rule == "sum" else joined
            holds = joined if holds is None else either(holds, joined)
        assert holds is not None
        figures = np.empty((2, *holds.shape))
        figures[1] = holds
        floods = -np.log1p(-np.minimum(holds, _NEARLY_SURE)) if self._poisson else holds
        np.multiply(floods, self.damage, out=figures[0])
        return figures


def _rows(table: Array | None, rows: Indices, years: Indices) -> Array:
    if table is None:
        return np.zeros((len(rows), 1))
    if rows.shape[1] > 1:
        return table[rows, years]
    return table if len(rows) == len(table) and (np.diff(rows[:, 0]) == 1).all() else table[rows[:, 0]]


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


def mechanism_tables(engine: Engine, overlays: Overlays, track: Track, name: str) -> dict[str, Array]:
    """The annual failure probabilities of one of a track's elements per (state, year), by mechanism."""
    element, years = overlays.base.elements[name], np.arange(engine.study.economics.horizon)
    if track.designs is not None and (given := track.designs.probabilities) is not None:
        rest = {} if set(element.mechanisms) <= set(given) else annual_probabilities(engine, name, element)
        return {key: np.broadcast_to(table, (track.size, len(years))) for key, table in {**rest, **given}.items()}

    @functools.cache
    def solved(number: int | None) -> dict[str, Array]:
        return annual_probabilities(engine, name, element if number is None else overlays.part(number))

    variants, which = track._variants
    found = [solved(dict(overlay).get(("elements", name))) for overlay in variants]
    return {
        mechanism: np.vstack([each.get(mechanism, 0.0 * years) for each in found])[which, years]
        for mechanism in dict.fromkeys(key for each in found for key in each)
    }


def annual_risks(engine: Engine, overlays: Overlays, tracks: Sequence[Track]) -> AnnualRisks | None:
    """None unless the options change only strengths, and every failure in a year does the same damage."""
    system, aggregator = overlays.base, overlays.base.aggregator
    if not isinstance(aggregator, AnnualAggregator) or not system.elements:
        return None
    if (damage := _damage(engine)) is None or not all(changes_only_strength(each, overlays) for each in tracks):
        return None
    rules: dict[str, Rule] = {}

    def terms(elements: Iterable[Mapping[str, Array]]) -> dict[str, Array]:
        joined: dict[str, Array] = {}
        for mechanisms in elements:
            own: dict[str, Array] = {}
            for mechanism, table in mechanisms.items():
                rule = aggregator.rule(mechanism)
                rules[term := f"maximum of {mechanism}" if rule == "maximum" else rule] = rule
                own[term] = either(own[term], table) if term in own else table
            joined |= {t: _JOINS[rules[t]](joined[t], table) if t in joined else table for t, table in own.items()}
        return joined

    owned = [sorted(name for _, name in track._places) for track in tracks]
    by_track = [
        terms(mechanism_tables(engine, overlays, track, name) for name in names)
        for track, names in zip(tracks, owned, strict=True)
    ]
    planned = {name for names in owned for name in names}
    fixed = terms(annual_probabilities(engine, n, each) for n, each in system.elements.items() if n not in planned)
    fixed = {term: fixed.get(term, np.zeros((1, len(damage)))) for term in rules}
    poisson = engine.events([system], engine.study.economics.years[:1]).basis == "poisson"
    return AnnualRisks(damage=damage, rules=rules, terms=by_track, fixed=fixed, poisson=poisson)


def _damage(engine: Engine) -> Array | None:
    """The loss in each year if the system fails, provided that it is always the same and none otherwise."""
    system, years = engine.study.system, engine.study.economics.years
    if any(len(system.defences(area)) < len(system.elements) for area in system.areas):
        return None
    damage = np.zeros(len(years))
    at_once = max(200_000 // engine.events([system], years[:1]).size // len(system.elements), 1)
    for batch in (slice(first, first + at_once) for first in range(0, len(years), at_once)):
        evaluation = engine.evaluate(system, years[batch])
        for group in evaluation.groups():
            low, high = np.full(len(years[batch]), np.inf), np.zeros(len(years[batch]))
            for cases in group:
                failed = functools.reduce(np.logical_or, (flood.failed for flood in cases.floods.values()))
                loss, failed = np.broadcast_arrays(cases.total("money"), failed)
                if loss[~failed].any():
                    return None
                low = np.minimum(low, np.where(failed, loss, np.inf).min(axis=(0, 2)))
                high = np.maximum(high, loss.max(axis=(0, 2)))
            if not np.allclose(low, high, rtol=1e-12, atol=0):
                return None
            damage[batch] += high * evaluation.growth[:, 0]
    return damage
