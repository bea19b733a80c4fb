"""The distribution of an event's total loss, summed over groups of areas that flood independently."""

import functools
import math
from collections.abc import Collection, Sequence

import numpy as np

from ringdike._engine.evaluation import Evaluation
from ringdike._engine.exceedance import LossDistribution
from ringdike._engine.sums import Term, lattice_sum, listed_sum, merged
from ringdike._model.events import Events

_MOST_COMBINATIONS = 3_000_000
_BINS = 1024
_MOST_BANDS = 3
_EVENTS_AT_ONCE = 512
_MERGED = 1e-4
_WORK = 12_000_000  # Lattice points transformed, beyond which there are fewer bands.


def loss_distribution(
    evaluation: Evaluation, metric: str = "money", areas: Collection[str] | None = None
) -> LossDistribution:
    """The losses of the evaluation's first year, in all areas or in some, with economic growth.

    Every combination of the groups' cases is listed where that fits. Otherwise the groups are convolved,
    per event, in steps of a thousandth of that event's largest loss or less, which keeps the mean.
    """
    groups = evaluation._money if metric == "money" and areas is None else evaluation._by_group(metric, areas)
    weight, loss = over_events([term for _, term in groups], evaluation.events)
    growth = evaluation.growth[0, 0] if metric == "money" else 1.0
    return LossDistribution(loss * growth, weight, evaluation.events.basis)


def over_events(terms: Sequence[Term], events: Events) -> Term:
    """The sum of terms that are independent given the event, in one row and weighted as the events are."""
    terms, rates = [term for term in terms if term.value.any()], events.weight[0][:, None]
    if _can_list(terms, events.size):
        weight, value = event_sum(terms, events.size)
        return Term((weight * rates).reshape(1, -1), value.reshape(1, -1))
    blocks = []
    like_with_like = np.argsort(sum((w * v).sum(axis=1) for w, v in terms), kind="stable")
    for start in range(0, events.size, _EVENTS_AT_ONCE):
        rows = like_with_like[start : start + _EVENTS_AT_ONCE]
        weight, value = lattice_sum([Term(w[rows], v[rows]) for w, v in terms], _BINS, _bands(terms, events.size))
        blocks.append(merged(Term(weight * rates[rows], value), _MERGED))
    return merged(Term(*map(np.hstack, zip(*blocks, strict=True))), _MERGED)


def event_sum(terms: Sequence[Term], events: int) -> Term:
    """The sum of independent terms, given each event. Each term's probabilities sum to 1."""
    if not _can_list(terms, events):
        return lattice_sum(terms, _BINS, _bands(terms, events))
    return functools.reduce(listed_sum, terms) if terms else Term(np.ones((events, 1)), np.zeros((events, 1)))


def _can_list(terms: Sequence[Term], events: int) -> bool:
    return len(terms) <= 1 or math.prod(term.value.shape[1] for term in terms) * events <= _MOST_COMBINATIONS


def _bands(terms: Sequence[Term], events: int) -> int:
    transforms = _WORK // (_BINS * events * len(terms))  # Every band but the last takes two.
    return min(max((transforms + 1) // 2, 1), _MOST_BANDS)
