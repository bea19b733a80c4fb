"""The distribution of an event's total loss, summed over groups of areas that flood independently."""

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ringdike._engine.evaluation import Evaluation, Losses
from ringdike._engine.exceedance import LossDistribution
from ringdike._engine.sums import Term, lattice_sum
from ringdike._model.fields import Array

_MOST_COMBINATIONS = 3_000_000
_BINS = 1024
_MOST_BANDS = 3
_WORK = 12_000_000  # Lattice points transformed, beyond which there are fewer bands.


def loss_distribution(
    evaluation: Evaluation, metric: str = "money", areas: Collection[str] | None = None
) -> LossDistribution:
    """The losses of the evaluation's first year, in all areas or in some, with economic growth.

    Every combination of the groups' cases is listed where that fits. Otherwise the groups are convolved,
    per event, in steps of a thousandth of that event's largest loss or less, which keeps the mean.
    """
    events = evaluation.events
    terms = [term for _, term in group_losses(evaluation, metric, areas) if term.value.any()]
    probability, loss = event_sum(terms, events.size)
    terms.clear()
    growth = evaluation.growth[0, 0] if metric == "money" else 1.0
    counts = (probability > 0) & (loss > 0)
    return LossDistribution(loss[counts] * growth, (probability * events.weight[0][:, None])[counts], events.basis)


def group_losses(
    evaluation: Evaluation, metric: str, areas: Collection[str] | None = None
) -> Iterator[tuple[frozenset[str], Term]]:
    """Each group's areas, and its probability and loss before growth per (event, case), in the first year."""

    def table(cases: Losses, values: Array) -> Array:
        return np.broadcast_to(values[:, 0], (len(cases.probability), evaluation.events.size)).T

    groups: dict[tuple[int, frozenset[str]], list[Term]] = {}

    def keep(group: int, cases: Losses) -> None:
        term = Term(table(cases, cases.probability), table(cases, cases.total(metric, areas)))
        groups.setdefault((group, frozenset(cases.floods)), []).append(term)

    evaluation._read(keep)
    for key in list(groups):
        yield key[1], Term(*map(np.hstack, zip(*groups.pop(key), strict=True)))


def event_sum(terms: Sequence[Term], events: int) -> Term:
    """The sum of independent terms, given each event. Each term's probabilities sum to 1."""
    if len(terms) == 1:
        return terms[0]
    if math.prod(term.value.shape[1] for term in terms) * events > _MOST_COMBINATIONS and terms:
        transforms = _WORK // (_BINS * events * len(terms))  # Every band but the last takes two.
        bands = min((transforms + 1) // 2, _MOST_BANDS, _MOST_COMBINATIONS // (_BINS * events))
        return lattice_sum(terms, _BINS, max(bands, 1))
    probability, loss = np.ones((events, 1)), np.zeros((events, 1))
    for term in terms:
        probability = (probability[:, :, None] * term.weight[:, None]).reshape(events, -1)
        loss = (loss[:, :, None] + term.value[:, None]).reshape(events, -1)
    return Term(probability, loss)
