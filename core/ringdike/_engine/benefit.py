"""The distribution of the loss that measures avoid, in one year or summed over many."""

import functools
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ringdike._engine.engine import Engine
from ringdike._engine.evaluation import Evaluation
from ringdike._engine.outlook import Outlook
from ringdike._engine.sums import Term, lattice_sum, merged
from ringdike._engine.totals import event_sum, over_events
from ringdike._errors import RingdikeError
from ringdike._feedback import progress
from ringdike._model.distribution import Distribution
from ringdike._model.fields import Array
from ringdike._model.system import System

_BINS = 2**15
_BANDS = 4
_SLIVER = 1e-11  # Two probabilities that differ by less than this share differ by rounding.
_MANY_YEARS = 4
_REFINEMENT = 32  # Of each of many years; their sum blurs the steps between events.


@attrs.frozen(kw_only=True, eq=False, slots=False)
class BenefitDistribution:
    """A benefit's possible `values`, in rising order, and their `probabilities`. A value can be negative."""

    values: Array
    probabilities: Array
    mean: float
    std: float

    @functools.cached_property
    def _passed(self) -> Array:
        return np.minimum(np.append(np.cumsum(self.probabilities[::-1])[::-1], 0.0), 1.0)

    def exceedance(self, benefit: ArrayLike) -> Array:
        """The probability that the benefit is greater than a value."""
        return self._passed[np.searchsorted(self.values, np.asarray(benefit), side="right")]

    def quantile(self, probability: ArrayLike) -> Array:
        """The least value that the benefit stays at or below with this probability."""
        position = np.searchsorted(-self._passed[1:], np.subtract(probability, 1), side="left")
        return self.values[np.minimum(position, len(self.values) - 1)]

    def ratio_exceedance(self, ratio: float, cost: float | Distribution) -> float:
        """The probability that the benefit exceeds `ratio`, above zero, times a cost that is independent of it."""
        if isinstance(cost, Distribution):
            return min(float(self.probabilities @ cost.cdf(self.values / ratio)), 1.0)
        return float(self.exceedance(ratio * cost))


def benefit_distribution(
    engine: Engine,
    outlook: Outlook,
    factors: Mapping[int, ArrayLike],
    years: Literal["paired", "independent"] = "paired",
) -> BenefitDistribution:
    """The loss in money without the outlook's measures, less that with them, summed over calendar years.

    Each year's benefit, with its growth, is multiplied by that year's entry in `factors`: 1 for a single
    year, discount factors for a present value. An entry with several factors stands for as many like years.

    With `"paired"` years both systems meet the same events and, in each group of areas, the same luck: equally
    rare losses coincide. If the measures change the events themselves, equally rare total losses coincide.
    """
    before = engine.study.system
    periods: dict[int, list[int]] = {}
    for year in factors:
        if (after := outlook.system_in(year)) is not before or years == "independent":
            periods.setdefault(id(after), []).append(year)
    terms: list[Term] = []
    bases = set()
    for period in periods.values():
        after = outlook.system_in(period[0])
        steady = len(period) > 1 and all(_steady(engine, system, period) for system in (before, after))
        coarse = not steady and len(period) > _MANY_YEARS
        found: list[tuple[str, Term]] = []
        for year in progress(period, "Years"):
            if not (steady and found):
                found = list(_year(*_evaluations(engine, after, year, coarse), years))
            growth = engine.study.economics.growth_factor(year)
            bases |= {basis for basis, _ in found}
            terms += [Term(w, v * growth * f) for f in np.ravel(factors[year]) for _, (w, v) in found if w.size]
    if len(bases) > 1:
        raise RingdikeError("a measure turns annual maxima into events with rates, or back; keep to one of them")
    return _summed(terms, poisson="poisson" in bases)


def _steady(engine: Engine, system: System, years: Sequence[int]) -> bool:
    evaluation = engine.evaluate(system, [years[0], years[-1]])
    return len(evaluation.events.weight) == 1 and all(len(v) == 1 for v in evaluation._expectations.loss.values())


def _evaluations(engine: Engine, after: System, year: int, coarse: bool) -> tuple[Evaluation, Evaluation]:
    """The study's own system and another in one year; under one set of events if they share the hazard."""

    def evaluate(system: System, other: System) -> Evaluation:
        if coarse:
            return engine.evaluate(system, [year], engine.events([system, other], [year], _REFINEMENT))
        return engine.snapshot(system, year, alongside=[other])

    first = evaluate(engine.study.system, after)
    if after.hazard is first.system.hazard:
        return first, engine.evaluate(after, [year], first.events)
    return first, evaluate(after, first.system)


def _year(before: Evaluation, after: Evaluation, years: str) -> Iterator[tuple[str, Term]]:
    """The independent terms of one year's benefit, weighted as events are, each with the basis of its weights."""
    events = before.events
    if years == "independent":
        yield events.basis, merged(_total(before))
        weight, value = merged(_total(after))
        yield after.events.basis, Term(weight, -value)
    elif after.events is events or (events.discrete and np.array_equal(events.weight, after.events.weight)):
        differences = [_by_rank(*pair) for pair in _changed_groups(before, after)]
        yield events.basis, merged(over_events(differences, events))
    else:
        yield events.basis, merged(_by_rank(_total(before), _total(after)))
        yield after.events.basis, Term(np.empty((1, 0)), np.empty((1, 0)))


def _total(evaluation: Evaluation) -> Term:
    return over_events([term for _, term in evaluation._money], evaluation.events)


def _changed_groups(before: Evaluation, after: Evaluation) -> Iterator[tuple[Term, Term]]:
    """The losses before and after, for each smallest set of areas that both divide into whole groups."""
    sides = [dict(evaluation._money) for evaluation in (before, after)]
    joined: list[frozenset[str]] = []
    for areas in (*sides[0], *sides[1]):
        joined = [*(s for s in joined if not s & areas), areas.union(*(s for s in joined if s & areas))]
    for areas in joined:
        first, second = (event_sum([t for g, t in side.items() if g <= areas], before.events.size) for side in sides)
        if not all(map(np.array_equal, first, second)):
            yield first, second


def _by_rank(first: Term, second: Term) -> Term:
    """The first loss less the second, in each row, if equally rare values of the two coincide."""
    reached, values = [], []
    for weight, value in (first, second):
        order = np.argsort(-value, axis=1, kind="stable")  # From the top, so that rare losses keep their digits.
        reached.append(np.take_along_axis(weight, order, axis=1).cumsum(axis=1))
        values.append(np.pad(np.take_along_axis(value, order, axis=1), ((0, 0), (0, 1))))
    order = np.argsort(np.hstack(reached), axis=1, kind="stable")
    edges = np.take_along_axis(np.hstack(reached), order, axis=1)
    ends = order < first.value.shape[1], order >= first.value.shape[1]
    one, other = (np.take_along_axis(v, e.cumsum(axis=1) - e, axis=1) for v, e in zip(values, ends, strict=True))
    weight = np.diff(edges, axis=1, prepend=0.0)
    difference = np.where(np.abs(one - other) > _SLIVER * one, one - other, 0.0)
    return Term(weight, np.where(weight > _SLIVER * edges, difference, 0.0))


def _summed(terms: Sequence[Term], poisson: bool) -> BenefitDistribution:
    means = np.array([np.sum(w * v) for w, v in terms])
    variance = sum(np.sum(w * v**2) for w, v in terms) - (0.0 if poisson else means @ means)
    if len(terms) > 1 or (terms and poisson):
        weight, value = merged(lattice_sum(terms, _BINS, _BANDS, poisson=poisson))
    else:
        weight, value = terms[0] if terms else np.empty((2, 1, 0))
    probabilities, values = np.append(weight, max(1 - weight.sum(), 0.0)), np.append(value, 0.0)
    order = np.argsort(values)
    return BenefitDistribution(
        values=values[order],
        probabilities=probabilities[order],
        mean=float(means.sum()),
        std=float(np.sqrt(max(variance, 0.0))),
    )
