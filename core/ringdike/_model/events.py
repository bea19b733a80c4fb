"""Weighted load cases, and what a hazard is told when it is asked for them.

Every array has the axes (year, event). An axis of length one means "the same along it": a part that
leaves the year axis at one says that it does not change with time, and the engine computes it once.
"""

import functools
import hashlib
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import RingdikeError
from ringdike._model.fields import Array, Mask

Loads = Mapping[str, Array]
"""Loads by name. `level` is the (peak) water level in metres; -inf means no water.

A `hydrograph` holds water levels, straight between the instants in `time` (seconds). Both have the axes
(instant, year, event).
"""
Basis = Literal["annual-maximum", "poisson"]


def at_least_once(expected: Array, basis: Basis) -> Array:
    """The probability that a year has an event of some kind, from the number of them that it expects."""
    return -np.expm1(-expected) if basis == "poisson" else np.minimum(expected, 1.0)


def _column(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float).reshape(-1, 1)


def _rows(values: ArrayLike) -> Array:
    return np.array(values, dtype=float, ndmin=2, copy=None)


def random_stream(seed: int, label: str) -> np.random.Generator:
    digest = hashlib.sha256(label.encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:8])])


@attrs.frozen(kw_only=True, eq=False)
class Context:
    """The years being calculated, as a column with one row per year, and the study's seed.

    `year` is the one for loads and strengths, and stops at the study's `freeze_after`. `calendar_year` goes on.
    """

    year: Array = attrs.field(converter=_column)
    calendar_year: Array = attrs.field(converter=_column, default=attrs.Factory(operator.attrgetter("year"), True))
    start_year: int
    seed: int = 0

    @property
    def elapsed(self) -> Array:
        """Years since the start of the study."""
        return self.year - self.start_year

    def trend(self, per_year: float) -> Array:
        """`per_year` times the elapsed years, without a year axis if it is zero."""
        return per_year * self.elapsed if per_year else np.zeros((1, 1))

    def rng(self, label: str) -> np.random.Generator:
        """A random stream that depends on the seed and the label alone."""
        return random_stream(self.seed, label)


@functools.lru_cache(maxsize=256)
def _common(shapes: frozenset[tuple[int, ...]]) -> tuple[int, ...]:
    return np.broadcast_shapes(*shapes)


def side_by_side(arrays: Sequence[ArrayLike]) -> Array:
    """Join arrays along the last axis, repeating the other axes where they have length one."""
    blocks = [np.array(array, ndmin=2, copy=None) for array in arrays]
    if not blocks:
        return np.empty((1, 0))
    leading = {block.shape[:-1] for block in blocks}
    if len(leading) == 1:
        return np.concatenate(blocks, axis=-1)
    joined = np.empty((*_common(frozenset(leading)), sum(block.shape[-1] for block in blocks)))
    start = 0
    for block in blocks:
        joined[..., start : (start := start + block.shape[-1])] = block
    return joined


@attrs.frozen(kw_only=True, eq=False)
class Grid:
    """How a continuous hazard must cut its levels into events. A hazard of discrete events ignores it.

    `breaks` holds, per site, the levels (year, break) at which something steps or kinks. `refinement`
    multiplies the number of events between them.
    """

    breaks: Mapping[str, Array] = attrs.field(factory=dict)
    refinement: int = 1

    def adding(self, site: str, levels: ArrayLike) -> "Grid":
        """The grid with more breaks at a site."""
        known = [self.breaks[site]] if site in self.breaks else []
        return attrs.evolve(self, breaks={**self.breaks, site: side_by_side([*known, levels])})

    def map_levels(self, change: Callable[[Array], Array]) -> "Grid":
        """The grid with every break changed: a hazard that changes another's levels passes the inverse."""
        return attrs.evolve(self, breaks={site: change(levels) for site, levels in self.breaks.items()})


@attrs.frozen(kw_only=True, eq=False)
class Events:
    """Weighted load cases.

    With `basis="annual-maximum"` the weights are shares of one event a year, and sum to 1 at most. With
    `"poisson"` they are rates per year. `loads` holds the loads per site; those of the site `""` hold
    wherever a site does not give its own. `beyond` marks events outside the hazard's data. `discrete`
    is false where the events are the nodes of an integration, which a finer `Grid` would improve.
    """

    weight: Array = attrs.field(converter=_rows)
    loads: Mapping[str, Loads]
    basis: Basis
    beyond: Mask | None = None
    discrete: bool = True

    @property
    def size(self) -> int:
        """The number of events in a year."""
        return self.weight.shape[-1]

    def at(self, site: str) -> Loads:
        """The loads at a site."""
        return {**self.loads.get("", {}), **self.loads.get(site, {})}

    def expected(self, value: ArrayLike) -> Array:
        """The expected sum over a year's events of a value given per event: one number per year."""
        values = np.array(value, ndmin=2, copy=None)
        if values.shape[-1] == 1:
            return self.weight.sum(axis=-1) * values[..., 0]
        return np.einsum("...e,...e->...", self.weight, values)

    def annual_probability(self, conditional: ArrayLike) -> Array:
        """The probability that something happens in a year, from its probability given each event."""
        return at_least_once(self.expected(conditional), self.basis)

    def per_event(self, annual_probability: ArrayLike) -> Array:
        """The probability, equal for all events, that gives this annual probability. Both are (year, 1)."""
        wanted = np.atleast_2d(annual_probability)
        with np.errstate(divide="ignore"):
            expected = -np.log1p(-wanted) if self.basis == "poisson" else wanted
        conditional = expected / self.weight.sum(axis=-1, keepdims=True)
        if np.any(conditional > 1 + 1e-9):
            raise RingdikeError(
                f"an annual failure probability of {wanted.max():.3g} exceeds the chance that any event of "
                "the hazard occurs in a year; add the frequent events to the hazard"
            )
        return np.minimum(conditional, 1.0)

    def map_levels(self, change: Callable[[Array], Array]) -> "Events":
        """The events with every water level changed, hydrographs included."""
        loads = {
            site: {name: change(load) if name in ("level", "hydrograph") else load for name, load in named.items()}
            for site, named in self.loads.items()
        }
        return attrs.evolve(self, loads=loads)

    def capped(self, cap: ArrayLike) -> "Events":
        """The events with no water above `cap` (year, event). Hydrographs gain the instants of crossing."""
        loads = {site: dict(named) for site, named in self.loads.items()}
        for site, named in loads.items():
            if "hydrograph" in named:
                time = self.at(site)["time"]
                named["time"], named["hydrograph"] = _with_crossings(time, named["hydrograph"], np.asarray(cap))
        return attrs.evolve(self, loads=loads).map_levels(lambda level: np.minimum(level, cap))

    @staticmethod
    def mixture(shares: Sequence[tuple[ArrayLike, "Events"]]) -> "Events":
        """Variants of one hazard's events, each with its probability, as one set."""
        variants = [events for _, events in shares]

        def join(arrays: Sequence[ArrayLike]) -> Array:
            pairs = zip(map(np.atleast_2d, arrays), variants, strict=True)
            return side_by_side([np.broadcast_to(a, (*a.shape[:-1], events.size)) for a, events in pairs])

        first = variants[0]
        marks = [False if events.beyond is None else events.beyond for events in variants]
        return attrs.evolve(
            first,
            weight=join([np.multiply(share, events.weight) for share, events in shares]),
            loads={
                site: {name: join([events.loads[site][name] for events in variants]) for name in named}
                for site, named in first.loads.items()
            },
            beyond=None if all(events.beyond is None for events in variants) else join(marks).astype(bool),
            discrete=all(events.discrete for events in variants),
        )


def _with_crossings(time: Array, level: Array, cap: Array) -> tuple[Array, Array]:
    """Add a point within every segment, where it crosses the cap if it does, so that capping is exact."""
    time, level, cap = np.broadcast_arrays(time, level, cap)
    rise = np.diff(level, axis=0)
    share = np.divide(cap[:-1] - level[:-1], rise, out=np.zeros(rise.shape), where=rise != 0).clip(0, 1)

    def woven(values: Array) -> Array:
        result = np.repeat(values.astype(float), 2, axis=0)[:-1]
        result[1::2] += share * np.diff(values, axis=0)
        return result

    return woven(time), woven(level)
