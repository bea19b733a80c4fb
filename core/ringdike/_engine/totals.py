"""The distribution of an event's total loss, summed over groups of areas that flood independently."""

import math
from collections.abc import Collection, Iterator

import numpy as np

from ringdike._engine.evaluation import Evaluation, Losses
from ringdike._engine.exceedance import LossDistribution, spread
from ringdike._model.fields import Array

_MOST_COMBINATIONS = 3_000_000
_BINS = 2048


def loss_distribution(
    evaluation: Evaluation, metric: str = "money", areas: Collection[str] | None = None
) -> LossDistribution:
    """The losses of the evaluation's first year, in all areas or in some, with economic growth.

    Every combination of the groups' cases is listed where that fits. Otherwise the groups are convolved,
    per event, on 2,048 steps up to that event's largest loss, which keeps the mean.
    """
    events = evaluation.events
    kept: list[tuple[Array, Array]] = []
    counts, most = [], np.zeros(events.size)
    for probability, loss in _tables(evaluation, metric, areas):
        counts.append(loss.shape[1])
        most += np.where(probability > 0, loss, 0).max(axis=1)
        if sum(counts) * events.size <= _MOST_COMBINATIONS or len(counts) == 1:
            kept.append((probability, loss))
    if len(counts) <= 1 or math.prod(counts) * events.size <= _MOST_COMBINATIONS:
        probability, loss = np.ones((events.size, 1)), np.zeros((events.size, 1))
        for group_probability, group_loss in kept:
            probability = (probability[:, :, None] * group_probability[:, None]).reshape(events.size, -1)
            loss = (loss[:, :, None] + group_loss[:, None]).reshape(events.size, -1)
    else:
        tables = iter(kept) if len(kept) == len(counts) else _tables(evaluation, metric, areas)
        probability, loss = _convolved(tables, len(counts), most)
    growth = evaluation.growth[0, 0] if metric == "money" else 1.0
    return LossDistribution(loss * growth, probability * events.weight[0][:, None], events.basis)


def _tables(evaluation: Evaluation, metric: str, areas: Collection[str] | None) -> Iterator[tuple[Array, Array]]:
    """The probability and the loss per (event, case) of each group that has a loss."""

    def table(cases: Losses, values: Array) -> Array:
        return np.broadcast_to(values[:, 0], (len(cases.probability), evaluation.events.size)).T

    for group in evaluation.groups():
        pairs = [(table(cases, cases.probability), table(cases, cases.total(metric, areas))) for cases in group]
        if any(loss.any() for _, loss in pairs):
            yield np.hstack([probability for probability, _ in pairs]), np.hstack([loss for _, loss in pairs])


def _convolved(tables: Iterator[tuple[Array, Array]], groups: int, most: Array) -> tuple[Array, Array]:
    bins = _BINS * max(1, math.ceil(8 * groups / _BINS))
    step = (np.where(most > 0, most, 1.0) / (bins - groups - 2))[:, None]  # Each group may round up by one bin.
    transform = np.ones((len(most), bins // 2 + 1), dtype=complex)
    for probability, loss in tables:
        position = np.where(probability > 0, loss, 0) / step
        for start in range(0, len(most), 256):
            rows = slice(start, start + 256)
            transform[rows] *= np.fft.rfft(spread(position[rows], probability[rows], bins))
    probability = np.fft.irfft(transform, bins)
    probability[probability < 1e-15] = 0.0  # The transform's own noise.
    return probability, step * np.arange(bins)
