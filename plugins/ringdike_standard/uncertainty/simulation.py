"""Simulate lifetimes by drawing only the events that bring a loss, from the engine's own events and cases."""

import itertools
import math
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

import ringdike as rd
from ringdike_standard.lifetime import discount_factors

_CELLS = 1_000_000  # Numbers in a table of several years, or in a batch of draws.


@attrs.frozen(eq=False)
class _Group:
    """Areas that flood independently of the others, given the event. Each column is an event with a loss."""

    reached: rd.Array  # The chance of the cases with a loss, summed up to each case.
    loss: rd.Array  # Per case, with a last row of zeros for no loss.
    onward: rd.Array  # The chance of a loss in this group or in a later one.


class LossTable:
    """The events that bring a loss in money, with one row per year, or one for years that are all alike."""

    def __init__(self, evaluation: rd.Evaluation) -> None:
        events = evaluation.events
        cases = [[(each.probability, each.total("money")) for each in group] for group in evaluation.groups()]
        rows = max([len(events.weight), *(array.shape[1] for group in cases for pair in group for array in pair)])
        shape = (rows, events.size)
        held = [*evaluation.probabilities.values(), *events.loads.values()]
        self.poisson = events.basis == "poisson"
        self.cells = events.size + sum(np.size(array) for named in held for array in named.values()) // rows
        """Roughly how many numbers it takes to make one row."""
        tables = []
        onward, mean = np.zeros(shape), np.zeros(shape)
        for group in cases:
            pairs = [np.broadcast_arrays(p * (loss > 0), loss, onward)[:2] for p, loss in group if loss.any()]
            self.cells += sum(len(p) for p, _ in group) * events.size
            if pairs:
                chance, loss = (np.concatenate(arrays) for arrays in zip(*pairs, strict=True))
                mean += (chance * loss).sum(axis=0)
                onward = rd.either(chance.sum(axis=0), onward)
                tables.append((chance, loss, onward))
        weight = events.weight * onward
        self.mean: rd.Array = events.expected(mean)
        """The expected loss of each row's year."""
        self.rate = float(weight.sum(axis=1).max())
        """Expected events with a loss, in the worst year."""
        # Row r spans r to r + 1. What a year lacks of the worst year's rate is a last event, without a loss.
        shares = np.minimum(np.cumsum(weight, axis=1) / (self.rate or 1), 1)
        kept = np.flatnonzero(np.column_stack([weight > 0, np.ones(rows, bool)]))
        self._ends = (np.column_stack([shares, np.ones(rows)]) + np.arange(rows)[:, None]).ravel()[kept]
        row, event = np.divmod(kept, events.size + 1)
        real = event < events.size
        column = row * events.size + np.minimum(event, events.size - 1)
        self._groups = [
            _Group(
                reached=np.cumsum(chance.reshape(len(chance), -1)[:, column] * real, axis=0),
                loss=np.vstack([loss.reshape(len(loss), -1)[:, column] * real, np.zeros(len(column))]),
                onward=onward.ravel()[column],
            )
            for chance, loss, onward in reversed(tables)
        ]

    @property
    def steady(self) -> bool:
        return len(self.mean) == 1

    def add_lifetimes(self, totals: rd.Array, factors: rd.Array, rng: np.random.Generator) -> None:
        """Add to each lifetime's total the losses of some years, each times its factor."""
        most = _CELLS // max([4, *(len(group.loss) for group in self._groups)])
        for cells in _occurrences(self.rate, self.poisson, len(totals) * len(factors), most, rng):
            lifetime, year = np.divmod(cells, len(factors))
            place = rng.random(len(cells)) + (0 if self.steady else year)
            event = np.minimum(np.searchsorted(self._ends, place, side="right"), len(self._ends) - 1)
            sums = np.bincount(lifetime - lifetime[0], self._losses(event, rng) * factors[year])
            totals[lifetime[0] : lifetime[0] + len(sums)] += sums

    def _losses(self, event: NDArray[np.intp], rng: np.random.Generator) -> rd.Array:
        """Draw a case in each group, given that at least one of them has a loss."""
        if len(self._groups) == 1 and len(self._groups[0].reached) == 1:
            return self._groups[0].loss[0, event]
        total = np.zeros(len(event))
        for group in self._groups:
            share = rng.random(len(event)) * np.where(total > 0, 1.0, group.onward[event])
            total += group.loss[(share >= group.reached[:, event]).sum(axis=0), event]
        return total


def _occurrences(
    rate: float, poisson: bool, years: int, most: int, rng: np.random.Generator
) -> Iterator[NDArray[np.int64]]:
    """Which of a long run of years have an event, in rising batches, from the waiting times between them.

    A Poisson process may name a year twice. Otherwise `rate` is the chance of the year's one event.
    """
    intensity = rate if poisson else math.inf if rate >= 1 else -math.log1p(-rate)
    now = 0.0 if poisson else -1.0
    while rate > 1e-200 and now < years:
        expected = (years - now) * rate
        waits = rng.standard_exponential(min(int(expected + 4 * math.sqrt(expected)) + 4, most)) / intensity
        times = now + np.cumsum(waits if poisson else np.floor(waits) + 1)
        now = times[-1]
        if times[0] < years:
            yield times[: np.searchsorted(times, years)].astype(np.int64)


def loss_tables(
    engine: rd.Engine, systems: dict[int, rd.System], refinement: int
) -> Iterator[tuple[LossTable, rd.Array]]:
    """Tables that cover a lifetime between them, each with the factors of its years. `systems` is by first year."""
    economics = engine.study.economics
    start, end, factors = economics.start_year, economics.start_year + economics.horizon, discount_factors(economics)
    factors = factors * economics.growth_factor(np.minimum(start + np.arange(len(factors)), end - 1))

    def table(system: rd.System, years: Sequence[int]) -> LossTable:
        return LossTable(engine.evaluate(system, years, engine.events([system], years, refinement)))

    for first, until in itertools.pairwise([*systems, end]):
        system, years = systems[first], range(first, until)
        probe = table(system, [first, years[len(years) // 2], years[-1]])
        step = len(years) if probe.steady else max(_CELLS // probe.cells, 1)
        for batch in (years[index : index + step] for index in range(0, len(years), step)):
            yield probe if probe.steady else table(system, batch), factors[batch[0] - start : batch[-1] + 1 - start]
    if len(factors) > economics.horizon:
        yield table(systems[max(systems)], [end - 1]), factors[economics.horizon :]
